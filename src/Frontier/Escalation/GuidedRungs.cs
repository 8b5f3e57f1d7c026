using Frontier.Models;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>The rungs that follow the blind ones, and when a shot goes over to them.</summary>
/// <remarks>
/// Variety helps more than width, so Δ and K grow slowly, and each rung takes another variant of the beliefs. More
/// iterations sharpen the beliefs, which shortens the lists but hides the columns of an unexpected path: both kinds are
/// tried. The gap is the least with which a rung may stop. <c>benchmarks/tune_ladder.py</c> shows what a change does.
/// </remarks>
internal sealed class GuidedRungs
{
    /// <summary>So many fired detectors, or erased columns, open at a cut of the blind order start a shot on the guided rungs.</summary>
    private const double Crowded = 30, Erased = 6;

    /// <summary>The columns of a detector up to which that holds. Fewer fired detectors will do where there are more.</summary>
    private const double Sparse = 32;

    /// <summary>
    /// The blind rungs are left once a sweep has taken so many transitions for each edge of the graph, and its cap has cost
    /// it so much of its Δ. Lower values save time on hard shots, but blind sweeps weigh close classes better.
    /// </summary>
    private const double Price = 1, Narrowed = 1.5;

    private static readonly (double Delta, int Cap, int Iterations, float Gap)[] Default =
    [
        (7, 32, 6, 4), (7, 32, 0, 4), (8, 64, 0, 3), (8, 64, 0, 3), (9, 128, 12, 2), (9, 128, 0, 2),
        (10, 256, 0, 1), (10, 256, 0, 1), (11, 512, 6, 0), (11, 512, 0, 0), (12, 1024, 20, 0), (12, 1024, 0, 0),
        (13, 2048, 8, 0), (13, 2048, 0, 0), (14, 4096, 16, 0), (14, 4096, 0, 0),
    ];

    private static readonly (double Delta, int Cap, int Iterations, float Gap)[] Fast =
    [
        (6, 32, 8, 0), (6, 32, 0, 0), (7, 64, 0, 0), (7, 64, 16, 0), (8, 128, 0, 0), (8, 192, 0, 0),
    ];

    private static readonly (double Delta, int Cap, int Iterations, float Gap)[] Accurate =
    [
        (12, 512, 16, 6), (12, 512, 0, 6), (12, 512, 6, 4), (13, 1024, 0, 4), (13, 1024, 30, 2), (14, 2048, 0, 2),
        (14, 2048, 10, 1), (15, 4096, 0, 0), (15, 4096, 60, 0), (16, 8192, 0, 0), (16, 8192, 20, 0), (18, 16384, 0, 0),
    ];

    private readonly bool keepsOrder;

    /// <summary>The share of the detectors that a blind sweep has open.</summary>
    private readonly double open;

    /// <summary>How much more a blind sweep costs for each fired detector than on a model of few columns.</summary>
    private readonly double density;

    public GuidedRungs(Part part, Schedule schedule, Rung[] blind, int width)
    {
        (First, keepsOrder, open) = (blind.Length, schedule.KeepsOrder, (double)width / Math.Max(part.NumDetectors, 1));
        density = Math.Sqrt(Math.Sqrt(Math.Max(part.Detectors.Total / (Sparse * Math.Max(part.NumDetectors, 1)), 1)));
        var table = schedule.Pace switch { Pace.Fast => Fast, Pace.Accurate => Accurate, _ => Default };
        All = [.. blind, .. table.Select((row, index) => new Rung(
            index % 2 == 1,
            new Pruning(Math.Min(Math.Max(row.Delta, schedule.MinDelta ?? 0), schedule.Delta ?? Scores.MostDelta), Math.Min(row.Cap, schedule.Cap ?? row.Cap)),
            0, 0, row.Gap, row.Iterations))];
    }

    /// <summary>The blind rungs, and then the guided ones.</summary>
    public Rung[] All { get; }

    public int First { get; }

    public ReadOnlySpan<Rung> Blind => All.AsSpan(0, First);

    /// <summary>Whether so much is in doubt at each cut of the blind order that no blind sweep is worth trying.</summary>
    public bool StartsGuided(int numFired, int numErased) => !keepsOrder && (numFired * open * density > Crowded || numErased * open > Erased);

    /// <summary>Whether a problem that is still in doubt leaves the blind rungs.</summary>
    /// <param name="problem">On a blind rung.</param>
    /// <param name="latest">Its sweep there.</param>
    /// <param name="transitions">What that took.</param>
    /// <param name="edges">The size of its graph, to which the cost of beliefs is proportional.</param>
    public bool TakesOver(Problem problem, SweepResult latest, long transitions, double edges) => problem.Rung + 1 == First
        || (!keepsOrder && transitions > Price * edges && (latest.Lost || latest.Reach < All[problem.Rung].Pruning.Delta - Narrowed));
}
