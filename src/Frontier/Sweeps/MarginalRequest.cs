using Frontier.Models;

namespace Frontier.Sweeps;

/// <summary>A request that a sweep give each column's posterior probability, over all the paths that it kept, and the answer.</summary>
/// <param name="least">The narrowest sweep that will do, where the preset escalates.</param>
internal sealed class MarginalRequest(Pruning least)
{
    private readonly List<(int Node, double Probability)> ends = [];

    public Pruning Least => least;

    /// <summary>The class that is known to be true, by the labels of a part, or null.</summary>
    public (Part Part, ulong Label)? Truth { get; set; }

    /// <summary>Parts that sum to each column's probability. A column may come many times, and a part may be negative.</summary>
    public List<ColumnPrior> Terms { get; } = [];

    /// <summary>The log mass of the paths that count: minus infinity where there was none.</summary>
    public double LogMass { get; set; }

    /// <summary>False where no sweep kept the answer's paths, so that the shares are those of a few corrections.</summary>
    public bool IsWhole { get; set; }

    public void Clear()
    {
        ends.Clear();
        Terms.Clear();
        (LogMass, IsWhole) = (double.NegativeInfinity, true);
    }

    public bool Counts(ReadOnlySpan<int> correction) => Truth is not var (part, label) || part.LabelOf(correction) == label;

    /// <summary>Takes a survivor of the last step.</summary>
    public void Offer(int node, double logMass, ReadOnlySpan<int> correction)
    {
        if (Counts(correction))
        {
            ends.Add((node, logMass));
            LogMass = ClassList.LogAdd(LogMass, logMass);
        }
    }

    public void Finish(Traceback trail, int[] columns)
    {
        for (int i = 0; i < ends.Count; i++)
        {
            ends[i] = (ends[i].Node, Math.Exp(ends[i].Probability - LogMass));
        }
        trail.Weigh(ends, columns, Terms);
    }
}
