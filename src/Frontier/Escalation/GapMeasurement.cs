using Frontier.Basics;
using Frontier.Stopping;
using Frontier.Subproblems;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>
/// Measures the gap of a shot that has its answer, down to <c>gap_depth</c>. It sweeps the whole again, a margin wider
/// than that depth or than the nearest rival known, and with a longer list for as long as the cap spoils the view. Where
/// that would take a long list, a memory on a graph sweeps the other class by itself, as for a complementary gap.
/// </summary>
internal sealed class GapMeasurement(ClimbPlan plan, Shot shot, Sweeper sweeper, WorkMeter meter)
{
    /// <summary>The first list, and the longest unless the user sets a ceiling. That bounds a shot's time at some seconds.</summary>
    private const int FirstCap = 512,
        MostCap = 65536;

    /// <summary>The nats that a list of e times the length gains, at best. A short list thus tells whether the longest can do.</summary>
    private const double Gain = 2.2;

    /// <summary>
    /// For the other class alone: a Δ that leaves the pruning to the cap, the share by which the first list may overrate a gap, and the
    /// change that counts as none.
    /// </summary>
    private const double RivalDelta = 20,
        Overshoot = 0.5,
        Steady = 1;

    private readonly Schedule schedule = plan.Schedule;

    /// <summary>A rival class may be the sum of one rival in each slice of the sweep, each that many times less likely.</summary>
    private readonly double spread = Math.Log(Math.Max(plan.Blind.Slices, 1));

    private PinnedSweeps Pinned => field ??= new PinnedSweeps(plan, shot, meter);

    /// <summary>
    /// Returns whether some sweep kept the answer and looked as far as the depth or the gap, and what the wide sweeps took.
    /// </summary>
    /// <param name="problem">Has some class.</param>
    /// <param name="isCrowded">Whether it is too crowded for a blind sweep.</param>
    public (bool IsMeasured, long Work) Measure(Subproblem problem, bool isCrowded)
    {
        // A guided sweep weighs only the rivals that it is shown, so without a way to find them, a blind one must do.
        bool isGuided = isCrowded && !plan.Part.HasHashedLabels;
        if (isGuided)
        {
            Pinned.Run(problem, sweeper.ColumnsOf(problem));
        }
        (long before, int most, bool hasOthers) = (meter.Transitions, schedule.Cap ?? MostCap, sweeper.Blind.HasOtherClasses);
        bool isMeasured = SweepAll(problem, isGuided, hasOthers ? Math.Min(most, 4 * FirstCap) : most);
        long work = meter.Transitions - before;
        return (isMeasured || (hasOthers && SweepRivals(problem, most)), work);
    }

    /// <summary>
    /// The list grows until the gap has stopped falling, or lies well beyond the depth. A small gap is the first to be found.
    /// </summary>
    private bool SweepRivals(Subproblem problem, int most)
    {
        problem.Trail = problem.Trail.Join(new Trail(Stages.OtherClass));
        ClassList classes = problem.Classes;
        double last = double.PositiveInfinity;
        for (int turn = 1, cap = 2 * FirstCap; cap <= most; turn++, cap *= 4)
        {
            bool isFound = sweeper.Blind.SweepOtherClasses(problem, new Pruning(Math.Min(schedule.Delta ?? RivalDelta, RivalDelta), cap));
            // A lost sweep says nothing of the gap.
            double gap = isFound ? classes.Gap : double.NaN;
            if (gap > schedule.GapDepth * (1 + (Overshoot / turn)) || last - gap < Steady)
            {
                return true;
            }
            last = gap;
        }
        return false;
    }

    private bool SweepAll(Subproblem problem, bool isGuided, int most)
    {
        double ceiling = Math.Min(schedule.Delta ?? Scores.MostDelta, Scores.MostDelta);
        double missedAt = 0;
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
                return true;
            }
            // A reach of 0 comes from one step that ran out of room, and tells nothing of longer lists.
            if (latest.Reach > 0 && shortfall > Gain * Math.Log((double)most / cap))
            {
                break;
            }
            missedAt = missed ? Math.Max(missedAt, latest.Reach) : missedAt;
        }
        return false;
    }

    private double Wanted(ClassList classes) => Math.Min(plan.Depth, classes.Gap);
}
