namespace Frontier.Sweeps;

/// <summary>A score gap, the paper's Δ, and a cap, its K.</summary>
internal readonly record struct Pruning(double Delta, int Cap);

/// <summary>The steps from <paramref name="First"/> up to, but without, <paramref name="End"/>.</summary>
internal readonly record struct Stretch(int First, int End)
{
    public int Length => End - First;

    public bool Holds(int step) => (uint)(step - First) < (uint)Length;
}

/// <summary>What one sweep found.</summary>
internal sealed class SweepResult
{
    /// <summary>Likeliest first.</summary>
    public ClassList Classes { get; } = new();

    /// <summary>Pruning lost every path. A class that is listed all the same does not give the whole syndrome.</summary>
    public bool Lost { get; set; }

    /// <summary>How far below the best score the sweep looked at every step: infinite where it pruned nothing.</summary>
    public double Reach { get; set; }

    /// <summary>Whether it weighed the best classes of the earlier sweeps beside its own, so that its ranking replaces theirs.</summary>
    public bool Supersedes { get; set; }

    /// <summary>What a blind sweep also fills in, if anything.</summary>
    public MarginalRequest? MarginalRequest { get; set; }

    /// <summary>The list size after each step, where the meter traces.</summary>
    public List<int> ListSizes { get; } = [];

    /// <summary>The log mass of the best class.</summary>
    public double LogMass => Lost ? double.NegativeInfinity : Classes[0].LogMass;

    public bool AgreesWith(SweepResult other) => !Lost && !other.Lost && Classes[0].Label == other.Classes[0].Label;

    public void Clear()
    {
        Classes.Clear();
        MarginalRequest?.Clear();
        ListSizes.Clear();
        Lost = Supersedes = false;
        Reach = double.PositiveInfinity;
    }
}
