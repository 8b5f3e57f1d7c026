using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;
using Frontier.Stopping;
using Frontier.Sweeps;
using Frontier.Sweeps.Guided;

namespace Frontier.Subproblems;

/// <summary>
/// One shot of one part: its events, and the weights under its priors. Every stage reads them here. A table is patched when it is first
/// asked for, since most shots need few of them.
/// </summary>
internal sealed class Shot(PartWeights plain)
{
    private readonly Part part = plain.Part;
    private readonly PatchedTable<float> weightTable = new(plain.Weights, PartWeights.FoldedWeightOf);
    private readonly PatchedTable<double> probabilityTable = new(plain.Part.Probabilities, probability => probability);
    private readonly ShotOdds odds = new(plain.Part, plain.Folds);
    private readonly List<ColumnPrior> priors = [];

    /// <summary>The columns that the priors take across ½.</summary>
    private readonly List<int> refolded = [];

    private readonly List<int> events = [],
        folded = [],
        sorted = [],
        scratch = [];
    private readonly ClassList unfolded = new();
    private float[]? weights;
    private double[]? probabilities;
    private bool hasOdds,
        hasRaisedOdds;

    /// <summary>Counts the shots, so that a stage can tell whether its own tables are those of this one.</summary>
    public long Serial { get; private set; }

    /// <summary>The fired detectors that the <see cref="Folded"/> columns leave, ascending.</summary>
    public ReadOnlySpan<int> Events => events.AsSpan();

    public ReadOnlySpan<ColumnPrior> Priors => priors.AsSpan();

    /// <inheritdoc cref="PartWeights.Folded"/>
    public ReadOnlySpan<int> Folded => refolded.Count > 0 ? folded.AsSpan() : plain.Folded;

    public ulong FoldedLabel => plain.FoldedLabel ^ part.LabelOf(refolded.AsSpan());

    /// <inheritdoc cref="PartWeights.NumErased"/>
    public int NumErased { get; private set; }

    /// <inheritdoc cref="PartWeights.LogNothing"/>
    public double LogNothing { get; private set; }

    /// <inheritdoc cref="PartWeights.Weights"/>
    public float[] Weights =>
        weights ??= plain.Folds || priors.Count == 0 ? weightTable.With(Priors) : Array.ConvertAll(Odds.Odds, PartWeights.WeightOf);

    public double[] Probabilities => probabilities ??= probabilityTable.With(Priors);

    public Noise Noise => priors.Count == 0 ? plain.Noise : plain.Noise.With(part, Priors, Weights);

    public ShotOdds Odds
    {
        get
        {
            if (!hasOdds)
            {
                odds.Load(Priors);
                hasOdds = true;
            }
            return odds;
        }
    }

    public void Load(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> shotPriors)
    {
        Serial++;
        (weights, probabilities, hasOdds) = (null, null, false);
        (LogNothing, NumErased, hasRaisedOdds) = (plain.LogNothing, plain.NumErased, plain.HasRaisedOdds);
        priors.Clear();
        refolded.Clear();
        IndexLists.Sum(fired, plain.FoldedEvents.AsSpan(), events);
        if (!shotPriors.IsEmpty)
        {
            priors.AddRange(shotPriors);
            FoldPriors();
        }
    }

    /// <summary>Whether the correction of some class has a column whose odds were raised, so that its mass is too large.</summary>
    public bool Underflows(ClassList classes)
    {
        bool any = false;
        for (int i = 0; hasRaisedOdds && i < classes.Count; i++)
        {
            foreach (int column in classes.Correction(i))
            {
                any |= PartWeights.IsRaised(Probabilities[column]);
            }
        }
        return any;
    }

    /// <summary>
    /// The log mass of one correction, in the unit of the sweeps' masses. Where there are factors, its columns must ascend, and it is
    /// minus infinity if two are outcomes of one factor, or a factor that must occur has none.
    /// </summary>
    public double LogMassOf(ReadOnlySpan<int> correction)
    {
        double sum = 0;
        if (plain.Folds)
        {
            float[] own = Weights;
            foreach (int column in correction)
            {
                sum -= own[column];
            }
            return sum;
        }
        for (int factor = 0, next = 0; factor < part.NumFactors; factor++)
        {
            (int first, int end) = part.ColumnsOf(factor);
            int count = 0;
            for (; next < correction.Length && correction[next] < end; count++)
            {
                sum += Math.Log(Odds.Odds[correction[next++]]);
            }
            if (count > 1 || (count == 0 && first < end && Odds.Forced[first]))
            {
                return double.NegativeInfinity;
            }
        }
        return sum + Odds.LogUnit;
    }

    /// <summary>Makes the classes of the <see cref="Events"/> into those of the fired detectors.</summary>
    public void Unfold(ClassList classes, bool wantsCorrections)
    {
        if (Folded.IsEmpty)
        {
            return;
        }
        unfolded.Clear();
        for (int i = 0; i < classes.Count; i++)
        {
            if (wantsCorrections)
            {
                sorted.Clear();
                sorted.AddRange(classes.Correction(i));
                IndexLists.CancelPairs(sorted);
                IndexLists.Sum(sorted.AsSpan(), Folded, scratch);
                unfolded.Append(scratch.AsSpan());
            }
            unfolded.Add(classes[i].Label ^ FoldedLabel, classes[i].LogMass);
        }
        classes.CopyFrom(unfolded);
    }

    /// <summary>The same for the terms of the columns' marginals: a folded column has occurred unless it is an exception.</summary>
    public void Unfold(List<ColumnPrior> terms)
    {
        foreach (ref ColumnPrior term in Folded.IsEmpty ? [] : terms.AsSpan())
        {
            if (Folded.BinarySearch(term.Column) >= 0)
            {
                term = term with { Probability = -term.Probability };
            }
        }
        foreach (int column in Folded)
        {
            terms.Add(new ColumnPrior(column, 1));
        }
    }

    private void FoldPriors()
    {
        // A product saves a logarithm for each prior.
        double factor = 1;
        foreach ((int column, double probability) in plain.Folds ? Priors : [])
        {
            double old = part.Probabilities[column];
            factor *= Math.Max(probability, 1 - probability) / Math.Max(old, 1 - old);
            if (factor is < 1e-100 or > 1e100)
            {
                LogNothing += Math.Log(factor);
                factor = 1;
            }
            NumErased += (PartWeights.IsErased(probability) ? 1 : 0) - (PartWeights.IsErased(old) ? 1 : 0);
            if (probability > 0.5 != old > 0.5)
            {
                refolded.Add(column);
            }
            hasRaisedOdds |= PartWeights.IsRaised(probability);
        }
        LogNothing += Math.Log(factor);
        if (refolded.Count > 0)
        {
            refolded.Sort();
            IndexLists.Sum(plain.Folded, refolded.AsSpan(), folded);
            part.Apply(refolded.AsSpan(), events);
        }
    }
}
