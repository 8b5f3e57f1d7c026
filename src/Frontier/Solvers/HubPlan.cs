using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Sweeps;

namespace Frontier.Solvers;

/// <summary>
/// A part that only a few detectors, its hubs, hold together, as yokes do with patches. The hubs are an outer code: each patch is
/// decoded alone, with their parities as more observables, and the answer is the likeliest sum of classes that gives them.
/// </summary>
internal sealed class HubPlan : IPartPlan
{
    /// <summary>A hub has this many times the columns of the median detector.</summary>
    private const int HubFactor = 4;

    /// <summary>
    /// Where the patches' best classes do not give the hubs, one of them is wrong. Their gaps are then measured to this depth.
    /// </summary>
    private const double Depth = 8;

    /// <summary>For marginals, and for the shots that need even more. Threads that race here compile equal copies.</summary>
    private readonly Lazy<IPartPlan> whole;

    private readonly Patch[] patches;

    /// <summary>Each detector's patch, or -1 for a hub, and its number there, or the hub's bit of the label.</summary>
    private readonly (int Patch, int Index)[] homes;

    /// <summary>The same for each column.</summary>
    private readonly (int Patch, int Index)[] columnHomes;

    private readonly ulong hubBits;

    /// <summary>How far beyond the answer the patches must have looked, where their best classes do not give the hubs.</summary>
    private readonly double leastReach;

    private HubPlan(Part part, int[] hubs, int[] patchOf, int count, int firstBit, Schedule schedule)
    {
        Schedule deep = schedule with { GapDepth = (schedule.GapDepth ?? 0) + Depth };
        leastReach = Math.Max(schedule.GapDepth ?? 0, schedule.Caution);
        whole = new(() => Route.Compile(part, schedule, seeksHubs: false), LazyThreadSafetyMode.PublicationOnly);
        (homes, columnHomes) = (new (int, int)[part.NumDetectors], new (int, int)[part.NumColumns]);
        for (int i = 0; i < hubs.Length; i++)
        {
            (homes[hubs[i]], hubBits) = ((-1, firstBit + i), hubBits | (1UL << (firstBit + i)));
        }
        IndexLists detectors = IndexLists.Group(patchOf, count),
            columns = IndexLists.Group(
                [
                    .. Enumerable
                        .Range(0, part.NumColumns)
                        .Select(column => part.Detectors[column].ToArray().Select(detector => patchOf[detector]).Append(0).Max()),
                ],
                count
            );
        patches = new Patch[count];
        for (int patch = 0; patch < count; patch++)
        {
            int[] own = columns[patch].ToArray();
            Part alone = Extract(part, patch, detectors[patch].ToArray(), own);
            patches[patch] = new Patch(Route.Compile(alone, schedule, seeksHubs: false), Route.Compile(alone, deep, seeksHubs: false), own);
        }
    }

    public int Width => patches.Max(patch => patch.Plan.Width);

    public string OrderName => patches[0].Plan.OrderName;

    public string Stages =>
        $"an outer code of {ulong.PopCount(hubBits)} hub detectors over {patches.Length} patches, "
        + $"the first of which takes {patches[0].Plan.Stages}";

    /// <summary>
    /// Null unless the part falls into patches without its hubs, none of which is most of it, and the labels have a spare bit for each hub.
    /// </summary>
    public static HubPlan? Of(Part part, Schedule schedule)
    {
        bool isPlain = part.FactorStarts is null && part.NumDecisive == part.NumDetectors && !schedule.KeepsOrder;
        if (!isPlain || part.NumDetectors < UnionFindPlan.LeastForCorrelations)
        {
            return null;
        }
        int[] degrees = [.. Enumerable.Range(0, part.NumDetectors).Select(detector => part.Rows[detector].Length)];
        int least = HubFactor * degrees.Order().ElementAt(degrees.Length / 2);
        int[] hubs = [.. Enumerable.Range(0, part.NumDetectors).Where(detector => degrees[detector] > least)];
        int spare = (int)ulong.LeadingZeroCount(part.Labels.Aggregate(0UL, (all, label) => all | label));
        if (hubs.Length == 0 || hubs.Length > spare)
        {
            return null;
        }
        var sets = new DisjointSets(new int[part.NumDetectors]);
        int anyOther = Array.FindIndex(degrees, degree => degree <= least);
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
        foreach (int hub in hubs)
        {
            sets.Join(hub, anyOther);
        }
        int[] patchOf = sets.Number(out int count);
        Array.ForEach(hubs, hub => patchOf[hub] = -1);
        return patchOf.CountBy(patch => patch).Max(patch => patch.Value) <= 0.6 * part.NumDetectors
            ? new HubPlan(part, hubs, patchOf, count, 64 - spare, schedule)
            : null;
    }

    public IPartSolver CreateSolver(WorkMeter meter) => new Solver(this, meter);

