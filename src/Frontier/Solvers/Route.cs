using Frontier.Basics;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Ordering;
using Frontier.Paths;
using Frontier.Stopping;
using Frontier.Subproblems;
using Frontier.Sweeps;

namespace Frontier.Solvers;

/// <summary>
/// A shot's whole route through one independent part, with <c>default</c>, <c>fast</c> or <c>accurate</c>. Batches, the windows of
/// streams, the patches of hubs and marginals all take it. Read it from the top: each method calls those below it.
/// </summary>
internal sealed class Route : IPartSolver
{
    private readonly RoutePlan plan;
    private readonly ClimbPlan climb;
    private readonly WorkMeter meter;
    private readonly Shot shot;
    private readonly Subproblem whole;
    private readonly UnionFindStage? unionFind;
    private readonly StoppingRule rule;
    private readonly Sweeper sweeper;
    private readonly Climber climber;

    /// <summary>One for each level of regions within regions.</summary>
    private readonly List<Draft> drafts = [];

    public Route(RoutePlan plan, WorkMeter meter)
    {
        (this.plan, climb, this.meter) = (plan, plan.Climb, meter);
        (shot, whole) = (new Shot(climb.Plain), new Subproblem(climb.Part));
        unionFind = plan.UnionFind is { } graph ? new UnionFindStage(graph, climb, shot, meter) : null;
        rule = new StoppingRule(climb.Part, climb.Blind.Positions, climb.Schedule.Tuning, climb.Schedule.BlindAlpha);
        sweeper = new Sweeper(climb, shot, meter);
        climber = new Climber(climb, rule, sweeper, meter);
    }

    private MinSumStage? MinSum => field ??= plan.MinSum is null ? null : new MinSumStage(plan.MinSum, climb, shot, sweeper, meter);

    private GapMeasurement Gaps => field ??= new GapMeasurement(climb, shot, sweeper, meter);

    private RivalFinder Rivals => field ??= new RivalFinder(climb, shot, rule, sweeper, meter);

    private MarginalSweep Marginals => field ??= new MarginalSweep(climb, shot, sweeper.Blind);

    private RivalPaths Paths => field ??= new RivalPaths(plan.Paths!, climb.Lightest, shot, meter);

    private CommittedRivals Committed => field ??= new CommittedRivals(climb.Part, climb.Blind.Positions);

    private Route ByColumns => field ??= new Route(plan.ByColumns, meter);

    /// <summary>Chooses what serves a part.</summary>
    public static IPartPlan Compile(Part part, Schedule schedule, bool seeksHubs = true)
    {
        // Patches that only yokes hold together are decoded apart, each by this same route.
        if (seeksHubs && HubPlan.Of(part, schedule) is { } hubs)
        {
            return hubs;
        }
        // A small part is swept exactly, once for each syndrome.
        var orders = new Lazy<DetectorOrders>(() => schedule.KeepsOrder ? OrderSearch.Deadline(part, "given") : OrderSearch.Choose(part));
        return SmallPartPlan.Of(part, orders, schedule) ?? (IPartPlan)new RoutePlan(part, orders, schedule, DetectorSweeps.Obstacle(part));
    }

    public void Forget() => MinSum?.Forget();

    public void Foresee(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors)
    {
        if (MinSum is not null)
        {
            shot.Load(fired, priors);
            MinSum.Foresee();
        }
    }

    public void Weigh(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result, MarginalRequest marginals)
    {
        Route route = TrySolve(fired, priors, result) ? this : ByColumns;
        if (route != this)
        {
            route.Solve(fired, priors, result);
        }
        route.Marginals.Run(result, marginals);
    }

