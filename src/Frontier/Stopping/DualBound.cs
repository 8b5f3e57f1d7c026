using System.Runtime.CompilerServices;
using Frontier.Basics;
using Frontier.Models;

namespace Frontier.Stopping;

/// <summary>
/// A lower bound on the weight of any correction: a feasible dual of its linear program. Let every column share its weight, -log odds,
/// equally among the fired detectors that it flips, and let each take the least share that it is offered. A set of
/// columns then weighs at least the shares of the detectors that it explains. What it weighs beyond them is its slack.
/// </summary>
internal sealed unsafe class DualBound(Part part)
{
    /// <summary>The fired detectors by which a row is asked for before it is read.</summary>
    private const int Ahead = 4;

    private static readonly float[] Inverses = [.. Enumerable.Range(0, 256).Select(count => 1f / Math.Max(count, 1))];

    private readonly IndexLists rows = part.Rows;
    private readonly byte[] firedCounts = new byte[part.NumColumns];
    private readonly float[] shares = new float[part.NumDetectors];
    private readonly List<int> last = [];

    /// <summary>A detector's share, or 0 where it has not fired.</summary>
    public float this[int detector] => shares[detector];

    /// <summary>The sum of the shares. No correction weighs less.</summary>
    public double Total { get; private set; }

    public void Compute(ReadOnlySpan<int> fired, float[] weights)
    {
        Total = 0;
        foreach (int detector in last)
        {
            shares[detector] = 0;
        }
        last.Clear();
        last.AddRange(fired);
        fixed (byte* counts = firedCounts)
        fixed (
            float* weight = weights,
                inverse = Inverses
        )
        {
            for (int i = 0; i < fired.Length; i++)
            {
                ReadOnlySpan<int> soon = rows[fired[Math.Min(i + Ahead, fired.Length - 1)]];
                CacheHint.Fetch(soon);
                CacheHint.Fetch(soon, 16);
                CacheHint.Fetch(soon, 32);
                Count(rows[fired[i]], counts);
            }
            foreach (int detector in fired)
            {
                Total += shares[detector] = Least(rows[detector], counts, weight, inverse);
            }
            if (firedCounts.Length < 1024 * fired.Length)
            {
                Array.Clear(firedCounts);
                return;
            }
            foreach (int detector in fired)
            {
                foreach (int column in rows[detector])
                {
                    counts[column] = 0;
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Count(ReadOnlySpan<int> row, byte* counts)
    {
        for (; row.Length >= 4; row = row[4..])
        {
            counts[row[0]]++;
            counts[row[1]]++;
            counts[row[2]]++;
            counts[row[3]]++;
        }
        foreach (int column in row)
        {
            counts[column]++;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Least(ReadOnlySpan<int> row, byte* counts, float* weights, float* inverses)
    {
        float least = float.MaxValue;
        for (; row.Length >= 4; row = row[4..])
        {
            (nint a, nint b, nint c, nint d) = (row[0], row[1], row[2], row[3]);
            float one = float.MinNative(weights[a] * inverses[counts[a]], weights[b] * inverses[counts[b]]);
            float other = float.MinNative(weights[c] * inverses[counts[c]], weights[d] * inverses[counts[d]]);
            least = float.MinNative(least, float.MinNative(one, other));
        }
        foreach (nint column in row)
        {
            least = float.MinNative(least, weights[column] * inverses[counts[column]]);
        }
        return least;
    }
}
