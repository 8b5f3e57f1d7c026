using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>
/// Measures the gap of a problem that has its answer, down to a given depth. It sweeps the whole again, a margin wider
/// than that depth or than the nearest rival known, and with a longer list for as long as the cap spoils the view.
/// </summary>
internal sealed class DepthClimber(Schedule schedule) : IClimber
{
    /// <summary>
    /// A rival dips further below the best on its way than where it ends, and so do the paths that make up its mass. A sweep
    /// looks the first margin further than a gap, and vouches for it if the cap has left it the second. Each nat costs half again.
    /// </summary>
    private const double Margin = 4, LeastMargin = 2;

    /// <summary>The longest list, unless the user sets a ceiling. It bounds a shot's time at some seconds.</summary>
    private const int MostCap = 65536;

    /// <summary>The nats that a list of e times the length gains, at best. A short list thus tells whether the longest can do.</summary>
    private const double Gain = 2.2;

    /// <summary>A sweep whose best class has lost more of its log mass than this has missed the answer, and vouches for nothing.</summary>
    private const double MostLoss = 3;

    private readonly double depth = schedule.GapDepth ?? 0, ceiling = Math.Min(schedule.Delta ?? Scores.MostDelta, Scores.MostDelta);
    private readonly Rung[] rungs = RungsOf(schedule);
    private IClimber? inner;
    private bool vouches;
    private double missedAt;

    /// <summary>Leaves the result with a reach of at least the depth or its gap, or else not settled.</summary>
    public void Climb(IClimber sweeps, ReadOnlySpan<int> fired, Problem whole, SweepResult latest, PartResult result)
    {
        if (whole.Classes.Count == 0 || double.IsPositiveInfinity(whole.Reach))
        {
            return;
        }
        (int rung, double reach) = (result.Rung, whole.Reach);
        (inner, vouches, missedAt, whole.Rung, result.Rung) = (sweeps, false, 0, 0, 0);
        Ladder.Climb(this, rungs, fired, whole, latest, result);
        bool isWhole = double.IsPositiveInfinity(whole.Reach);
        (result.Rung, result.IsSettled) = (rung, (result.IsSettled && vouches) || isWhole);
        whole.Reach = isWhole ? whole.Reach : Math.Max(reach, depth);
    }

    public void Sweep(ReadOnlySpan<int> fired, Problem problem, in Rung rung, SweepResult latest)
    {
        // A sweep that missed the answer was too narrow for the shot, whatever its gap.
        double delta = Math.Max(Wanted(problem.Classes) + Margin, missedAt + Margin);
        inner!.Sweep(fired, problem, rung with { Pruning = rung.Pruning with { Delta = Math.Min(delta, ceiling) } }, latest);
    }

    public bool Stops(ReadOnlySpan<int> fired, Problem problem, in Rung rung, SweepResult latest, PartResult result)
    {
        double shortfall = Math.Min(Wanted(problem.Classes) + LeastMargin, ceiling) - latest.Reach - (1.0 / Scores.PerNat);
        bool missed = latest.LogMass < problem.Classes[0].LogMass - MostLoss;
        (vouches, missedAt) = (shortfall <= 0 && !missed, missed ? Math.Max(missedAt, latest.Reach) : missedAt);
        // A reach of 0 comes from one step that ran out of room, and tells nothing of longer lists.
        return vouches || (latest.Reach > 0 && shortfall > Gain * Math.Log((double)rungs[^1].Pruning.Cap / rung.Pruning.Cap));
    }

    private static Rung[] RungsOf(Schedule schedule)
    {
        int most = schedule.Cap ?? MostCap;
        int[] caps = [Math.Min(512, most), Math.Min(2048, most), Math.Min(8192, most), most, most];
        return [.. caps.Select((cap, index) => new Rung(
            schedule.Forward && schedule.Backward ? index % 2 == 1 : schedule.Backward, new Pruning(0, cap), 0, 0, 0, index % 2 == 0 ? 6 : 0))];
    }

    private double Wanted(ClassList classes) => classes.Count > 1 ? Math.Min(depth, classes[0].LogMass - classes[1].LogMass) : depth;
}