    public void Solve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result)
    {
        if (!TrySolve(fired, priors, result))
        {
            ByColumns.Solve(fired, priors, result);
        }
    }

    /// <summary>Returns false after an <see cref="Stages.Underflow"/>.</summary>
    private bool TrySolve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result)
    {
        shot.Load(fired, priors);
        result.Start();
        meter.WantsCorrections |= plan.Paths is not null;
        // A quiet shot's answer is remembered, so it may as well be swept.
        FirstAnswer first = unionFind is null || (fired.IsEmpty && priors.IsEmpty) ? default : unionFind.Decode(result.Classes);
        if (first.Draft is { } draft)
        {
            // Union-find has left a large shot in doubt at some places.
            Revise(draft, first.Evidence, result);
        }
        else if (result.Classes.Count > 0)
        {
            // Its cluster gap is large.
            (result.Evidence, result.LogUnit) = (first.Evidence, first.LogMass);
        }
        else if (MinSum?.Decode(result.Classes) is { } evidence)
        {
            // The legs of min-sum agree.
            result.Evidence = evidence;
        }
        else
        {
            // What min-sum has found, if anything, joins the classes of the sweeps.
            whole.TakeWhole(shot.Events, result.Classes);
            (result.Status, result.Evidence) = Search(whole, first.Doubt);
            result.ListSizes.AddRange(whole.ListSizes);
        }
        if (result.Evidence.IsSettled && result.Evidence.GapBound < plan.Depth && result.Classes.Count > 0)
        {
            Deepen(result);
        }
        result.LogUnit += shot.LogNothing;
        shot.Unfold(result.Classes, meter.WantsCorrections);
        return (result.Evidence.Trail.Stages & Stages.Underflow) == 0;
    }

    /// <summary>
    /// Estimates the gaps that lie deeper than the sweeps have looked. Without paths, a finite depth is then not reached.
    /// </summary>
    private void Deepen(PartResult result)
    {
        Evidence evidence = result.Evidence;
        if (plan.Paths is not null)
        {
            Paths.AddTo(result.Classes, evidence.GapBound, least: climb.Depth > 0 ? evidence.GapBound : 0);
        }
        result.Evidence = plan.Paths is not null ? evidence.WithPaths(plan.Depth) : evidence with { IsSettled = climb.Depth == 0 };
    }

    /// <summary>Searches a region around each place of union-find's draft, unless correlations uphold the draft there.</summary>
    private void Revise(Draft draft, Evidence evidence, PartResult result)
    {
        for (int place = 0; place < draft.NumPlaces; place++)
        {
            Subproblem region = draft.CutOut(place);
            Doubt doubt = unionFind!.DoubtAt(place);
            evidence = evidence.Join(unionFind.Uphold(region, doubt) ?? Search(region, doubt).Evidence);
            draft.PutBack();
        }
        result.LogUnit = draft.Finish(result.Classes, meter.WantsCorrections, out double pruned);
        result.Evidence = evidence with { UnseenOdds = evidence.UnseenOdds + pruned };
    }

    /// <summary>Finds a subproblem's classes, and says how sure they are.</summary>
    private (ShotStatus Status, Evidence Evidence) Search(Subproblem problem, Doubt? doubt)
    {
        // 1. Ever wider sweeps, blind and then guided by belief propagation, until the stopping rule is content.
        int numErased = problem.IsWhole ? shot.NumErased : 0;
        rule.Start(
            problem.Events,
            shot.Weights,
            climb.DistanceOf(shot),
            shot.Noise,
            climb.Schedule.Caution,
            problem.Share * climb.Blind.Slices
        );
        int firstRung = problem.Rung = climb.Ladder.Start(problem.Events.Length, numErased);
        bool isGrouped = Climb(problem, level: 0) && problem.Classes.Count > 0;

        // 2. Where all of them were lost, elimination decides whether there is a correction.
        ShotStatus status = problem.Classes.Count > 0 ? ShotStatus.Ok : new Rescue(climb, plan.Parity, shot, sweeper, meter).Run(problem);
        if (problem.Classes.Count == 0 || double.IsPositiveInfinity(problem.Reach))
        {
            KeepCommitted(problem.Classes);
            return (status, status == ShotStatus.NoPath ? Evidence.None(TrailOf(problem)) : Evidence.Exact(TrailOf(problem)));
        }
        if (!isGrouped)
        {
            rule.Group(problem.Events, problem.Classes.Correction(0));
        }
        Verdict verdict = rule.Judge(climb.Blind.Horizon, doubt is { Gap: >= 0 } ? doubt.Value.Gap : double.PositiveInfinity);
        verdict = verdict with { IsConfirmed = (verdict.IsConfirmed || rule.AreUnanimous(problem.NumFinders)) && status == ShotStatus.Ok };
        double bound = rule.GapBoundOf(problem.Reach);

        // 3. A gap that is asked for is measured. One of any depth is estimated from the rivals that can be found.
        (double measured, long work) = climb.Depth > 0 ? Gaps.Measure(problem, isCrowded: firstRung > 0) : default;

        if (double.IsInfinity(plan.Depth) && plan.Paths is null)
        {
            Gaps.FindRivals(problem);
        }

        // 4. A best-first search looks for the chains that sweeps lose. A gap that could not be measured needs no check.
        RivalSearch rivals =
            verdict.Work > 0 || verdict.MayTie || climb.Depth > 0
                ? Rivals.Improve(problem, verdict, measured >= climb.Depth && verdict.IsConfirmed ? work : 0)
                : default;
        KeepCommitted(problem.Classes);
        var found = new SweepFindings(verdict, problem.Reach, bound, climb.Schedule.Caution, climb.Depth, measured, rivals, doubt);
        Evidence evidence = double.IsPositiveInfinity(problem.Reach)
            ? Evidence.Exact(TrailOf(problem))
            : Evidence.OfSweeps(found, problem.Classes, climb.Schedule.Tuning, TrailOf(problem));
        return (evidence.IsSettled ? ShotStatus.Ok : status, evidence);
    }

    /// <summary>
    /// Climbs the ladder. Once the doubts cover only part of a long model, the sweeps' answer is a draft, and a region around each doubt
    /// climbs on alone. Returns false if that happened.
    /// </summary>
    private bool Climb(Subproblem problem, int level)
    {
        if (climber.TryClimb(problem))
        {
            return true;
        }
        if (level == drafts.Count)
        {
            drafts.Add(new Draft(climb.Part, shot, climb.Schedule.Tuning.Tolerance, meter));
        }
        Draft draft = drafts[level];
        climb.Blind.Locality!.Sketch(problem, draft);
        for (int place = 0; place < draft.NumPlaces; place++)
        {
            // A region takes whole clusters, so its events are among the subproblem's, and all that the rule knows of them holds.
            Subproblem region = draft.CutOut(place);
            (region.Rung, region.Delta, region.Trail) = (problem.Rung, problem.Delta, new Trail(Stages.Regions));
            Climb(region, level + 1);
            problem.Trail = problem.Trail.Join(region.Trail);
            draft.PutBack();
        }
        problem.Classes.Scale(draft.Finish(problem.Classes, wantsCorrections: true, out _));
        return false;
    }

    private void KeepCommitted(ClassList classes)
    {
        if (climb.Part.Cut is not null && classes.Count > 1)
        {
            Committed.Filter(classes);
        }
    }

    private Trail TrailOf(Subproblem problem) =>
        shot.Underflows(problem.Classes) ? problem.Trail.Join(new Trail(Stages.Underflow)) : problem.Trail;
}
