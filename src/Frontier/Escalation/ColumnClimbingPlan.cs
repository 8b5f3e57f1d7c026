using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Guides;
using Frontier.Models;
using Frontier.Ordering;
using Frontier.Sweeps;
using Frontier.Sweeps.Columns;

namespace Frontier.Escalation;

/// <summary>
/// Escalation on the column sweep, for the parts that the detector sweep does not take: those with factors of several
/// outcomes, odds below 1e-40, an error of more than 63 detectors, or no detector. It stops where two sweeps agree.
/// </summary>
internal sealed class ColumnClimbingPlan : IPartPlan
{
    /// <summary>Without slack to go by, sweeps narrower than this agree too often on a wrong class.</summary>
    private const double LeastDelta = 7;

    /// <summary>Two sweeps agree if their classes do, and their log masses within this.</summary>
    private const double Tolerance = 1;

    private readonly Part part;
    private readonly ColumnPlan forward, backward;
    private readonly GuidedRungs rungs;
    private readonly Schedule schedule;
    private readonly ParitySolver parity;

    public ColumnClimbingPlan(Part part, DetectorOrders orders, Schedule schedule)
    {
        (this.part, this.schedule, OrderName) = (part, schedule, orders.Name);
        Rung[] all = Rungs.Of(schedule);
        (forward, backward) = (Plan(orders.Forward), Plan(orders.Backward));
        rungs = new GuidedRungs(part, schedule, [.. all.Where((rung, index) => rung.Pruning.Delta >= LeastDelta || index >= all.Length - 2)], Width);
        parity = new ParitySolver(part, orders.Forward);
    }

    public int Width => Math.Max(forward.Slots.Width, backward.Slots.Width);

    public string OrderName { get; }

    public IPartSolver CreateSolver(Meter meter) => new Climber(this, meter);

    private ColumnPlan Plan(int[] detectors)
    {
        // A factor without detectors is a part of its own, so the blocks hold every factor or none.
        IndexLists factors = part.Supports.Transpose(part.NumDetectors);
        int[] order = [.. detectors.SelectMany(detector => factors[detector].ToArray()).Union(Enumerable.Range(0, part.NumFactors))];
        return new ColumnPlan(part, order, schedule.Alpha);
    }

    private sealed class Climber(ColumnClimbingPlan plan, Meter meter) : IPartSolver, IClimber
    {
        private readonly ColumnSweep sweep = new(meter, long.MaxValue);
        private readonly List<int> correction = [];
        private readonly List<ColumnPrior> shotPriors = [];
        private readonly SweepResult latest = new();
        private readonly Problem whole = new(0);
        private readonly DepthClimber? depth = plan.schedule.GapDepth is not null && plan.part.HasObservables ? new(plan.schedule) : null;

        /// <summary>The best class of the sweep before, unless that was lost.</summary>
        private ClassList.Entry? previous;

        private GuidedClimber? guided;
        private Weigher? weigher;
        private long spentBefore;

        public void Solve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result)
        {
            shotPriors.Clear();
            shotPriors.AddRange(priors);
            previous = null;
            whole.Start(result);
            bool startsGuided = plan.rungs.StartsGuided(fired.Length, 0);
            if (startsGuided)
            {
                ClimbGuided(fired, result);
            }
            else
            {
                Ladder.Climb(this, plan.rungs.Blind, fired, whole, latest, result);
            }
            depth?.Climb(startsGuided ? guided! : this, fired, whole, latest, result);
            result.Reach = whole.Reach;
            if (result.Classes.Count == 0)
            {
                Rescue(fired, priors, result);
            }
        }

        public void Weigh(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result, Weighing weighing)
        {
            Solve(fired, priors, result);
            if (result.Classes.Count == 0 || !(weigher ??= new Weigher()).Run(this, fired, 0, result, weighing))
            {
                Weigher.WeighCorrections(result.Classes, weighing);
            }
        }

        public void Sweep(ReadOnlySpan<int> fired, Problem problem, in Rung rung, SweepResult latest)
        {
            ColumnPlan columns = rung.Backward ? plan.backward : plan.forward;
            spentBefore = meter.Transitions;
            sweep.Run(columns, columns.WeightsWith(shotPriors.AsSpan()), fired, rung.Pruning, latest);
        }

        public bool Stops(ReadOnlySpan<int> fired, Problem problem, in Rung rung, SweepResult latest, PartResult result)
        {
            ClassList classes = problem.Classes;
            bool agree = !latest.Lost && previous is { } before && before.Label == latest.Classes[0].Label
                && Math.Abs(latest.LogMass - before.LogMass) <= Tolerance;
            previous = latest.Lost ? null : latest.Classes[0];
            if (agree && (classes.Count == 1 || classes[0].LogMass - classes[1].LogMass >= rung.LeastGap))
            {
                return true;
            }
            bool goesGuided = plan.rungs.TakesOver(problem, latest, meter.Transitions - spentBefore, Adviser.EdgesFor(plan.part, fired.Length, 1));
            if (goesGuided)
            {
                ClimbGuided(fired, result);
            }
            return goesGuided;
        }

        private void ClimbGuided(ReadOnlySpan<int> fired, PartResult result) =>
            (guided ??= new GuidedClimber(plan.part, plan.rungs, folds: false, meter)).Climb(fired, shotPriors.AsSpan(), [], whole, latest, result);

        private void Rescue(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result)
        {
            ParityVerdict verdict = plan.parity.Solve(fired, priors, correction, meter);
            if (verdict != ParityVerdict.Impossible && Rungs.LastResort(plan.schedule, double.PositiveInfinity) is { } last)
            {
                Ladder.Step(this, last, fired, whole, latest, result);
                (result.Reach, result.IsSettled) = (whole.Reach, double.IsPositiveInfinity(whole.Reach));
            }
            if (result.Classes.Count > 0)
            {
                return;
            }
            // A sweep that pruned nothing is a proof in itself, and one that holds for factors too.
            bool impossible = verdict == ParityVerdict.Impossible || double.IsPositiveInfinity(result.Reach);
            (result.Status, result.Reach) = (impossible ? ShotStatus.Impossible : ShotStatus.NoPath, 0);
            if (verdict == ParityVerdict.Solved)
            {
                result.Classes.Append(correction.AsSpan());
                result.Classes.Add(plan.part.LabelOf(correction.AsSpan()), LogProbability(priors));
            }
        }

        private double LogProbability(ReadOnlySpan<ColumnPrior> priors)
        {
            ColumnWeights weights = plan.forward.WeightsWith(priors);
            double sum = 0;
            for (int factor = 0, next = 0; factor < plan.part.NumFactors; factor++)
            {
                bool occurs = next < correction.Count && correction[next] < plan.part.ColumnsOf(factor).End;
                sum += occurs ? weights.LogColumn[correction[next++]] : weights.LogNothing[factor];
            }
            return sum;
        }
    }
}
