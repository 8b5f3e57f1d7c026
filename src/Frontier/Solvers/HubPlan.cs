using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Stopping;
using Frontier.Sweeps;

namespace Frontier.Solvers;

/// <summary>
/// Decodes <see cref="Patches"/>: each takes the <see cref="Route"/> alone, with the hubs' parities as more observables, and the
/// <see cref="OuterCode"/> chooses among their classes.
/// </summary>
internal sealed class HubPlan : IPartPlan
{
    /// <summary>Where a rival that the patches have not seen may be the answer, their gaps are measured to this depth.</summary>
    private const double Depth = 8;

    private readonly Patches patches;
    private readonly IPartPlan[] plans;

    /// <summary>Those that measure gaps, which few shots need.</summary>
    private readonly Lazy<IPartPlan[]> deepPlans;

    /// <summary>For marginals, and for the shots that need even more. Threads that race here compile equal copies.</summary>
    private readonly Lazy<IPartPlan> whole;

    /// <summary>How far beyond the answer the patches must have looked, where their best classes do not give the hubs.</summary>
    private readonly double leastBound;

    private HubPlan(Part part, Patches patches, Schedule schedule)
    {
        schedule = schedule with { IsBatched = false };
        (this.patches, leastBound) = (patches, Math.Max(schedule.GapDepth ?? 0, Math.Max(schedule.Caution, 0)));
        Part[] parts = Array.ConvertAll(patches.All, patch => patch.Part);
        Schedule deep = schedule with { GapDepth = (schedule.GapDepth ?? 0) + Depth };
        plans = TwinParts.Share(parts, own => Route.Compile(own, schedule, seeksHubs: false));
        deepPlans = new(
            () => TwinParts.Share(parts, own => Route.Compile(own, deep, seeksHubs: false)),
            LazyThreadSafetyMode.PublicationOnly
        );
        whole = new(() => Route.Compile(part, schedule, seeksHubs: false), LazyThreadSafetyMode.PublicationOnly);
    }

    public int Width => plans.Max(plan => plan.Width);

    public string OrderName => plans[0].OrderName;

    public string Stages =>
        $"an outer code of {patches.NumHubs} hub detectors over {plans.Length} patches, the first of which takes {plans[0].Stages}";

    public int NumFolded => plans.Sum(plan => plan.NumFolded);

    public static HubPlan? Of(Part part, Schedule schedule) =>
        part is { FactorStarts: null, Cut: null }
        && part.NumDetectors >= Math.Max(schedule.Sizes.Medium, 1)
        && !schedule.KeepsOrder
        && Patches.Of(part) is { } patches
            ? new HubPlan(part, patches, schedule)
            : null;

    public IPartSolver CreateSolver(WorkMeter meter) => new Solver(this, meter);

    private sealed class Solver(HubPlan plan, WorkMeter meter) : IPartSolver
    {
        private readonly IPartSolver[] solvers = IPartPlan.CreateSolvers(plan.plans, meter);
        private readonly List<int>[] fired = Array.ConvertAll(plan.plans, _ => new List<int>());
        private readonly List<ColumnPrior>[] priors = Array.ConvertAll(plan.plans, _ => new List<ColumnPrior>());
        private readonly PartResult[] results = Array.ConvertAll(plan.plans, _ => new PartResult());
        private readonly OuterCode outer = new(plan.patches.All, meter);

        private IPartSolver[] DeepSolvers => field ??= IPartPlan.CreateSolvers(plan.deepPlans.Value, meter);

        private IPartSolver Whole => field ??= plan.whole.Value.CreateSolver(meter);

        public void Solve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result)
        {
            ulong parities = Deal(fired, priors);
            if (!TrySolve(solvers, parities, result) && !TrySolve(DeepSolvers, parities, result))
            {
                Whole.Solve(fired, priors, result);
            }
        }

        public void Weigh(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result, MarginalRequest marginals) =>
            Whole.Weigh(fired, priors, result, marginals);

        /// <summary>Hands each patch its detectors and priors, and returns the bits of the hubs that have fired.</summary>
        private ulong Deal(ReadOnlySpan<int> allFired, ReadOnlySpan<ColumnPrior> allPriors)
        {
            Array.ForEach(fired, own => own.Clear());
            Array.ForEach(priors, own => own.Clear());
            ulong parities = 0;
            foreach (int detector in allFired)
            {
                (int patch, int index) = plan.patches.Homes[detector];
                if (patch < 0)
                {
                    parities |= 1UL << index;
                }
                else
                {
                    fired[patch].Add(index);
                }
            }
            foreach (ColumnPrior prior in allPriors)
            {
                (int patch, int index) = plan.patches.ColumnHomes[prior.Column];
                priors[patch].Add(prior with { Column = index });
            }
            return parities;
        }

        /// <summary>Returns false where the patches have not looked deep enough for a class that gives the hubs.</summary>
        private bool TrySolve(IPartSolver[] own, ulong parities, PartResult result)
        {
            result.Start();
            var trail = new Trail(Stopping.Stages.Hubs);
            for (int i = 0; i < own.Length; i++)
            {
                own[i].Solve(fired[i].AsSpan(), priors[i].AsSpan(), results[i]);
                if (results[i].Status != ShotStatus.Ok || !results[i].Evidence.IsSettled)
                {
                    return false;
                }
                trail = trail.Join(results[i].Evidence.Trail);
                result.LogUnit += results[i].LogUnit + results[i].Classes[0].LogMass;
            }
            OuterCode.Mass unlisted = outer.Solve(results, parities, result.Classes);
            if (result.Classes.Count == 0)
            {
                return false;
            }
            double best = result.Classes[0].LogMass;
            result.Evidence = new Evidence(best - unlisted.LogBest, Math.Exp(unlisted.LogTotal - best), IsSettled: true, trail);
            return best >= 0 || result.Evidence.GapBound >= Math.Min(plan.leastBound, result.Classes.Gap);
        }
    }
}
