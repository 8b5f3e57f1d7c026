using Frontier.Basics;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Ordering;
using Frontier.Sweeps;
using Frontier.Sweeps.DetectorPlans;

namespace Frontier.Solvers;

/// <summary>
/// A shot's whole route through one independent part, with <c>default</c>, <c>fast</c> or <c>accurate</c>. <see cref="Compile"/>
/// chooses what serves the part, and <see cref="Solve"/> lists the stages in the order in which a shot meets them.
/// </summary>
internal sealed class Route : IPartSolver
{
    private readonly RoutePlan plan;
    private readonly WorkMeter meter;
    private readonly Folding folding;
    private readonly UnionFindStage? unionFind;
    private readonly DetectorClimber ladder;

    public Route(RoutePlan plan, WorkMeter meter)
    {
        (this.plan, this.meter, ladder) = (plan, meter, new DetectorClimber(plan, meter));
        folding = new Folding(plan, ladder.Plans);
        unionFind = plan.Graph is { } graph ? new UnionFindStage(graph, meter) : null;
    }

    private RegionStage Regions => field ??= new RegionStage(plan, unionFind!, ladder, meter);

    private IPartSolver ColumnLadder => field ??= plan.Columns.CreateSolver(meter);

    private MarginalSweep Marginals => field ??= new MarginalSweep();

    public static IPartPlan Compile(Part part, Schedule schedule, bool seeksHubs = true)
    {
        // Patches that only yokes hold together are decoded apart, each by this same route.
        if (seeksHubs && HubPlan.Of(part, schedule) is { } hubs)
        {
            return hubs;
        }
        // A small part is swept exactly, once for each syndrome.
        DetectorOrders orders = schedule.KeepsOrder ? OrderSearch.Deadline(part, "given") : OrderSearch.Choose(part);
        if (SmallPartPlan.Of(part, orders, schedule) is { } small)
        {
            return small;
        }
        // What the fast sweep cannot hold climbs the same ladder on the paper's sweep.
        bool fits =
            part.FactorStarts is null
            && part.NumDetectors > 0
            && part.Probabilities.All(RoutePlan.Holds)
            && Enumerable.Range(0, part.NumColumns).All(column => part.Detectors[column].Length <= StepList.MostNeighbours);
        return fits ? new RoutePlan(part, orders, schedule) : new ColumnClimbingPlan(part, orders, schedule);
    }

    public void Solve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result)
    {
        if (!folding.TryFold(fired, priors, out ReadOnlySpan<int> events))
        {
            ColumnLadder.Solve(fired, priors, result);
            return;
        }
        // 1. Union-find answers where the cluster gap is large. A quiet shot's answer is remembered, so it may as well be swept.
        bool grows = unionFind is not null && !(fired.IsEmpty && priors.IsEmpty);
        UnionFindOutcome outcome = grows
            ? unionFind!.Solve(events, priors, meter.WantsCorrections ? ladder.Weights : null, result)
            : UnionFindOutcome.Failed;
        if (outcome == UnionFindOutcome.InDoubt)
        {
            // 2. In a large shot, only a region around each doubt climbs the ladder.
            Regions.Solve(events, priors, result);
        }
        else if (outcome == UnionFindOutcome.Failed)
        {
            // 3. Ever wider sweeps, blind and then guided by belief propagation, until the stopping rule is content.
            ladder.Solve(events, priors, folding.NumErased, result);
            result.Risk += grows ? plan.RiskOfDoubt(result.Reach) : 0;
        }
        folding.Unfold(result.Classes);
    }

    public void Weigh(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result, MarginalRequest marginals)
    {
        Solve(fired, priors, result);
        if (!folding.TryFold(fired, priors, out ReadOnlySpan<int> events))
        {
            ColumnLadder.Weigh(fired, priors, result, marginals);
            return;
        }
        // The sweeps see a correction, and so its class, without the folded columns.
        (Part Part, ulong Label)? truth = marginals.Truth;
        marginals.Truth = truth is var (own, label) ? (own, label ^ own.LabelOf(folding.Columns)) : null;
        bool isSwept = result.Classes.Count > 0 && Marginals.Run(ladder, events, (folding.Label, folding.LogNothing), result, marginals);
        marginals.Truth = truth;
        if (isSwept)
        {
            folding.Unfold(marginals.Terms);
        }
        else
        {
            MarginalSweep.FromCorrections(result.Classes, marginals);
        }
    }
}
