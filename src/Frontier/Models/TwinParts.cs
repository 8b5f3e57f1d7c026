using System.Runtime.InteropServices;
using Frontier.Basics;

namespace Frontier.Models;

/// <summary>
/// Parts are twins if they have the same columns, and their labels tell the same classes apart. Twins share a plan, so
/// many equal patches take the cache and the compile time of one.
/// </summary>
internal sealed class TwinParts : IEqualityComparer<Part>
{
    public bool Equals(Part? x, Part? y) =>
        x is not null
        && y is not null
        && (x.NumDetectors, x.NumDecisive) == (y.NumDetectors, y.NumDecisive)
        && x.Probabilities.AsSpan().SequenceEqual(y.Probabilities)
        && x.FactorStarts.AsSpan().SequenceEqual(y.FactorStarts)
        && Enumerable.Range(0, x.NumColumns).All(column => x.Detectors[column].SequenceEqual(y.Detectors[column]))
        && Follows(x.Labels, y.Labels)
        && Follows(y.Labels, x.Labels);

    public int GetHashCode(Part part)
    {
        HashCode hash = default;
        hash.AddBytes(MemoryMarshal.AsBytes(part.Probabilities.AsSpan()));
        for (int column = 0; column < part.NumColumns; column++)
        {
            hash.AddBytes(MemoryMarshal.AsBytes(part.Detectors[column]));
            hash.Add(part.Labels[column] == 0);
        }
        return hash.ToHashCode();
    }

    /// <summary>Whether every set of columns that cancels in <paramref name="first"/> cancels in the other too.</summary>
    private static bool Follows(ulong[] first, ulong[] second)
    {
        var basis = new BitBasis(2);
        Span<ulong> row = stackalloc ulong[2];
        for (int column = 0; column < first.Length; column++)
        {
            (row[1], row[0]) = (first[column], second[column]);
            if (basis.Add(row) is >= 0 and < 64)
            {
                return false;
            }
        }
        return true;
    }
}
