namespace Frontier.Escalation;

/// <summary>Which table of <see cref="Rungs"/> is climbed.</summary>
internal enum Pace
{
    Default,
    Fast,
    Accurate,
}

/// <summary>What escalation needs to know of the options. A null takes the table's own value.</summary>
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

    /// <summary>The weight of the suffix score. More commits sooner to what explains the lit detectors, and less keeps longer lists.</summary>
    public double Alpha { get; init; } = 0.75;

    /// <summary>The directions that may be swept: one or both.</summary>
    public bool Forward { get; init; } = true;

    public bool Backward { get; init; } = true;

    /// <summary>Whether the part's columns stand in an order that the user gave.</summary>
    public bool KeepsOrder { get; init; }

    /// <summary>Whether a shot may be answered without a sweep. <c>accurate</c> is a check on that, and who sets the sweeps' own options means them to run.</summary>
    public bool TakesShortcuts => (Pace != Pace.Accurate || GapDepth is not null) && MinDelta is null && Forward && Backward && !KeepsOrder;
}
