using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Ordering;
using Frontier.Stopping;
using Frontier.Sweeps;
using Frontier.Sweeps.Columns;
using Frontier.Sweeps.Guided;

namespace Frontier.Solvers;

/// <summary>
/// Escalation on the column sweep, for the parts that the detector sweep does not take: those with factors of several
/// outcomes, odds below 1e-40, an error of more than 63 detectors, or no detector.
/// </summary>
internal sealed class ColumnClimbingPlan : IPartPlan
{
    private readonly Part part;
    private readonly ColumnPlan forward,
        backward;
    private readonly ClimbPlan climb;
    private readonly ParitySolver parity;

    public ColumnClimbingPlan(Part part, DetectorOrders orders, Schedule schedule)
    {
        (this.part, OrderName) = (part, orders.Name);
        (forward, backward) = (
            ColumnPlan.Along(part, orders.Forward, schedule.BlindAlpha),
            ColumnPlan.Along(part, orders.Backward, schedule.BlindAlpha)
        );
        var odds = new ShotOdds(part, folds: false);
        odds.Load([]);
        double slices = Math.Max((double)part.NumDetectors / Math.Max(Width, 1), 1);
        float[] weights = Array.ConvertAll(odds.Odds, WeightOf);
        int[] lightest = LogicalSearch.Lightest(part, weights, isGraph: false);
        climb = new ClimbPlan(part, schedule, new Ladder(part, schedule, Width), weights, new int[part.NumColumns], slices, 0, lightest);
        parity = new ParitySolver(part, orders.Forward);
    }

    public int Width => Math.Max(forward.Slots.Width, backward.Slots.Width);

    public string OrderName { get; }

    public string Stages =>
        "sweeps, one error at a time. No faster stage takes "
        + (
            part.FactorStarts is not null ? "errors that exclude each other"
            : part.NumDetectors == 0 ? "a part without detectors"
            : "odds below 1e-40, or an error of more than 63 detectors"
        );

    public IPartSolver CreateSolver(WorkMeter meter) => new Solver(this, meter);

    /// <summary>The bounds of the stopping rule need weights that are not negative.</summary>
    private static float WeightOf(double odds) => (float)Math.Clamp(-Math.Log(odds), 0, Part.Impossible);

    private sealed class Solver(ColumnClimbingPlan plan, WorkMeter meter) : Climber(plan.climb, 1, folds: false, meter), IPartSolver
    {
        private readonly ColumnSweep sweep = new(meter, long.MaxValue);
        private readonly List<ColumnPrior> shotPriors = [];
        private readonly ShotOdds odds = new(plan.part, folds: false);
        private float[] weights = [];
        private MarginalSweep? marginalSweep;

        public override float[] Weights => weights;

        protected override ReadOnlySpan<ColumnPrior> Priors => shotPriors.AsSpan();

        protected override double MostDelta => double.PositiveInfinity;

        public void Solve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result)
        {
            shotPriors.Clear();
            shotPriors.AddRange(priors);
            odds.Load(priors);
            weights = priors.IsEmpty ? plan.climb.Weights : Array.ConvertAll(odds.Odds, WeightOf);
            Solve(fired, priors, 0, result);
        }

        public void Weigh(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result, MarginalRequest marginals)
        {
            Solve(fired, priors, result);
            if (result.Classes.Count == 0 || !(marginalSweep ??= new MarginalSweep()).Run(this, fired, default, result, marginals))
            {
                MarginalSweep.FromCorrections(result.Classes, marginals);
            }
        }

        /// <summary>
        /// Takes ascending columns. It is minus infinity where two are outcomes of one factor, or a factor that must occur has none.
        /// </summary>
        public override double LogMassOf(ReadOnlySpan<int> correction)
        {
            double sum = odds.LogUnit;
            for (int factor = 0, next = 0; factor < plan.part.NumFactors; factor++)
            {
                ((int first, int end), int count) = (plan.part.ColumnsOf(factor), 0);
                for (; next < correction.Length && correction[next] < end; count++)
                {
                    sum += Math.Log(odds.Odds[correction[next++]]);
                }
                sum = count > 1 || (count == 0 && first < end && odds.Forced[first]) ? double.NegativeInfinity : sum;
            }
            return sum;
        }

        protected override void SweepBlind(ReadOnlySpan<int> fired, Problem problem, in Rung rung, SweepResult latest)
        {
            ColumnPlan columns = rung.Backward ? plan.backward : plan.forward;
            sweep.Run(columns, columns.WeightsWith(Priors), fired, rung.Pruning, latest);
        }

        protected override ParityVerdict Eliminate(ReadOnlySpan<int> fired, ReadOnlySpan<int> attempt, List<int> correction) =>
            plan.parity.Solve(fired, Priors, correction, WorkMeter);
    }
}
