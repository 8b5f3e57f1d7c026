using Frontier.Escalation;
using Frontier.Stopping;
using Frontier.Sweeps;

namespace Frontier;

/// <summary>A balance of speed and accuracy. The numbers are those of the C interface.</summary>
public enum Preset
{
    /// <summary>Escalates until both directions agree.</summary>
    Default = 0,

    /// <summary>A low ceiling on effort, for speed and a short latency tail.</summary>
    Fast = 1,

    /// <summary>Starts wider, goes further, and gives a trustworthy gap.</summary>
    Accurate = 2,

    /// <summary>The paper's Algorithms 1 and 2 to the letter, with Δ = 10, K = 1024 and α = 0.8.</summary>
    Paper = 3,

    /// <summary>No pruning. It fails where a frontier would pass the memory limit.</summary>
    Exact = 4,
}

/// <summary>Which sweeps run.</summary>
public enum Directions
{
    /// <summary>Both. <see cref="Preset.Exact"/> prunes nothing, and so runs forward only.</summary>
    Both = 0,

    /// <summary>From the start of the order to its end.</summary>
    Forward = 1,

    /// <summary>From the end of the order to its start.</summary>
    Backward = 2,
}

/// <summary>The paper's rules for choosing between the two directions.</summary>
public enum Committee
{
    /// <summary>Takes the class of the largest retained mass.</summary>
    LargestMass = 0,

    /// <summary>Where the directions disagree, runs again at Δ + 4 and 4 K. For <see cref="Preset.Paper"/> only.</summary>
    Escalate = 1,
}

/// <summary>A preset, and what overrides it. A <c>Decoder</c> refuses senseless values and combinations.</summary>
public sealed record DecoderOptions
{
    /// <summary>The settings that the other options start from.</summary>
    public Preset Preset { get; init; }

    /// <summary>The score gap Δ, or its ceiling where the preset escalates. Null takes the preset's.</summary>
    public double? Delta { get; init; }

    /// <summary>The Δ from which a preset escalates. Null takes the preset's.</summary>
    public double? MinDelta { get; init; }

    /// <summary>
    /// Every gap below this is measured, and a bound is reported only at this depth or beyond. Where the search cannot
    /// tell, the shot is not settled. Null looks no further than the answer needs, and infinity gives an estimate of every gap.
    /// </summary>
    public double? GapDepth { get; init; }

    /// <summary>Detectors that must be quiet. Any other shot is <see cref="ShotStatus.Discarded"/>, and costs no search.</summary>
    public IReadOnlyList<int>? Postselected { get; init; }

    /// <summary>The most survivors, the paper's K, or its ceiling where the preset escalates. Null takes the preset's.</summary>
    public int? Cap { get; init; }

    /// <summary>The weight α of the suffix score. Null takes the preset's.</summary>
    public double? Alpha { get; init; }

    /// <summary>Which sweeps run.</summary>
    public Directions Directions { get; init; }

    /// <summary>How <see cref="Preset.Paper"/> chooses between the directions.</summary>
    public Committee Committee { get; init; }

    /// <summary>Every error's index once, in the order of the forward sweep. Null lets the decoder choose.</summary>
    public IReadOnlyList<int>? Order { get; init; }

    /// <summary>The bytes that one frontier of <see cref="Preset.Paper"/> or <see cref="Preset.Exact"/> may take.</summary>
    public long MemoryLimit { get; init; } = 1L << 30;

    /// <summary>For the benchmark that fits the constants.</summary>
    internal Tuning Tuning { get; init; } = new();

    /// <summary>For the tests that run the stages on small models.</summary>
    internal StageSizes Sizes { get; init; } = new();

    internal void Validate()
    {
        Require(Enum.IsDefined(Preset), $"{(int)Preset} is no preset.");
        Require(Enum.IsDefined(Directions), $"{(int)Directions} is no choice of directions.");
        Require(Enum.IsDefined(Committee), $"{(int)Committee} is no committee rule.");
        Require(Delta is null or >= 0, $"delta must be 0 or more, not {Delta}.");
        Require(MinDelta is null or >= 0, $"min_delta must be 0 or more, not {MinDelta}.");
        Require(!(MinDelta > Delta), $"min_delta {MinDelta} is above delta {Delta}.");
        Require(MinDelta is null || Preset is not (Preset.Paper or Preset.Exact), $"min_delta is for the presets that escalate.");
        Require(
            GapDepth is null or (>= 0 and <= Scores.MostDelta) or double.PositiveInfinity,
            $"gap_depth must be between 0 and {Scores.MostDelta}, or inf, not {GapDepth}."
        );
        Require(!(GapDepth > Delta) || GapDepth == double.PositiveInfinity, $"gap_depth {GapDepth} is above delta {Delta}.");
        Require(
            GapDepth is null or 0 || Preset != Preset.Paper,
            $"gap_depth is not for the paper preset, which looks as far as its delta."
        );
        Require(Cap is null or > 0, $"cap must be 1 or more, not {Cap}.");
        Require(Alpha is null or (>= 0 and <= 100), $"alpha must be between 0 and 100, not {Alpha}.");
        Require(MemoryLimit > 0, $"memory_limit must be positive, not {MemoryLimit}.");
        Require(
            Preset != Preset.Exact || (Delta is null && Cap is null && Alpha is null),
            $"the exact preset prunes nothing, so it takes no delta, cap or alpha. Use the paper preset to set them."
        );
        Require(
            Committee != Committee.Escalate || (Preset == Preset.Paper && Directions == Directions.Both),
            $"committee=escalate is a rule of the paper preset, and needs both directions."
        );
    }

    private static void Require(bool holds, FormattableString cause)
    {
        if (!holds)
        {
            throw new ArgumentException(FormattableString.Invariant(cause));
        }
    }
}