    private Part Extract(Part part, int patch, int[] detectors, int[] columns)
    {
        for (int i = 0; i < detectors.Length; i++)
        {
            homes[detectors[i]] = (patch, i);
        }
        (var flipped, ulong[] labels) = (new IndexLists.Builder(), new ulong[columns.Length]);
        for (int i = 0; i < columns.Length; i++)
        {
            (int Patch, int Index)[] own = [.. part.Detectors[columns[i]].ToArray().Select(detector => homes[detector])];
            flipped.Add([.. own.Where(home => home.Patch >= 0).Select(home => home.Index)]);
            labels[i] = own.Where(home => home.Patch < 0).Aggregate(part.Labels[columns[i]], (label, hub) => label | (1UL << hub.Index));
            columnHomes[columns[i]] = (patch, i);
        }
        return new Part
        {
            NumDetectors = detectors.Length,
            NumDecisive = detectors.Length,
            FirstColumn = 0,
            Probabilities = Array.ConvertAll(columns, column => part.Probabilities[column]),
            Detectors = flipped.Build(),
            Labels = labels,
            FactorStarts = null,
            Coordinates = Array.ConvertAll(part.Coordinates, axis => Array.ConvertAll(detectors, detector => axis[detector])),
        };
    }

    /// <summary>A patch's plan, the one that measures its gap, and the part's number for each of its columns.</summary>
    private sealed record Patch(IPartPlan Plan, IPartPlan Deep, int[] Columns);

    private sealed class Solver(HubPlan plan, WorkMeter meter) : IPartSolver
    {
        private readonly (IPartSolver Solver, List<int> Fired, List<ColumnPrior> Priors, PartResult Result)[] patches = Array.ConvertAll(
            plan.patches,
            patch => (patch.Plan.CreateSolver(meter), new List<int>(), new List<ColumnPrior>(), new PartResult())
        );

        private readonly Convolution convolution = new(null, meter);

        private IPartSolver Whole => field ??= plan.whole.Value.CreateSolver(meter);

        private IPartSolver[] Deep => field ??= Array.ConvertAll(plan.patches, patch => patch.Deep.CreateSolver(meter));

        public void Solve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result)
        {
            ulong parities = Deal(fired, priors);
            if (!TryCombine(parities, isDeep: false, result) && !TryCombine(parities, isDeep: true, result))
            {
                Whole.Solve(fired, priors, result);
            }
        }

        public void Weigh(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result, MarginalRequest marginals) =>
            Whole.Weigh(fired, priors, result, marginals);

        /// <summary>Hands each patch its detectors and priors, and returns the bits of the hubs that have fired.</summary>
        private ulong Deal(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors)
        {
            ulong parities = 0;
            foreach (var patch in patches)
            {
                patch.Fired.Clear();
                patch.Priors.Clear();
            }
            foreach (int detector in fired)
            {
                (int patch, int index) = plan.homes[detector];
                parities |= patch < 0 ? 1UL << index : 0;
                (patch < 0 ? null : patches[patch].Fired)?.Add(index);
            }
            foreach (ColumnPrior prior in priors)
            {
                (int patch, int index) = plan.columnHomes[prior.Column];
                patches[patch].Priors.Add(prior with { Column = index });
            }
            return parities;
        }

        /// <summary>Returns false where the patches have not looked deep enough for a class that gives the hubs.</summary>
        private bool TryCombine(ulong parities, bool isDeep, PartResult result)
        {
            result.Start();
            result.Reach = double.PositiveInfinity;
            convolution.Start();
            for (int i = 0; i < patches.Length; i++)
            {
                (IPartSolver solver, List<int> fired, List<ColumnPrior> priors, PartResult own) = patches[i];
                (isDeep ? Deep[i] : solver).Solve(fired.AsSpan(), priors.AsSpan(), own);
                if (own.Status != ShotStatus.Ok || !own.IsSettled)
                {
                    return false;
                }
                result.Join(own);
                convolution.Take(i, own.Classes);
            }
            for (int i = 0; i < convolution.Count; i++)
            {
                if ((convolution.Label(i) & plan.hubBits) == parities)
                {
                    AppendCorrection(i, result.Classes);
                    result.Classes.Add(convolution.Label(i) & ~plan.hubBits, convolution.LogMass(i));
                }
            }
            double deficit = result.Classes.Count == 0 ? double.PositiveInfinity : convolution.LogMass(0) - result.Classes[0].LogMass;
            (result.Reach, result.Risk) = (result.Reach - deficit, (result.Risk + convolution.Pruned) * Math.Exp(deficit));
            return deficit == 0 || result.Reach > plan.leastReach;
        }

        private void AppendCorrection(int index, ClassList classes)
        {
            foreach ((int patch, int choice) in convolution.ChoicesOf(index))
            {
                foreach (int column in patches[patch].Result.Classes.Correction(choice))
                {
                    classes.Append(plan.patches[patch].Columns[column]);
                }
            }
        }
    }
}
