using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>One sweep of the escalation, and what it takes to stop after it.</summary>
/// <param name="Backward">The direction.</param>
/// <param name="Pruning">Its Δ and cap.</param>
/// <param name="SlackAlone">The most slack, in nats, that a cluster may have on this sweep's word alone.</param>
/// <param name="SlackConfirmed">The most that it may have where the sweep before found the same.</param>
/// <param name="LeastGap">A class that comes closer than this to the best one calls for a wider sweep.</param>
/// <param name="Iterations">On a guided rung, those of new beliefs, or 0 to take another variant of the last.</param>
internal readonly record struct Rung(bool Backward, Pruning Pruning, float SlackAlone, float SlackConfirmed, float LeastGap, int Iterations = 0);

/// <summary>The blind rungs of the escalating presets, which sweep in the order of the model. Directions take turns, and each rung costs two or three times the last.</summary>
/// <remarks>
/// <c>benchmarks/tune_ladder.py</c> shows what a change to a table does to the time and to the needless mistakes.
/// <list type="bullet">
/// <item>Δ of the first rung: every shot pays for it. Below 4.5, a sweep that strays in a long shot stays lost for rounds.</item>
/// <item>Δ of later rungs: larger steps overshoot what a shot needs, and smaller ones repeat work.</item>
/// <item>Cap: bounds the cost of a busy stretch. Where it binds, the sweep looks less far than its Δ.</item>
/// <item>Alone: about half of Δ on the low rungs. More stops sooner, and trusts clusters whose rivals were pruned.</item>
/// <item>Confirmed: more stops sooner, and trusts large clusters that both directions may have got wrong alike.</item>
/// <item>Gap: more sends close shots up a rung, where pruned mass may reverse the ranking. It costs most near a threshold.</item>
/// </list>
/// </remarks>
internal static class Rungs
{
    private const float Any = float.PositiveInfinity;

    /// <summary>Δ, cap, and the three limits of a <see cref="Rung"/>.</summary>
    private static readonly (double Delta, int Cap, float Alone, float Confirmed, float Gap)[] Default =
    [
        (4.5, 32, 2.25f, 2.25f, 4),
        (6, 128, 3, 10, 3),
        (8, 512, 5, 24, 1),
        (10, 1024, 7, 48, 0.25f),
        (12, 2048, 10, Any, 0),
        (14, 4096, 14, Any, 0),
        (16, 4096, 16, Any, 0),
        (16, 4096, 16, Any, 0),
    ];

    private static readonly (double Delta, int Cap, float Alone, float Confirmed, float Gap)[] Fast =
    [
        (3, 32, 3, 3, 2),
        (5, 64, 5, 16, 1),
        (7, 128, 8, Any, 0),
        (8, 192, 8, Any, 0),
    ];

    private static readonly (double Delta, int Cap, float Alone, float Confirmed, float Gap)[] Accurate =
    [
        (12, 2048, 2, 2, 10),
        (12, 2048, 4, 32, 4),
        (15, 8192, 8, 64, 2),
        (15, 8192, 12, Any, 0),
        (18, 16384, 16, Any, 0),
        (18, 16384, 16, Any, 0),
    ];

    /// <summary>
    /// A sweep that only its cap prunes, for a shot that the whole ladder lost. It finds paths that begin with a very
    /// unlikely error. A ceiling that the user set, or that of <c>fast</c>, is not passed.
    /// </summary>
    public static Rung? LastResort(Schedule schedule, double delta = Scores.MostDelta) =>
        schedule is { Pace: not Pace.Fast, Delta: null, Cap: null } ? new Rung(!schedule.Forward, new Pruning(delta, 256), Any, Any, 0) : null;

    /// <summary>
    /// The limits on slack suit errors that weigh 5 nats or more. Where they weigh less, as near a threshold, the same
    /// slack stands for more errors, and each of them has more rivals.
    /// </summary>
    public static Rung[] ForNoise(Rung[] rungs, float[] weights)
    {
        double typical = weights.Sum(weight => weight * Math.Exp(-weight)) / (weights.Sum(weight => Math.Exp(-weight)) + double.Epsilon);
        float scale = (float)Math.Pow(Math.Clamp(Math.Round(typical, 1) / 5, 0.4, 1), 2);
        return [.. rungs.Select(rung => rung with { SlackAlone = scale * rung.SlackAlone, SlackConfirmed = scale * rung.SlackConfirmed })];
    }

    public static Rung[] Of(Schedule schedule)
    {
        var table = schedule.Pace switch { Pace.Fast => Fast, Pace.Accurate => Accurate, _ => Default };
        double floor = Math.Min(schedule.MinDelta ?? 0, Scores.MostDelta);
        double ceiling = Math.Min(schedule.Delta ?? Math.Max(floor, table[^1].Delta), Scores.MostDelta);
        int cap = schedule.Cap ?? table[^1].Cap;
        bool both = schedule.Forward && schedule.Backward;
        List<Rung> rungs = [];
        if (floor < ceiling && table.LastOrDefault(row => row.Delta < floor) is { Cap: > 0 } below && table.All(row => row.Delta != floor))
        {
            Add(new Pruning(floor, Math.Min(4 * below.Cap, cap)), below.Alone, below.Confirmed, below.Gap);
        }
        foreach (var row in table.Where(row => row.Delta >= floor && row.Delta < ceiling))
        {
            Add(new Pruning(row.Delta, Math.Min(row.Cap, cap)), row.Alone, row.Confirmed, row.Gap);
        }
        var top = table.FirstOrDefault(row => row.Delta >= ceiling, table[^2]);
        Add(new Pruning(ceiling, cap), top.Alone, top.Confirmed, top.Gap);
        if (both && (schedule.Pace != Pace.Fast || rungs.Count == 1))
        {
            Add(new Pruning(ceiling, cap), top.Alone, Any, 0);
        }
        return [.. rungs];

        // A sweep in the same direction tends to repeat the last one's mistakes, so it confirms nothing.
        void Add(Pruning pruning, float alone, float confirmed, float gap) => rungs.Add(new Rung(
            both ? rungs.Count % 2 == 1 : schedule.Backward, pruning, alone, both ? confirmed : alone, gap));
    }
}
