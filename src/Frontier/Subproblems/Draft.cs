using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;
using Frontier.Sweeps;
using Frontier.UnionFind;

namespace Frontier.Subproblems;

/// <summary>
/// A correction with the places where it is in doubt, as union-find or a narrow sweep leaves it. One after another, a region around each
/// place is cut out, solved with the correction fixed outside it, and put back. So the cost grows with the number of doubts, and not with
/// their product.
/// </summary>
/// <param name="part">The columns.</param>
/// <param name="shot">Gives their weights.</param>
/// <param name="tolerance">A region whose correction gets lighter by more than this has overturned the draft there.</param>
/// <param name="meter">Polled.</param>
internal sealed class Draft(Part part, Shot shot, double tolerance, WorkMeter meter)
{
    private readonly Combiner combiner = new(part, meter);
    private readonly Subproblem region = new(part);
    private readonly List<int> seeds = [],
        ends = [],
        columns = [];
    private ulong label;
    private int hops;

    /// <summary>The log of the best class's mass over that of its one correction.</summary>
    private double surplus;

    public Correction Correction { get; } = new(part);

    public int NumPlaces => ends.Count;

    /// <summary>Begins a draft, whose columns may then be toggled in its <see cref="Correction"/>.</summary>
    /// <param name="growths">Those whose clusters are part of the correction.</param>
    /// <param name="ownLabel">The correction's class.</param>
    /// <param name="regionHops">A region holds the detectors within so many columns of its place. With 0, places must not overlap.</param>
    public void Start(ClusterGrowth[] growths, ulong ownLabel, int regionHops)
    {
        Correction.Start(growths);
        combiner.Clear();
        seeds.Clear();
        ends.Clear();
        (label, hops, surplus) = (ownLabel, regionHops, 0);
    }

    /// <summary>Begins with the best of some classes. The others stay its rivals, unless a region knows better.</summary>
    public void Start(ClassList classes)
    {
        Start([], classes[0].Label, 0);
        Correction.Toggle(classes.Correction(0));
        combiner.AddRivals(classes);
    }

    /// <summary>Adds detectors to the place that the next <see cref="EndPlace"/> ends.</summary>
    public void AddSeeds(ReadOnlySpan<int> detectors) => seeds.AddRange(detectors);

    public void EndPlace() => ends.Add(seeds.Count);

    /// <summary>The region around a place. It must be put back before the next is cut out.</summary>
    public Subproblem CutOut(int place)
    {
        region.Surround(seeds.AsSpan()[(place == 0 ? 0 : ends[place - 1])..ends[place]], hops);
        Correction.CutOut(region);
        region.Close(shot);
        return region;
    }

    /// <summary>Takes the region's best correction in the place of its incumbent, and keeps its rivals.</summary>
    public void PutBack()
    {
        ReadOnlySpan<int> before = region.Incumbent.AsSpan(),
            after = region.Classes.Correction(0);
        Correction.Toggle(after);
        ulong change = part.LabelOf(before) ^ region.Classes[0].Label;
        double logMass = shot.LogMassOf(after);
        if (change != 0 || logMass > shot.LogMassOf(before) + tolerance)
        {
            combiner.Overturn(before, after);
        }
        label ^= change;
        combiner.AddRivals(region.Classes);
        // Where regions overlap, they may have summed the same near copies, so only one of them counts.
        double own = region.Classes[0].LogMass - logMass;
        surplus = hops > 0 ? Math.Max(surplus, own) : surplus + own;
    }

    /// <summary>Writes the classes of the whole, with masses relative to the draft's own, and returns the log of that.</summary>
    /// <param name="classes">Overwritten.</param>
    /// <param name="wantsCorrections">False leaves the corrections incomplete, and the value returned senseless.</param>
    /// <param name="prunedOdds">The mass of the combinations of rivals that were let go, over the best class's.</param>
    public double Finish(ClassList classes, bool wantsCorrections, out double prunedOdds)
    {
        columns.Clear();
        if (wantsCorrections)
        {
            Correction.List(columns, peels: true);
        }
        prunedOdds = combiner.Finish(columns.AsSpan(), label, classes);
        return shot.LogMassOf(columns.AsSpan()) + surplus;
    }
}
