using Frontier.Models;
using Frontier.Ordering;
using Frontier.Sweeps;

namespace Frontier.Decoding;

/// <summary>The <c>paper</c> and <c>exact</c> presets: the column sweep in one direction or both, and the committee.</summary>
internal sealed class ColumnPartPlan : IPartPlan
{
    private const double PaperDelta = 10, PaperAlpha = 0.8;
    private const int PaperCap = 1024;

    private readonly ColumnPlan first;
    private readonly ColumnPlan? second;
    private readonly ParitySolver parity;
    private readonly Pruning pruning;
    private readonly DecoderOptions options;

    /// <param name="part">Where the options give an order, its factors are in that order.</param>
    /// <param name="options">Validated.</param>
    public ColumnPartPlan(Part part, DecoderOptions options)
    {
        this.options = options;
        bool exact = options.Preset == Preset.Exact;
        pruning = exact ? new(double.PositiveInfinity, int.MaxValue) : new(options.Delta ?? PaperDelta, options.Cap ?? PaperCap);
        first = Plan(backward: options.Directions == Directions.Backward);
        second = options.Directions == Directions.Both && !exact ? Plan(backward: true) : null;
        parity = new ParitySolver(part, DeadlineOrder.OfDetectors(part.Supports, part.NumDetectors, backward: false));

        ColumnPlan Plan(bool backward)
        {
            int[] order = options.Order is null
                ? DeadlineOrder.OfFactors(part.Supports, part.NumDetectors, backward)
                : [.. Enumerable.Range(0, part.NumFactors).Select(step => backward ? part.NumFactors - 1 - step : step)];
            return new ColumnPlan(part, order, options.Alpha ?? PaperAlpha);
        }
    }

    public int Width => Math.Max(first.Slots.Width, second?.Slots.Width ?? 0);

    public string OrderName => options.Order is null ? "deadline" : "given";

    public IPartSolver CreateSolver(Meter meter) => new Solver(this, meter);

    private sealed class Solver(ColumnPartPlan plan, Meter meter) : IPartSolver
    {
        private readonly ColumnSweep sweep = new(meter, plan.options.MemoryLimit);
        private readonly SweepResult one = new(), other = new();
        private readonly Dictionary<ulong, int> indexOfLabel = [];
        private readonly List<int> correction = [];

        public void Solve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result)
        {
            result.Rung = 0;
            RunCommittee(fired, priors, plan.pruning);
            if (plan.options.Committee == Committee.Escalate && !one.AgreesWith(other))
            {
                result.Rung = 1;
                RunCommittee(fired, priors, new Pruning(plan.pruning.Delta + 4, (int)Math.Min(4L * plan.pruning.Cap, int.MaxValue)));
            }

            (SweepResult winner, SweepResult loser) = other.LogMass > one.LogMass ? (other, one) : (one, other);
            result.ListSizes.Clear();
            result.ListSizes.AddRange(winner.ListSizes);
            result.Reach = loser.Lost ? winner.Reach : Math.Max(winner.Reach, loser.Reach);
            Unite(winner.Classes, loser.Classes, result.Classes);
            if (!winner.Lost)
            {
                result.Status = ShotStatus.Ok;
                return;
            }
            // A sweep that pruned nothing is a proof in itself, and one that holds for factors too.
            bool impossible = double.IsPositiveInfinity(Math.Max(one.Reach, other.Reach))
                || !plan.parity.TrySolve(fired, priors, correction, meter);
            result.Status = impossible ? ShotStatus.Impossible : ShotStatus.NoPath;
        }

        private void RunCommittee(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, Pruning pruning)
        {
            sweep.Run(plan.first, plan.first.WeightsWith(priors), fired, pruning, one);
            if (plan.second is { } second)
            {
                sweep.Run(second, second.WeightsWith(priors), fired, pruning, other);
            }
            else
            {
                (other.Lost, other.Reach) = (true, 0);
            }
        }

        /// <summary><see cref="ClassList.Unite"/> in linear time, since a list here may be as long as the cap.</summary>
        private void Unite(ClassList winner, ClassList loser, ClassList united)
        {
            united.CopyFrom(winner);
            if (loser.Count == 0)
            {
                return;
            }
            indexOfLabel.Clear();
            for (int i = 0; i < winner.Count; i++)
            {
                indexOfLabel[winner[i].Label] = i;
            }
            for (int i = 0; i < loser.Count; i++)
            {
                if (indexOfLabel.TryGetValue(loser[i].Label, out int own))
                {
                    united[own].LogMass = Math.Max(united[own].LogMass, loser[i].LogMass);
                }
                else
                {
                    united.Append(loser.Correction(i));
                    united.Add(loser[i].Label, loser[i].LogMass);
                }
            }
            united.Sort();
        }
    }
}
