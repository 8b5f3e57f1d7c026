using Frontier.Basics;
using Frontier.BeliefPropagation;
using Frontier.Stopping;
using Frontier.Subproblems;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>
/// Takes a subproblem up the <see cref="Ladder"/> until the <see cref="StoppingRule"/> has no doubt. Each class keeps the largest mass that
/// any sweep found.
/// </summary>
internal sealed class Climber(ClimbPlan plan, StoppingRule rule, Sweeper sweeper, WorkMeter meter)
{
    private readonly Ladder ladder = plan.Ladder;

    /// <summary>
    /// Climbs from the subproblem's rung on. Returns false where its doubts are so local that they should climb on alone.
    /// </summary>
    public bool TryClimb(Subproblem problem)
    {
        (ClassList classes, int firstGuided) = (problem.Classes, Math.Max(problem.Rung, ladder.FirstGuided));
        bool isDisputed = false;
        double widest = 0;
        while (problem.Rung < ladder.Rungs.Length && (problem.Rung != ladder.FirstOpen || problem.IsSeldomFound))
        {
            Rung rung = ladder.Rungs[problem.Rung];
            // A narrower sweep cannot judge what a wider one has left in doubt.
            problem.Delta = Math.Max(problem.Delta, rung.Pruning.Delta);
            rung = rung with { Pruning = rung.Pruning with { Delta = problem.Delta } };
            problem.Trail = problem.Trail.Join(new Trail(Stages.None, problem.Rung));
            long spent = meter.Transitions;
            SweepResult latest = sweeper.Run(problem, rung, isDisputed);
            bool isIndependent = rung.IsGuided ? !sweeper.WasSpared : plan.Schedule.HasBothDirections;
            var summary = new SweepSummary(rule.ReachOf(latest, rung.Pruning), rung.IsGuided, isIndependent);
            bool agrees = rule.RecordSweep(problem.Events, classes, latest, problem.IsLedBy(latest), summary);
            problem.Absorb(latest, isIndependent);
            if (double.IsPositiveInfinity(problem.Reach))
            {
                return true;
            }
            // A guided sweep has only some of the columns, so it takes two of them to rank a close rival.
            widest = Math.Max(widest, problem.Rung == firstGuided ? 0 : summary.Reach);
            bool isClose = classes.Count > 0 && rule.FindDoubts(problem.Events, classes, widest, plan.Blind.Horizon, problem.Doubts);
            bool isLocal = classes.Count > 0 && problem.Doubts.Count > 0;
            // Sweeps that bound no gap may have pruned a rival that ties, anywhere, however well they agree.
            if (classes.Count > 0 && !isLocal && rule.GapBoundOf(problem.Reach) > 0)
            {
                return true;
            }
            // A sweep without incumbents is the more independent, so they are used only to end a dispute.
            isDisputed = isClose || (rung.IsGuided && !agrees && !latest.Supersedes && problem.Rung > ladder.FirstGuided);
            problem.Rung = rung.IsGuided
                ? problem.Rung + 1
                : ladder.After(
                    problem.Rung,
                    latest,
                    meter.Transitions - spent,
                    BpEnsemble.EdgesFor(plan.Part, problem.Events.Length, problem.Share)
                );
            if (isLocal && ladder.CanStartAt(problem.Rung) && plan.Blind.Locality?.TryWiden(problem) is true)
            {
                return false;
            }
        }
        return true;
    }
}
