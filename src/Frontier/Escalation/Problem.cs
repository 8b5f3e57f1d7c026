using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>A syndrome on its way up the ladder: the whole shot, or a piece of it. Its lists are reused.</summary>
internal sealed class Problem
{
    /// <summary>The forward steps that it covers.</summary>
    public Stretch Stretch { get; set; }

    /// <summary>All that its sweeps have found, likeliest first.</summary>
    public ClassList Classes { get; set; } = new();

    /// <summary>A piece's fired detectors, in no order.</summary>
    public List<int> Fired { get; } = [];

    /// <summary>The best correction of the sweep before.</summary>
    public List<int> Previous { get; } = [];

    public List<Stretch> Doubts { get; } = [];

    /// <summary>Once it is split: where the cluster of each best column, and then of each fired detector, begins.</summary>
    public List<int> Places { get; } = [];

    /// <summary>Once it is split, where it has rivals: the pieces that found another class, or a much lighter correction.</summary>
    public List<Stretch> Overturned { get; } = [];

    /// <summary>Once it is split: the classes of its pieces.</summary>
    public Patchwork Patchwork { get; } = new();
}
