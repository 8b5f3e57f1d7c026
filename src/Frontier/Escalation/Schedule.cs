using Frontier.Stopping;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>The presets that escalate.</summary>
internal enum Pace
{
    Default,
    Fast,
    Accurate,
}

/// <summary>The sizes from which the stages pay. Tests lower them, so that brute force can check each stage on a small model.</summary>
internal sealed record StageSizes
{
    /// <summary>A part of at most 2 to this power syndromes is swept exactly, if that takes at most as many transitions.</summary>
    public int MostExactBits { get; init; } = 15;

    /// <summary>The detectors from which hubs are looked for, and union-find tries correlations. Below, a sweep costs as little.</summary>
    public int Medium { get; init; } = 200;

    /// <summary>The detectors from which each doubt of union-find gets a region of its own.</summary>
    public int Large { get; init; } = 1500;

    /// <summary>
    /// A shot starts on the guided rungs where a cut of the blind order has so many events times the share of the detectors that have
    /// fired, or twice as many erased columns. That product counts the errors that collide: events far apart do not lengthen a list.
    /// </summary>
    public double Crowded { get; init; } = 3;

    /// <summary>The least W for min-sum. Below it, many shots have a rival whose gap only a sweep measures.</summary>
    public double Distant { get; init; } = 24;

    /// <summary>
    /// A shot goes to min-sum where this share of the detectors has fired, or a smaller one where most columns are pairs.
    /// </summary>
    public double Busy { get; init; } = 0.055;
}

/// <summary>What escalation needs to know of the options. A null takes the preset's own value.</summary>
internal sealed record Schedule
{
    public Pace Pace { get; init; }

    /// <summary>The ceiling of Δ.</summary>
    public double? Delta { get; init; }

    /// <summary>The floor of Δ.</summary>
    public double? MinDelta { get; init; }

    /// <summary>Gaps below this are measured.</summary>
    public double? GapDepth { get; init; }

    /// <summary>The ceiling of K.</summary>
    public int? Cap { get; init; }

    /// <summary>
    /// The weight of the suffix score. More commits sooner to what explains the lit detectors, and less keeps longer lists.
    /// </summary>
    public double? Alpha { get; init; }

    public double BlindAlpha => Alpha ?? 0.75;

    public double GuidedAlpha => Alpha ?? 0.8;

    /// <summary>The directions that may be swept: one or both.</summary>
    public bool Forward { get; init; } = true;

    public bool Backward { get; init; } = true;

    /// <summary>Whether the part's columns stand in an order that the user gave.</summary>
    public bool KeepsOrder { get; init; }

    /// <summary>
    /// Whether shots come in batches, which a stage may work on together. Those of a stream's window or a hub's patch do not.
    /// </summary>
    public bool IsBatched { get; init; }

    public Tuning Tuning { get; init; } = new();

    public StageSizes Sizes { get; init; } = new();

    /// <summary>The first Δ.</summary>
    public double Floor => Math.Min(Math.Max(Own.Floor, MinDelta ?? 0), Ceiling);

    /// <summary>The last Δ.</summary>
    public double Ceiling => Math.Min(Delta ?? Math.Max(Own.Ceiling, MinDelta ?? 0), Scores.MostDelta);

    public int MostCap => Cap ?? Own.Cap;

    /// <summary>The nats that the stopping rule asks for beyond the default's.</summary>
    public double Caution => Own.Caution;

    public bool HasBothDirections => Forward && Backward;

    private (double Floor, double Ceiling, int Cap, double Caution) Own =>
        Pace switch
        {
            Pace.Fast => (3.5, 8, 192, -2),
            Pace.Accurate => (12, 18, 16384, 6),
            _ => (4.5, 16, 4096, 0),
        };

    /// <summary>
    /// Whether a shot may be answered without a sweep. <c>accurate</c> is a check on that, and who sets the sweeps' own options means them
    /// to run.
    /// </summary>
    public bool TakesShortcuts => (Pace != Pace.Accurate || GapDepth is not null) && MinDelta is null && HasBothDirections && !KeepsOrder;

    /// <summary>The direction of one of several sweeps in a row.</summary>
    public bool IsBackward(int turn) => HasBothDirections ? turn % 2 == 1 : Backward;
}
