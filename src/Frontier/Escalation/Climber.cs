using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.BeliefPropagation;
using Frontier.Models;
using Frontier.Stopping;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>
/// Takes one syndrome up the <see cref="Ladder"/> until the <see cref="StoppingRule"/> has no doubt. Each class keeps the largest
/// mass that any sweep found. Rivals that the sweeps cannot have seen are then left to a <see cref="RivalFinder"/>.
/// </summary>
/// <param name="plan">The part.</param>
/// <param name="steps">Those of the forward sweep, as the plan's positions count them.</param>
/// <param name="folds">Whether columns that are likelier than not are taken to have occurred.</param>
/// <param name="meter">Counts the work.</param>
internal abstract class Climber(ClimbPlan plan, int steps, bool folds, WorkMeter meter)
{
    private readonly Problem whole = new(0);
    private readonly SweepResult latestBlind = new(),
        latestGuided = new();
    private readonly Rung[] rungs = plan.Ladder.Rungs;

    /// <summary>Whether the rule holds the clusters of the whole shot's best correction.</summary>
    private bool isGrouped;

    public StoppingRule Rule { get; } = new(plan.Part, plan.Positions, plan.Schedule.Tuning);

    /// <summary>Each column's -log odds in this shot, none negative.</summary>
    public abstract float[] Weights { get; }

    /// <summary>The widest Δ that the shot has called for.</summary>
    public double WidestDelta { get; set; }

    protected WorkMeter WorkMeter => meter;

    protected abstract ReadOnlySpan<ColumnPrior> Priors { get; }

    /// <summary>The Δ with which a blind sweep prunes least.</summary>
    protected abstract double MostDelta { get; }

    private GuidedSweeps Guided => field ??= new GuidedSweeps(plan.Part, plan.Schedule.GuidedAlpha, folds, meter);

    private RivalFinder Rivals => field ??= new RivalFinder(plan, this, meter);

    private GapMeasurement Gaps => field ??= new GapMeasurement(plan, this, meter);

    /// <summary>The log mass of one correction, in the unit of the sweeps' masses.</summary>
    public abstract double LogMassOf(ReadOnlySpan<int> correction);

