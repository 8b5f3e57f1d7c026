using Frontier.Basics;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Ordering;
using Frontier.Subproblems;
using Frontier.Sweeps;
using Frontier.Sweeps.Columns;

namespace Frontier.Solvers;

/// <summary>The paper's sweep as the blind sweep, for what <see cref="DetectorSweeps"/> cannot hold. It takes only whole shots.</summary>
internal sealed class ColumnSweeps(Part part, DetectorOrders orders, double alpha) : IBlindPlan
{
    private readonly ColumnPlan forward = ColumnPlan.Along(part, orders.Forward, alpha),
        backward = ColumnPlan.Along(part, orders.Backward, alpha);

    public int Width => Math.Max(forward.Slots.Width, backward.Slots.Width);

    public int[] Positions { get; } = new int[part.NumColumns];

    public int Horizon => 0;

    public double Slices => (double)part.NumDetectors / Math.Max(Width, 1);

    public double MostDelta => double.PositiveInfinity;

    public Locality? Locality => null;

    public IBlindSweeps CreateSweeps(Shot shot, WorkMeter meter) => new Runner(this, shot, new ColumnSweep(meter, long.MaxValue));

    private sealed class Runner(ColumnSweeps plan, Shot shot, ColumnSweep sweep) : IBlindSweeps
    {
        public void Sweep(Subproblem problem, bool backward, Pruning pruning, SweepResult result)
        {
            ColumnPlan columns = backward ? plan.backward : plan.forward;
            sweep.Run(columns, columns.WeightsWith(shot.Priors), problem.Events, pruning, result);
        }
    }
}
