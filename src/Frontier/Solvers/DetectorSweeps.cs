using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Ordering;
using Frontier.Subproblems;
using Frontier.Sweeps;
using Frontier.Sweeps.DetectorPlans;
using Frontier.Sweeps.Detectors;

namespace Frontier.Solvers;

/// <summary>The tuned sweep as the blind sweep, with its plans in both directions.</summary>
internal sealed class DetectorSweeps : IBlindPlan
{
    /// <summary>
    /// The margins of a model, and of a subproblem in it, from which sweeps are watched. Below, the next rung costs no more than going
    /// back.
    /// </summary>
    private const double WatchedModel = 6,
        WatchedRegion = 2;

    private readonly DivergenceLimits? watch;

    public DetectorSweeps(PartWeights plain, DetectorOrders orders, Schedule schedule)
    {
        Part part = plain.Part;
        Forward = new DetectorPlan(part, new StepList(part, orders.Forward), schedule.BlindAlpha);
        Backward = !schedule.Backward ? Forward : new DetectorPlan(part, new StepList(part, orders.Backward), schedule.BlindAlpha);
        double hop = OrderSearch.Cost(part, OrderSearch.Weights(part), orders.Forward) * Forward.Count / part.NumDetectors;
        Locality = new Locality(part, Forward.Steps, hop, percolates: plain.Noise.Branching >= 1);
        // Halfway from the last decisive column to the end, since the rival of a cluster may begin before it does.
        Horizon = (Forward.Steps.Ends[..part.NumDecisive].DefaultIfEmpty(-1).Max() + Forward.Count) / 2;
        var ladder = new Ladder(part, schedule, Width);
        if (ladder.FirstGuided > 3)
        {
            watch = new DivergenceLimits(Locality.Lifetime, NatsPerFired(plain), [ladder.Rungs[2].Pruning, ladder.Rungs[3].Pruning]);
        }
    }

    public DetectorPlan Forward { get; }

    public DetectorPlan Backward { get; }

    public int Width => Math.Max(Forward.Steps.Width, Backward.Steps.Width);

    public int[] Positions => Forward.StepOfColumn;

    public int Horizon { get; }

    public double Slices => (double)Forward.Count / Locality.Lifetime;

    public double MostDelta => Scores.MostDelta;

    public Locality Locality { get; }

    /// <summary>What the sweep cannot hold of a part, in plain words, or null.</summary>
    public static string? Obstacle(Part part) =>
        part.FactorStarts is not null ? "errors that exclude each other"
        : part.NumDetectors == 0 ? "a part without detectors"
        : Enumerable.Range(0, part.NumColumns).Any(column => part.Detectors[column].Length > StepList.MostNeighbours)
            ? "an error of more than 63 detectors"
        : null;

    public IBlindSweeps CreateSweeps(Shot shot, WorkMeter meter) => new Runner(this, shot, meter);

    /// <summary>The expected weight of a shot's errors, over its expected number of fired detectors.</summary>
    private static double NatsPerFired(PartWeights plain)
    {
        double fired = double.Epsilon;
        for (int detector = 0; detector < plain.Part.NumDetectors; detector++)
        {
            double bias = 1;
            foreach (int column in plain.Part.Rows[detector])
            {
                bias *= Math.Abs(1 - (2 * plain.Part.Probabilities[column]));
            }
            fired += (1 - bias) / 2;
        }
        return plain.Noise.Weight / fired;
    }

    /// <summary>One direction's plan under a shot's priors, and its steps in a region. Each is set when it is first asked for.</summary>
    private sealed class Direction(DetectorPlan plain, Shot shot)
    {
        private PatchedPlan? patched;
        private OpenSteps? open;
        private long patchedFor;
        private (Subproblem?, long) openFor;

        public DetectorPlan Plan()
        {
            if (shot.Priors.IsEmpty)
            {
                return plain;
            }
            patched ??= new PatchedPlan(plain);
            if (patchedFor != shot.Serial)
            {
                patched.Restore();
                foreach ((int column, double probability) in shot.Priors)
                {
                    patched.SetOdds(column, Scores.Odds(probability), -shot.Weights[column]);
                }
                patchedFor = shot.Serial;
            }
            return patched.Plan;
        }

        public OpenSteps StepsIn(Subproblem region)
        {
            open ??= new OpenSteps(plain.Steps);
            if (openFor != (region, region.Serial))
            {
                open.Set(region.Detectors);
                openFor = (region, region.Serial);
            }
            return open;
        }
    }

    private sealed class Runner : IBlindSweeps
    {
        private readonly DetectorSweeps plan;
        private readonly Shot shot;
        private readonly (Direction Direction, DetectorSweep Sweep) forward,
            backward;

        public Runner(DetectorSweeps plan, Shot shot, WorkMeter meter)
        {
            (this.plan, this.shot) = (plan, shot);
            forward = (new Direction(plan.Forward, shot), DetectorSweep.Create(plan.Forward.Words, meter));
            backward = (
                new Direction(plan.Backward, shot),
                plan.Backward.Words == plan.Forward.Words ? forward.Sweep : DetectorSweep.Create(plan.Backward.Words, meter)
            );
        }

        public void Sweep(Subproblem problem, bool backward, Pruning pruning, SweepResult result)
        {
            (Direction direction, DetectorSweep sweep) = backward ? this.backward : forward;
            DetectorPlan steps = direction.Plan();
            sweep.Open = problem.IsWhole ? null : direction.StepsIn(problem);
            bool isWatched =
                pruning.Delta < plan.watch?.Wider[0].Delta
                && shot.Priors.IsEmpty
                && result.MarginalRequest is null
                && plan.Locality.Spans(steps.Count, Math.Max(WatchedModel, WatchedRegion / problem.Share));
            sweep.Run(
                steps,
                problem.Events,
                pruning,
                sweep.Open?.Stretch ?? new Stretch(0, steps.Count),
                result,
                isWatched ? plan.watch : null
            );
        }

        public void ListColumns(Subproblem region, List<int> columns)
        {
            StepList steps = plan.Forward.Steps;
            foreach (int detector in region.Detectors)
            {
                columns.AddRange(steps.Columns.Between(steps.BlockStarts[detector], steps.Ends[detector] + 1));
            }
        }
    }
}
