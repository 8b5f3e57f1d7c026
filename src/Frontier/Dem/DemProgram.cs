namespace Frontier.Dem;

internal enum DemOperation
{
    Error,
    Detector,
    Shift,
    BeginRepeat,
    EndRepeat,
}

/// <summary>
/// One parsed instruction. <paramref name="Number"/> is the detector, the shift or the repeat count. The ranges index
/// the program's arguments and targets.
/// </summary>
internal readonly record struct DemInstruction(DemOperation Operation, long Number, Range Arguments, Range Targets);

/// <summary>A checked model with its loops still rolled. Unrolling it stays within the limits it was parsed under.</summary>
internal sealed class DemProgram
{
    public const int Separator = int.MinValue;

    /// <summary>The tags of the instructions that have one, with their brackets.</summary>
    public Dictionary<int, string> Tags { get; } = [];

    public List<DemInstruction> Instructions { get; } = [];

    public List<double> Arguments { get; } = [];

    /// <summary>A relative detector d is stored as d, and an observable o as ~o, and a ^ as <see cref="Separator"/>.</summary>
    public List<int> Targets { get; } = [];

    public long NumDetectors { get; set; }

    public int NumObservables { get; set; }
}
