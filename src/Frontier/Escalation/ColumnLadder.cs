using CommunityToolkit.HighPerformance;
using Frontier.Decoding;
using Frontier.Models;
using Frontier.Ordering;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>
/// Escalation on the column sweep, for the parts that the detector sweep does not take: those with factors of several
/// outcomes, odds below 1e-40, an error of more than 63 detectors, or no detector. It stops where two sweeps agree.
/// </summary>
internal sealed class ColumnLadder : IPartPlan
{
    /// <summary>Without slack to go by, sweeps narrower than this agree too often on a wrong class.</summary>
    private const double LeastDelta = 7;

    /// <summary>Two sweeps agree if their classes do, and their log masses within this.</summary>
    private const double Tolerance = 1;

    private readonly Part part;
    private readonly ColumnPlan forward, backward;
    private readonly Rung[] rungs;
    private readonly DecoderOptions options;
    private readonly ParitySolver parity;

    public ColumnLadder(Part part, DetectorOrders orders, DecoderOptions options)
    {
        (this.part, this.options, OrderName) = (part, options, orders.Name);
        Rung[] all = Ladder.Of(options);
        rungs = [.. all.Where((rung, index) => rung.Pruning.Delta >= LeastDelta || index >= all.Length - 2)];
        (forward, backward) = (Plan(orders.Forward), Plan(orders.Backward));
        parity = new ParitySolver(part, orders.Forward);
    }

    public int Width => Math.Max(forward.Slots.Width, backward.Slots.Width);

    public string OrderName { get; }

    public IPartSolver CreateSolver(Meter meter) => new Solver(this, meter);

    private ColumnPlan Plan(int[] detectors)
    {
        // A factor without detectors is a part of its own, so the blocks hold every factor or none.
        Dem.IndexLists factors = part.Supports.Transpose(part.NumDetectors);
        int[] order = [.. detectors.SelectMany(detector => factors[detector].ToArray()).Union(Enumerable.Range(0, part.NumFactors))];
        return new ColumnPlan(part, order, options.Alpha ?? Ladder.Alpha);
    }

    private sealed class Solver(ColumnLadder ladder, Meter meter) : IPartSolver
    {
        private readonly ColumnSweep sweep = new(meter, long.MaxValue);
        private readonly List<int> correction = [];
        private SweepResult latest = new(), previous = new();

        public void Solve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result)
        {
            ClassList classes = result.Classes;
            classes.Clear();
            result.ListSizes.Clear();
            (result.Status, result.Reach, latest.Lost) = (ShotStatus.Ok, 0, true);
            for (int index = 0; index < ladder.rungs.Length && !double.IsPositiveInfinity(result.Reach); index++)
            {
                Rung rung = ladder.rungs[result.Rung = index];
                Run(fired, priors, rung.Backward, rung.Pruning, result);
                if (latest.AgreesWith(previous) && Math.Abs(latest.LogMass - previous.LogMass) <= Tolerance
                    && (classes.Count == 1 || classes[0].LogMass - classes[1].LogMass >= rung.LeastGap))
                {
                    break;
                }
            }
            if (classes.Count == 0)
            {
                Rescue(fired, priors, result);
            }
        }

        private void Run(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, bool backward, Pruning pruning, PartResult result)
        {
            ColumnPlan plan = backward ? ladder.backward : ladder.forward;
            (latest, previous) = (previous, latest);
            sweep.Run(plan, plan.WeightsWith(priors), fired, pruning, latest);
            if (result.Classes.Count == 0 || latest.LogMass >= result.Classes[0].LogMass)
            {
                result.ListSizes.Clear();
                result.ListSizes.AddRange(latest.ListSizes);
            }
            result.Classes.Unite(latest.Classes);
            if (!latest.Lost || double.IsPositiveInfinity(latest.Reach))
            {
                result.Reach = Math.Max(result.Reach, latest.Reach);
            }
        }

        private void Rescue(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result)
        {
            ParityVerdict verdict = ladder.parity.Solve(fired, priors, correction, meter);
            if (verdict != ParityVerdict.Impossible && Ladder.LastResort(ladder.options) is { } pruning)
            {
                Run(fired, priors, ladder.options.Directions == Directions.Backward, pruning with { Delta = double.PositiveInfinity }, result);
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
                result.Classes.Add(ladder.part.LabelOf(correction.AsSpan()), LogProbability(priors));
            }
        }

        private double LogProbability(ReadOnlySpan<ColumnPrior> priors)
        {
            ColumnWeights weights = ladder.forward.WeightsWith(priors);
            double sum = 0;
            for (int factor = 0, next = 0; factor < ladder.part.NumFactors; factor++)
            {
                bool occurs = next < correction.Count && correction[next] < ladder.part.ColumnsOf(factor).End;
                sum += occurs ? weights.LogColumn[correction[next++]] : weights.LogNothing[factor];
            }
            return sum;
        }
    }
}
