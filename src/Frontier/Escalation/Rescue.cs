using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;
using Frontier.Subproblems;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>For a shot that every sweep of the ladder has lost: decides whether it has a correction at all, and then finds one.</summary>
internal sealed class Rescue(ClimbPlan plan, ParitySolver parity, Shot shot, Sweeper sweeper, WorkMeter meter)
{
    /// <summary>
    /// With <see cref="ShotStatus.NoPath"/>, the shot's one class, if it has any, is that of a valid but unlikely correction.
    /// </summary>
    public ShotStatus Run(Subproblem whole)
    {
        List<int> correction = [];
        ParityVerdict verdict = Eliminate(whole, correction);
        if (verdict != ParityVerdict.Impossible && plan.Ladder.LastResort(plan.Blind.MostDelta) is { } last)
        {
            // Nothing confirms it, unless there is too little choice for even the cap to prune.
            if (sweeper.Add(whole, last).Reach >= plan.Blind.MostDelta && whole.Classes.Count > 0)
            {
                whole.Reach = double.PositiveInfinity;
            }
        }
        if (whole.Classes.Count > 0)
        {
            return ShotStatus.Ok;
        }
        // A sweep that pruned nothing is a proof in itself, and one that holds for factors too.
        if (verdict == ParityVerdict.Impossible || double.IsPositiveInfinity(whole.Reach))
        {
            return ShotStatus.Impossible;
        }
        whole.Reach = 0;
        if (verdict == ParityVerdict.Solved)
        {
            whole.Classes.Set(plan.Part.LabelOf(correction.AsSpan()), shot.LogMassOf(correction.AsSpan()), correction.AsSpan());
        }
        return ShotStatus.NoPath;
    }

    /// <summary>Finds some correction by elimination over GF(2), and where the columns are independent, one near a lost sweep's.</summary>
    private ParityVerdict Eliminate(Subproblem whole, List<int> correction)
    {
        List<int> syndrome = [.. whole.Events];
        plan.Part.Apply(shot.Folded, syndrome);
        ParityVerdict verdict = parity.Solve(syndrome.AsSpan(), shot.Priors, correction, meter);
        if (verdict != ParityVerdict.Solved || !plan.Plain.Folds)
        {
            return verdict;
        }
        // Elimination is linear, so its solutions for the shot and for the attempt differ only where that attempt failed.
        ClassList lost = sweeper.Run(whole, plan.Ladder.Rungs[plan.Ladder.FirstGuided - 1], isDisputed: false).Classes;
        int[] attempt = lost.Count > 0 ? [.. lost.Correction(0)] : [];
        List<int> explained = [],
            detour = [];
        plan.Part.Apply([.. attempt, .. shot.Folded], explained);
        parity.TrySolve(explained.AsSpan(), shot.Priors, detour, meter);
        correction.AddRange([.. attempt, .. detour]);
        IndexLists.CancelPairs(correction);
        return verdict;
    }
}
