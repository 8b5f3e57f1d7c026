using Frontier.Regions;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>A syndrome on its way up the ladder: the whole shot, or a piece of it. Its lists are reused.</summary>
internal sealed class Problem(int depth)
{
    /// <summary>0 for the whole shot, and one more for each split.</summary>
    public int Depth => depth;

    /// <summary>The rung that it has reached.</summary>
    public int Rung { get; set; }

    /// <summary>The Δ of its last sweep. No later one is narrower.</summary>
    public double Delta { get; set; }

    /// <summary>How far below the best class the search has looked everywhere.</summary>
    public double Reach { get; set; }

    /// <summary>The forward steps that it covers.</summary>
    public Stretch Stretch { get; set; }

    /// <summary>All that its sweeps have found, likeliest first.</summary>
    public ClassList Classes { get; set; } = new();

    /// <summary>A piece's fired detectors, in no order.</summary>
    public List<int> Fired { get; } = [];

    public List<Stretch> Doubts { get; } = [];

    /// <summary>Once it is split: where the cluster of each best column and of each fired detector begins.</summary>
    public List<int> Places { get; } = [];

    /// <summary>Once it is split: those of them that each doubt holds.</summary>
    public Membership Members { get; } = new();

    /// <summary>Once it is split, where it has rivals: the pieces that found another class, or a much lighter correction.</summary>
    public List<Stretch> Overturned { get; } = [];

    /// <summary>Once it is split: its settled columns, and the best of its pieces.</summary>
    public List<int> Columns { get; } = [];

    /// <summary>Once it is split: the classes of its pieces.</summary>
    public RegionCombiner? Combiner { get; set; }

    /// <summary>Puts a whole shot on a rung, with the result's classes as its own.</summary>
    public void Start(int rung, PartResult result)
    {
        (Classes, Rung, Delta, Reach) = (result.Classes, rung, 0, 0);
        result.Start();
    }
}
