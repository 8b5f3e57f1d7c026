using System.Runtime.InteropServices;

namespace Frontier.Models;

/// <summary>
/// Parts are twins if they have the same columns and labels. Twins share a plan, so many equal patches take the cache and the compile
/// time of one.
/// </summary>
internal sealed class TwinParts : IEqualityComparer<Part>
{
    public bool Equals(Part? x, Part? y) =>
        x is not null
        && y is not null
        && (x.NumDetectors, x.Cut) == (y.NumDetectors, y.Cut)
        && x.Probabilities.AsSpan().SequenceEqual(y.Probabilities)
        && x.FactorStarts.AsSpan().SequenceEqual(y.FactorStarts)
        && x.Labels.AsSpan().SequenceEqual(y.Labels)
        && Enumerable.Range(0, x.NumColumns).All(column => x.Detectors[column].SequenceEqual(y.Detectors[column]));

    public int GetHashCode(Part part)
    {
        HashCode hash = default;
        hash.AddBytes(MemoryMarshal.AsBytes(part.Probabilities.AsSpan()));
        hash.AddBytes(MemoryMarshal.AsBytes(part.Labels.AsSpan()));
        hash.AddBytes(MemoryMarshal.AsBytes(part.Detectors.Between(0, part.NumColumns)));
        return hash.ToHashCode();
    }

    /// <summary>Makes something of each part, and only once for twins.</summary>
    public static T[] Share<T>(Part[] parts, Func<Part, T> make)
    {
        Dictionary<Part, T> made = new(new TwinParts());
        return Array.ConvertAll(parts, part => made.TryGetValue(part, out T? known) ? known : made[part] = make(part));
    }
}
