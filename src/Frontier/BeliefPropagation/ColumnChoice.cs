using System.Numerics;
using System.Runtime.Intrinsics;
using CommunityToolkit.HighPerformance;

namespace Frontier.BeliefPropagation;

/// <summary>Which of a part's columns a problem may use, and which of those the beliefs take.</summary>
internal sealed class ColumnChoice(int numColumns)
{
    private const byte Open = 1,
        Chosen = 2;

    private readonly byte[] states = new byte[numColumns + 32];
    private readonly List<int> chosen = [];

    /// <summary>Opens some columns and bars the rest. None means all.</summary>
    public void Start(ReadOnlySpan<int> within)
    {
        states.AsSpan(0, numColumns).Fill(within.IsEmpty ? Open : default);
        foreach (int column in within)
        {
            states[column] = Open;
        }
    }

    public void Take(int column) => states[column] = Chosen;

    public void Drop(int column) => states[column] = Open;

    public void TakeAll() => states.AsSpan().Replace(Open, Chosen);

    /// <summary>A mask of the eight columns from here that are neither barred nor chosen.</summary>
    public Vector256<int> AreOpen(int first) =>
        Vector256.Equals(
            Vector256.WidenLower(Vector128.WidenLower(Vector128.LoadUnsafe(ref states[first])).ToVector256Unsafe()).AsInt32(),
            Vector256.Create((int)Open)
        );

    /// <summary>The chosen columns that can occur, ascending. They are good until the next call.</summary>
    public ReadOnlySpan<int> List(double[] odds)
    {
        chosen.Clear();
        for (int first = 0; first < numColumns; first += 32)
        {
            uint bits = Vector256.Equals(Vector256.LoadUnsafe(ref states[first]), Vector256.Create(Chosen)).ExtractMostSignificantBits();
            for (; bits != 0; bits &= bits - 1)
            {
                if (first + BitOperations.TrailingZeroCount(bits) is int column && odds[column] > 0)
                {
                    chosen.Add(column);
                }
            }
        }
        return chosen.AsSpan();
    }
}
