using System.Runtime.InteropServices;
using Frontier.Basics;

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
        && (x.NumDetectors, x.Cut, x.IsPostselected) == (y.NumDetectors, y.Cut, y.IsPostselected)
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

    /// <summary>Makes something of each part, and only once for twins. Large models take all cores.</summary>
    public static T[] Share<T>(Part[] parts, Func<Part, T> make)
    {
        Dictionary<Part, int> kinds = new(new TwinParts());
        int[] kindOf = Array.ConvertAll(parts, part => kinds.TryAdd(part, kinds.Count) ? kinds.Count - 1 : kinds[part]);
        var made = new T[kinds.Count];
        Processors.Run(
            kinds.Keys.Sum(part => (long)part.NumColumns) >= Part.ManyColumns,
            [.. kinds.Select(kind => (Action)(() => made[kind.Value] = make(kind.Key)))]
        );
        return Array.ConvertAll(kindOf, kind => made[kind]);
    }
}
