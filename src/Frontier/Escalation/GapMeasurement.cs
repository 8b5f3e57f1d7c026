using Frontier.Basics;
using Frontier.Stopping;
using Frontier.Subproblems;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>
/// Measures the gap of a shot that has its answer, down to <c>gap_depth</c>. It sweeps the whole again, a margin wider
/// than that depth or than the nearest rival known, and with a longer list for as long as the cap spoils the view.
/// </summary>
internal sealed class GapMeasurement(ClimbPlan plan, Shot shot, Sweeper sweeper, WorkMeter meter)
{
    /// <summary>The first list, and the longest unless the user sets a ceiling. That bounds a shot's time at some seconds.</summary>
    private const int FirstCap = 512,
        MostCap = 65536;

    /// <summary>The longest list where paths can estimate what the sweeps leave open.</summary>
    private const int MostCapBesidePaths = 2048;

    private readonly Schedule schedule = plan.Schedule;

    /// <summary>A rival class may be the sum of one rival in each slice of the sweep, each that many times less likely.</summary>
    private readonly double spread = Math.Log(Math.Max(plan.Blind.Slices, 1));

    private PinnedSweeps Pinned => field ??= new PinnedSweeps(plan, shot, meter);

    /// <summary>
    /// Returns the gap down to which every rival is now listed, which is the whole depth once the gap is measured, and what the wide sweeps
    /// took.
    /// </summary>
    /// <param name="problem">Has some class.</param>
    /// <param name="isCrowded">Whether it is too crowded for a blind sweep.</param>
    public (double Depth, long Work) Measure(Subproblem problem, bool isCrowded)
    {
        // A guided sweep weighs only the rivals that it is shown, so without a way to find them, a blind one must do.
        bool isGuided = isCrowded && !plan.Part.HasHashedLabels;
        if (isGuided)
        {
            Pinned.Run(problem, sweeper.ColumnsOf(problem));
        }
        long before = meter.Transitions;
        double depth = SweepAll(problem, isGuided, Math.Min(schedule.Cap ?? MostCap, plan.HasPaths ? MostCapBesidePaths : int.MaxValue));
        return (depth, meter.Transitions - before);
    }

    /// <summary>Looks for a rival of each observable, in a shot that has needed beliefs. They lead away from its rivals.</summary>
    public void FindRivals(Subproblem problem)
    {
        if (problem.Trail.Stages.HasFlag(Stages.GuidedSweep) && !plan.Part.HasHashedLabels)
        {
            Pinned.Run(problem, sweeper.ColumnsOf(problem));
        }
    }

    private double SweepAll(Subproblem problem, bool isGuided, int most)
    {
        double ceiling = Math.Min(schedule.Delta ?? Scores.MostDelta, Scores.MostDelta);
        (double missedAt, double known) = (0, 0);
        // The longest list is tried in both directions.
        for (int turn = 0, cap = Math.Min(FirstCap, most), atMost = 0; atMost < 2; turn++, cap = (int)Math.Min(4L * cap, most))
        {
            atMost += cap == most ? 1 : 0;
            // A sweep that missed the answer was too narrow for the shot, whatever its gap.
            double delta = Math.Min(Math.Max(Wanted(problem.Classes), missedAt) + spread + schedule.Tuning.Tolerance, ceiling);
            SweepResult latest = sweeper.Add(
                problem,
                new Rung(schedule.IsBackward(turn), new Pruning(delta, cap), isGuided, turn % 2 == 0 ? Ladder.Iterations : 0)
            );
            double shortfall = Math.Min(Wanted(problem.Classes) + spread, ceiling) - latest.Reach - (1.0 / Scores.PerNat);
            bool missed = latest.LogMass < problem.Classes[0].LogMass - schedule.Tuning.Tolerance;
            if (shortfall <= 0 && !missed)
            {
                return plan.Depth;
            }
            known = missed ? known : Math.Max(known, latest.Reach - spread);
            missedAt = missed ? Math.Max(missedAt, latest.Reach) : missedAt;
        }
        return known;
    }

    private double Wanted(ClassList classes) => Math.Min(plan.Depth, classes.Gap);
}
