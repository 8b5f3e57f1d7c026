using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Stopping;
using Frontier.Subproblems;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>Runs a sweep of either kind on a subproblem. Beliefs are kept only from one sweep to the next of the same subproblem.</summary>
internal sealed class Sweeper(ClimbPlan plan, Shot shot, WorkMeter meter)
{
    private readonly SweepResult latest = new();
    private readonly List<int> columns = [];
    private (Subproblem?, long) believed;

    public IBlindSweeps Blind { get; } = plan.Blind.CreateSweeps(shot, meter);

    /// <inheritdoc cref="GuidedSweeps.WasSpared"/>
    public bool WasSpared => Guided.WasSpared;

    private GuidedSweeps Guided => field ??= new GuidedSweeps(plan.Part, plan.Schedule.GuidedAlpha, meter);

    /// <summary>Returns what the sweep found, which is good until the next one. The subproblem's classes stay as they are.</summary>
    /// <param name="problem">Its trail notes the sweep.</param>
    /// <param name="rung">The sweep.</param>
    /// <param name="isDisputed">Whether a guided sweep is to weigh the best classes so far beside its own.</param>
    public SweepResult Run(Subproblem problem, in Rung rung, bool isDisputed)
    {
        if (!rung.IsGuided)
        {
            problem.Trail = problem.Trail.Join(new Trail(Stages.BlindSweep, Delta: rung.Pruning.Delta));
            Blind.Sweep(problem, rung.Backward, rung.Pruning, latest);
            return latest;
        }
        problem.Trail = problem.Trail.Join(new Trail(Stages.GuidedSweep));
        Rung own = rung;
        if (believed != (problem, problem.Serial))
        {
            believed = (problem, problem.Serial);
            Guided.Start(ColumnsOf(problem), plan.Ladder.BeliefsBelow(problem.Rung));
            own = rung.Iterations > 0 ? rung : rung with { Iterations = Ladder.Iterations };
        }
        Guided.Sweep(problem.Events, shot.Odds, problem.Classes, own, isDisputed, latest);
        return latest;
    }

    /// <summary>
    /// The columns that a subproblem's guided sweeps may choose, where none means all. They are good until the next call.
    /// </summary>
    public ReadOnlySpan<int> ColumnsOf(Subproblem problem)
    {
        columns.Clear();
        if (!problem.IsWhole)
        {
            Blind.ListColumns(problem, columns);
        }
        return columns.AsSpan();
    }

    /// <summary>A sweep outside the ladder, whose classes join the subproblem's.</summary>
    public SweepResult Add(Subproblem problem, in Rung rung)
    {
        problem.Absorb(Run(problem, rung, isDisputed: true), isIndependent: !rung.IsGuided);
        return latest;
    }
}
