using Frontier.Basics;

namespace Frontier.Models;

/// <summary>What some columns do outside their patch: the hubs that they flip, a bit for each, and their label in the whole part.</summary>
internal readonly record struct Effect(ulong Hubs, ulong Label)
{
    public static Effect operator ^(Effect a, Effect b) => new(a.Hubs ^ b.Hubs, a.Label ^ b.Label);
}

/// <summary>One piece of a part without its hubs.</summary>
/// <param name="Part">The piece by itself. Its labels count the <paramref name="Basis"/>, so equal patches are twins.</param>
/// <param name="Columns">The whole part's number for each of its columns.</param>
/// <param name="Basis">The effect of each bit of its labels.</param>
internal sealed record Patch(Part Part, int[] Columns, Effect[] Basis)
{
    /// <summary>The hubs that it touches.</summary>
    public ulong Hubs { get; } = Basis.Aggregate(0UL, (all, effect) => all | effect.Hubs);

    public Effect EffectOf(ulong label)
    {
        Effect sum = default;
        for (; label != 0; label &= label - 1)
        {
            sum ^= Basis[ulong.TrailingZeroCount(label)];
        }
        return sum;
    }
}

/// <summary>A part that only a few detectors, its hubs, hold together, as yokes do with patches.</summary>
internal sealed class Patches
{
    /// <summary>A hub has this many times the columns of the median detector.</summary>
    private const int HubFactor = 4;

    /// <summary>The most hubs that one patch may touch, since every choice of their parities is listed.</summary>
    private const int MostHubsOfPatch = 8;

    private Patches(Part part, int[] hubs, int[] patchOf, int count)
    {
        (NumHubs, Homes, ColumnHomes) = (hubs.Length, new (int, int)[part.NumDetectors], new (int, int)[part.NumColumns]);
        for (int i = 0; i < hubs.Length; i++)
        {
            Homes[hubs[i]] = (-1, i);
        }
        // The columns that flip only hubs, if there are any, are one more patch.
        int[] patchOfColumn =
        [
            .. Enumerable
                .Range(0, part.NumColumns)
                .Select(column =>
                    part.Detectors[column].ToArray().Select(detector => patchOf[detector]).FirstOrDefault(own => own >= 0, count)
                ),
        ];
        count = patchOfColumn.Max() + 1;
        (IndexLists detectors, IndexLists columns) = (IndexLists.Group(patchOf, count), IndexLists.Group(patchOfColumn, count));
        All = [.. Enumerable.Range(0, count).Select(patch => Extract(part, patch, [.. detectors[patch]], [.. columns[patch]]))];
    }

    public int NumHubs { get; }

    public Patch[] All { get; }

    /// <summary>Each detector's patch and its number there, or for a hub -1 and its bit.</summary>
    public (int Patch, int Index)[] Homes { get; }

    /// <summary>The same for each column.</summary>
    public (int Patch, int Index)[] ColumnHomes { get; }

    /// <summary>Null unless the part falls into patches without its hubs, none of which is most of it.</summary>
    public static Patches? Of(Part part)
    {
        int[] degrees = [.. Enumerable.Range(0, part.NumDetectors).Select(detector => part.Rows[detector].Length)];
        int least = HubFactor * degrees.Order().ElementAt(degrees.Length / 2);
        int[] hubs = [.. Enumerable.Range(0, part.NumDetectors).Where(detector => degrees[detector] > least)];
        if (hubs.Length is 0 or > 64)
        {
            return null;
        }
        var sets = new DisjointSets(new int[part.NumDetectors]);
        for (int column = 0; column < part.NumColumns; column++)
        {
            int last = -1;
            foreach (int detector in part.Detectors[column])
            {
                if (degrees[detector] <= least)
                {
                    sets.Claim(detector, ref last);
                }
            }
        }
        int anyOther = Array.FindIndex(degrees, degree => degree <= least);
        foreach (int hub in hubs)
        {
            sets.Join(hub, anyOther);
        }
        int[] patchOf = sets.Number(out int count);
        Array.ForEach(hubs, hub => patchOf[hub] = -1);
        if (patchOf.CountBy(patch => patch).Max(patch => patch.Value) > 0.6 * part.NumDetectors)
        {
            return null;
        }
        var patches = new Patches(part, hubs, patchOf, count);
        return patches.All.All(patch => patch.Basis.Length <= 64 && ulong.PopCount(patch.Hubs) <= MostHubsOfPatch) ? patches : null;
    }

    /// <summary>Writes an effect in a basis that is in echelon form, which grows if it must. A basis of over 64 gives nonsense.</summary>
    private static ulong LabelOf(Effect effect, List<Effect> basis)
    {
        ulong label = 0;
        for (int i = 0; effect != default && i <= 64; i++)
        {
            if (i == basis.Count)
            {
                basis.Add(effect);
            }
            // Adding it gives a lesser number just where the effect has its leading bit.
            Effect sum = effect ^ basis[i];
            if (new UInt128(sum.Hubs, sum.Label) < new UInt128(effect.Hubs, effect.Label))
            {
                effect = sum;
                label |= 1UL << i;
            }
        }
        return label;
    }

    private Patch Extract(Part part, int patch, int[] detectors, int[] columns)
    {
        for (int i = 0; i < detectors.Length; i++)
        {
            Homes[detectors[i]] = (patch, i);
        }
        var flipped = new IndexLists.Builder();
        ulong[] labels = new ulong[columns.Length];
        List<Effect> basis = [];
        for (int i = 0; i < columns.Length; i++)
        {
            (int Patch, int Index)[] own = [.. part.Detectors[columns[i]].ToArray().Select(detector => Homes[detector])];
            flipped.Add([.. own.Where(home => home.Patch >= 0).Select(home => home.Index)]);
            ulong hubs = own.Where(home => home.Patch < 0).Aggregate(0UL, (all, hub) => all | (1UL << hub.Index));
            labels[i] = LabelOf(new Effect(hubs, part.Labels[columns[i]]), basis);
            ColumnHomes[columns[i]] = (patch, i);
        }
        var alone = new Part
        {
            NumDetectors = detectors.Length,
            FirstColumn = 0,
            Probabilities = Array.ConvertAll(columns, column => part.Probabilities[column]),
            Detectors = flipped.Build(),
            Labels = labels,
            FactorStarts = null,
            Coordinates = Array.ConvertAll(part.Coordinates, axis => Array.ConvertAll(detectors, detector => axis[detector])),
        };
        return new Patch(alone, columns, [.. basis]);
    }
}