    /// <summary>Leaves no class in the result where the shot is impossible, or not even elimination finds a correction.</summary>
    /// <param name="fired">The syndrome.</param>
    /// <param name="priors">The shot's.</param>
    /// <param name="numErased">The columns among which a blind sweep cannot prune.</param>
    /// <param name="result">Overwritten.</param>
    public void Solve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, int numErased, PartResult result)
    {
        Noise noise = priors.IsEmpty ? plan.Noise : plan.Noise.With(plan.Part, priors, Weights);
        // As many erasures as the distance may be a logical error by themselves.
        double distance = numErased >= plan.Lightest.Length ? 0 : plan.WeighLightest(Weights);
        Rule.Start(fired, Weights, distance, noise, plan.Schedule.Caution);
        int first = plan.Ladder.Start(fired.Length, numErased);
        whole.Start(first, result);
        (whole.Stretch, isGrouped, WidestDelta) = (new Stretch(0, steps), true, 0);
        latestBlind.Clear();
        Begin(whole);
        Rule.Spread = noise.Branching * Math.Log(Math.Max(plan.Slices * whole.Stretch.Length / steps, 1));
        Climb(fired, whole, result);
        if (whole.Classes.Count == 0)
        {
            Rescue(fired, result);
        }
        if (whole.Classes.Count > 0 && double.IsFinite(whole.Reach))
        {
            Conclude(fired, noise, first > 0, result);
        }
        result.Reach = whole.Reach;
    }

    /// <summary>One more sweep of the whole shot, outside the ladder. Its classes join the result's.</summary>
    public SweepResult Try(ReadOnlySpan<int> fired, in Rung rung, PartResult result)
    {
        SweepResult latest = Sweep(fired, whole, rung, isDisputed: true);
        Take(whole, latest, Leads(whole, latest), result);
        result.Reach = whole.Reach;
        return latest;
    }

    /// <summary>A blind sweep of the whole shot that changes no result.</summary>
    public void SweepWhole(ReadOnlySpan<int> fired, int turn, Pruning pruning, SweepResult latest) =>
        SweepBlind(fired, whole, new Rung(plan.Schedule.IsBackward(turn), pruning), latest);

    /// <summary>Whether <see cref="SweepComplements"/> serves the shot.</summary>
    public virtual bool HasComplements => false;

    /// <summary>Sweeps the rivals of the best class alone. Their classes join the others.</summary>
    public virtual void SweepComplements(ReadOnlySpan<int> fired, Pruning pruning, ClassList classes) => throw new NotSupportedException();

    protected abstract void SweepBlind(ReadOnlySpan<int> fired, Problem problem, in Rung rung, SweepResult latest);

    /// <summary>Lets the whole problem start from what is known of it.</summary>
    protected virtual void Begin(Problem whole) { }

    /// <summary>Finds some correction by elimination over GF(2), if it can one near an attempt that misses a few detectors.</summary>
    protected abstract ParityVerdict Eliminate(ReadOnlySpan<int> fired, ReadOnlySpan<int> attempt, List<int> correction);

    /// <summary>The columns that a problem's guided sweeps may use. None means all.</summary>
    protected virtual ReadOnlySpan<int> ColumnsOf(Problem problem) => [];

    /// <summary>Lets the problem's doubts climb on alone from a rung, if that saves work.</summary>
    protected virtual bool TrySplit(ReadOnlySpan<int> fired, Problem problem, int rung, PartResult result) => false;

    /// <summary>Climbs from the problem's rung on.</summary>
    protected void Climb(ReadOnlySpan<int> fired, Problem problem, PartResult result)
    {
        bool isDisputed = problem.Classes.Count > 1;
        (double widest, int firstGuided) = (0, Math.Max(problem.Rung, plan.Ladder.FirstGuided));
        while (problem.Rung < rungs.Length)
        {
            Rung rung = rungs[problem.Rung];
            // A narrower sweep cannot judge what a wider one has left in doubt.
            problem.Delta = Math.Max(problem.Delta, rung.Pruning.Delta);
            rung = rung with { Pruning = rung.Pruning with { Delta = problem.Delta } };
            result.Rung = Math.Max(result.Rung, problem.Rung);
            if (problem.Rung == firstGuided)
            {
                Guided.Start(Priors, ColumnsOf(problem), plan.Ladder.BeliefsBelow(firstGuided));
            }
            long spent = meter.Transitions;
            SweepResult latest = Sweep(fired, problem, rung, isDisputed);
            bool leads = Leads(problem, latest),
                isIndependent = rung.IsGuided ? !Guided.WasSpared : plan.Schedule.HasBothDirections;
            var witness = new Witness(Rule.ReachOf(latest, rung.Pruning), rung.IsGuided, isIndependent);
            bool agrees = Rule.Hear(fired, problem.Classes, latest, leads, witness);
            Take(problem, latest, leads, result);
            WidestDelta = rung.IsGuided ? WidestDelta : Math.Max(WidestDelta, rung.Pruning.Delta);
            if (double.IsPositiveInfinity(problem.Reach))
            {
                return;
            }
            // A guided sweep has only some of the columns, so it takes two of them to rank a close rival.
            widest = Math.Max(widest, problem.Rung == firstGuided ? 0 : witness.Reach);
            bool isClose = problem.Classes.Count > 0 && Rule.FindDoubts(fired, problem.Classes, widest, plan.Horizon, problem.Doubts);
            if (problem.Classes.Count > 0 && problem.Doubts.Count == 0)
            {
                if (Rule.GapBoundOf(problem.Reach) > 0)
                {
                    return;
                }
                // Sweeps so short may have pruned a rival that ties, anywhere, however well they agree.
                problem.Doubts.Add(problem.Stretch);
            }
            // A sweep without incumbents is the more independent witness, so they are used only to end a dispute.
            isDisputed = isClose || (rung.IsGuided && !agrees && !latest.Supersedes && problem.Rung > plan.Ladder.FirstGuided);
            int next = rung.IsGuided
                ? problem.Rung + 1
                : plan.Ladder.After(
                    problem.Rung,
                    latest,
                    meter.Transitions - spent,
                    BpEnsemble.EdgesFor(plan.Part, fired.Length, (double)problem.Stretch.Length / steps)
                );
            if (plan.Ladder.CanStartAt(next) && problem.Classes.Count > 0 && TrySplit(fired, problem, next, result))
            {
                isGrouped = false;
                return;
            }
            problem.Rung = next;
        }
    }

    private static bool Leads(Problem problem, SweepResult latest) =>
        !latest.Lost && (problem.Classes.Count == 0 || latest.Supersedes || latest.LogMass >= problem.Classes[0].LogMass);

    /// <summary>Takes in one sweep. A lost one has no reach, unless it pruned nothing and so is a proof.</summary>
    private static void Take(Problem problem, SweepResult latest, bool leads, PartResult result)
    {
        if (problem.Depth == 0 && (leads || problem.Classes.Count == 0) && latest.ListSizes.Count > 0)
        {
            result.ListSizes.Clear();
            result.ListSizes.AddRange(latest.ListSizes);
        }
        if (latest.Supersedes)
        {
            problem.Classes.Supersede(latest.Classes);
        }
        else if (!latest.Lost)
        {
            problem.Classes.Unite(latest.Classes);
        }
        if (!latest.Lost || double.IsPositiveInfinity(latest.Reach))
        {
            problem.Reach = Math.Max(problem.Reach, latest.Reach);
        }
    }

    private SweepResult Sweep(ReadOnlySpan<int> fired, Problem problem, in Rung rung, bool isDisputed)
    {
        if (rung.IsGuided)
        {
            Guided.Sweep(fired, problem.Classes, rung, isDisputed, latestGuided);
            return latestGuided;
        }
        SweepBlind(fired, problem, rung, latestBlind);
        return latestBlind;
    }

    /// <summary>Every sweep was lost. Decides whether there is a path at all, and then finds one.</summary>
    private void Rescue(ReadOnlySpan<int> fired, PartResult result)
    {
        List<int> correction = [];
        ParityVerdict verdict = Eliminate(fired, latestBlind.Classes.Count > 0 ? latestBlind.Classes.Correction(0) : [], correction);
        if (verdict != ParityVerdict.Impossible && plan.Ladder.LastResort(MostDelta) is { } last)
        {
            // Nothing confirms it, unless there is too little choice for even the cap to prune.
            whole.Reach = Try(fired, last, result).Reach >= MostDelta && whole.Classes.Count > 0 ? double.PositiveInfinity : whole.Reach;
        }
        if (whole.Classes.Count == 0)
        {
            // A sweep that pruned nothing is a proof in itself, and one that holds for factors too.
            bool isImpossible = verdict == ParityVerdict.Impossible || double.IsPositiveInfinity(whole.Reach);
            (result.Status, whole.Reach) = (isImpossible ? ShotStatus.Impossible : ShotStatus.NoPath, 0);
            if (verdict == ParityVerdict.Solved)
            {
                whole.Classes.Set(plan.Part.LabelOf(correction.AsSpan()), LogMassOf(correction.AsSpan()), correction.AsSpan());
            }
        }
        isGrouped = false;
    }

    /// <summary>Looks for what the sweeps may have missed, and says how sure the answer is.</summary>
    private void Conclude(ReadOnlySpan<int> fired, in Noise noise, bool isGuided, PartResult result)
    {
        if (!isGrouped)
        {
            Rule.Group(fired, whole.Classes.Correction(0));
        }
        Verdict verdict = Rule.Judge(plan.Horizon);
        (result.Risk, result.IsSettled) = (
            plan.Part.HasObservables ? verdict.Risk : 0,
            verdict.IsSettled && result.Status == ShotStatus.Ok
        );
        double reach = Math.Max(Math.Min(-Math.Log(verdict.Risk), Rule.GapBoundOf(whole.Reach)), 0),
            depth = plan.Part.HasObservables ? plan.Schedule.GapDepth ?? 0 : 0;
        long work = 0;
        if (depth > 0)
        {
            result.IsSettled &= Gaps.Measure(fired, isGuided, result, out work);
            (reach, result.Risk) = (depth, Math.Min(result.Risk, Math.Exp(-depth)));
        }
        if (verdict.Work > 0 || verdict.MayBeLight || depth > 0)
        {
            // A gap that could not be measured needs no check.
            Rivals.Improve(fired, verdict, noise, depth, result.IsSettled ? work : 0, result);
        }
        result.Risk += Rule.PrunedRisk(whole.Classes, whole.Reach);
        // Only the best-first search can have settled a shot that every sweep lost.
        result.Status = result.IsSettled ? ShotStatus.Ok : result.Status;
        (whole.Reach, result.Risk) = double.IsPositiveInfinity(whole.Reach) ? (whole.Reach, 0) : (reach, result.Risk);
    }
}
