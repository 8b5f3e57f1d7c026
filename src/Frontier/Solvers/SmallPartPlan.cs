using Frontier.Basics;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Ordering;
using Frontier.Stopping;
using Frontier.Sweeps;
using Frontier.Sweeps.Columns;

namespace Frontier.Solvers;

/// <summary>A part so small that it needs no stopping rule: nothing is pruned, and each syndrome's answer is remembered.</summary>
internal sealed class SmallPartPlan(ColumnPlan columns, string orderName) : IPartPlan
{
    private static readonly Pruning Nothing = new(double.PositiveInfinity, int.MaxValue);

    public int Width => columns.Slots.Width;

    public string OrderName => orderName;

    public string Stages => "one exact sweep for each new syndrome, since the part is small";

    /// <summary>Null where the part is too large, or the user has set the pruning.</summary>
    public static SmallPartPlan? Of(Part part, Lazy<DetectorOrders> orders, Schedule schedule)
    {
        int mostBits = schedule.Sizes.MostExactBits;
        if (
            Math.Min(part.NumDetectors, part.NumColumns) > mostBits
            || part.NumDetectors > 64
            || schedule.Delta is not null
            || schedule.Cap is not null
        )
        {
            return null;
        }
        // The states of a sweep that prunes nothing are as many for every possible syndrome, and most where every column can occur.
        var (columns, meter, trial) = (
            ColumnPlan.Along(part, schedule.Forward ? orders.Value.Forward : orders.Value.Backward, schedule.BlindAlpha),
            new WorkMeter(),
            new SweepResult()
        );
        ColumnPrior[] open = [.. Enumerable.Range(0, part.NumColumns).Select(column => new ColumnPrior(column, 0.5 / part.NumColumns))];
        new ColumnSweep(meter, long.MaxValue).Run(
            columns,
            columns.WeightsWith(open),
            [],
            Nothing with
            {
                Cap = (8 << mostBits) / part.NumColumns + 1,
            },
            trial
        );
        bool fits =
            double.IsPositiveInfinity(trial.Reach)
            && meter.Transitions <= 1 << mostBits
            && (long)trial.Classes.Count << Math.Min(part.NumDetectors, part.NumColumns) <= 8 << mostBits;
        return fits ? new SmallPartPlan(columns, orders.Value.Name) : null;
    }

    public IPartSolver CreateSolver(WorkMeter meter) => new Solver(columns, meter);

    private sealed class Solver(ColumnPlan columns, WorkMeter meter) : IPartSolver
    {
        private readonly ColumnSweep sweep = new(meter, long.MaxValue);
        private readonly SweepResult latest = new();
        private readonly Dictionary<ulong, (ClassList Classes, long Transitions, long Steps, long ListSizeSum, int Peak)> answers = [];

        public void Solve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result)
        {
            ulong syndrome = 0;
            foreach (int detector in fired)
            {
                syndrome |= 1UL << detector;
            }
            result.Start();
            if (priors.IsEmpty && !meter.Traces && answers.TryGetValue(syndrome, out var known))
            {
                // The statistics of a shot do not depend on the shots before it.
                result.Classes.CopyFrom(known.Classes);
                meter.Recall(known.Transitions);
                meter.AddSweep(known.Steps, known.ListSizeSum, known.Peak);
            }
            else
            {
                (long transitions, long steps, long sizes) = (meter.Transitions, meter.Steps, meter.ListSizeSum);
                sweep.Run(columns, columns.WeightsWith(priors), fired, Nothing, latest);
                result.Classes.CopyFrom(latest.Classes);
                result.ListSizes.AddRange(latest.ListSizes);
                if (priors.IsEmpty && !latest.Lost)
                {
                    var classes = new ClassList();
                    classes.CopyFrom(latest.Classes);
                    answers[syndrome] = (
                        classes,
                        meter.Transitions - transitions,
                        meter.Steps - steps,
                        meter.ListSizeSum - sizes,
                        meter.PeakListSize
                    );
                }
            }
            result.Evidence = Evidence.Exact(new Trail(Stopping.Stages.ExactSweep));
            result.Status = result.Classes.Count > 0 ? ShotStatus.Ok : ShotStatus.Impossible;
        }

        public void Weigh(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result, MarginalRequest marginals)
        {
            Solve(fired, priors, result);
            sweep.Run(columns, columns.WeightsWith(priors), fired, Nothing, new SweepResult { MarginalRequest = marginals });
        }
    }
}
