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
    private readonly List<int> events = [],
        folded = [],
        scratch = [];
    private readonly ClassList unfolded = new();
    private float[]? weights;
    private double[]? probabilities;
    private bool hasOdds;

    /// <summary>Counts the shots, so that a stage can tell whether its own tables are those of this one.</summary>
    public long Serial { get; private set; }

    /// <summary>The fired detectors that the <see cref="Folded"/> columns leave, ascending.</summary>
    public ReadOnlySpan<int> Events => events.AsSpan();

    public ReadOnlySpan<ColumnPrior> Priors => priors.AsSpan();

    /// <inheritdoc cref="PartWeights.Folded"/>
    public ReadOnlySpan<int> Folded => folded.AsSpan();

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
        (LogNothing, NumErased) = (plain.LogNothing, plain.NumErased);
        priors.Clear();
        events.Clear();
        events.AddRange(fired);
        folded.Clear();
        if (plain.Folded.Length == 0 && shotPriors.IsEmpty)
        {
            return;
        }
        priors.AddRange(shotPriors);
        folded.AddRange(plain.Folded.AsSpan());
        if (plain.Folds && priors.Count > 0)
        {
            FoldPriors();
        }
        if (folded.Count > 0)
        {
            part.Apply(Folded, events);
        }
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
    public void Unfold(ClassList classes)
    {
        if (folded.Count == 0)
        {
            return;
        }
        unfolded.Clear();
        ulong label = part.LabelOf(Folded);
        for (int i = 0; i < classes.Count; i++)
        {
            scratch.Clear();
            scratch.AddRange(classes.Correction(i));
            scratch.AddRange(Folded);
            IndexLists.CancelPairs(scratch);
            unfolded.Append(scratch.AsSpan());
            unfolded.Add(classes[i].Label ^ label, classes[i].LogMass);
        }
        classes.CopyFrom(unfolded);
    }

    /// <summary>The same for the terms of the columns' marginals: a folded column has occurred unless it is an exception.</summary>
    public void Unfold(List<ColumnPrior> terms)
    {
        foreach (ref ColumnPrior term in folded.Count > 0 ? terms.AsSpan() : [])
        {
            if (folded.BinarySearch(term.Column) >= 0)
            {
                term = term with { Probability = -term.Probability };
            }
        }
        foreach (int column in folded)
        {
            terms.Add(new ColumnPrior(column, 1));
        }
    }

    private void FoldPriors()
    {
        // A product saves a logarithm for each prior.
        double factor = 1;
        foreach ((int column, double probability) in priors)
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
                folded.Add(column);
            }
        }
        LogNothing += Math.Log(factor);
        IndexLists.CancelPairs(folded);
    }
}
