using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>
/// Measures the gap of a shot that has its answer, down to <c>gap_depth</c>. It sweeps the whole again, a margin wider
/// than that depth or than the nearest rival known, and with a longer list for as long as the cap spoils the view.
/// </summary>
internal sealed class GapMeasurement(ClimbPlan plan, Climber climber)
{
    /// <summary>The first list, and the longest unless the user sets a ceiling. That bounds a shot's time at some seconds.</summary>
    private const int FirstCap = 512, MostCap = 65536;

    /// <summary>The nats that a list of e times the length gains, at best. A short list thus tells whether the longest can do.</summary>
    private const double Gain = 2.2;

    private readonly Schedule schedule = plan.Schedule;

    /// <summary>A rival class may be the sum of one rival in each slice of the sweep, each that many times less likely.</summary>
    private readonly double spread = Math.Log(plan.Slices);

    /// <summary>Returns whether some sweep kept the answer, and looked as far as the depth or the gap.</summary>
    public bool Measure(ReadOnlySpan<int> fired, bool isGuided, PartResult result)
    {
        (double ceiling, int most) = (Math.Min(schedule.Delta ?? Scores.MostDelta, Scores.MostDelta), schedule.Cap ?? MostCap);
        double missedAt = 0;
        // The longest list is tried in both directions.
        for (int turn = 0, cap = Math.Min(FirstCap, most), atMost = 0; atMost < 2; turn++, cap = (int)Math.Min(4L * cap, most))
        {
            atMost += cap == most ? 1 : 0;
            // A sweep that missed the answer was too narrow for the shot, whatever its gap.
            double delta = Math.Min(Math.Max(Wanted(result.Classes), missedAt) + spread + schedule.Tuning.Tolerance, ceiling);
            SweepResult latest = climber.Try(fired, new Rung(schedule.IsBackward(turn), new Pruning(delta, cap), isGuided, turn % 2 == 0 ? Ladder.Iterations : 0), result);
            double shortfall = Math.Min(Wanted(result.Classes) + spread, ceiling) - latest.Reach - (1.0 / Scores.PerNat);
            bool missed = latest.LogMass < result.Classes[0].LogMass - schedule.Tuning.Tolerance;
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

    private double Wanted(ClassList classes) => Math.Min(schedule.GapDepth ?? 0, classes.Count > 1 ? classes[0].LogMass - classes[1].LogMass : double.PositiveInfinity);
}
