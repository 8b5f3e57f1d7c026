using Frontier.BeliefPropagation;
using Frontier.Models;

namespace Frontier.Sweeps.Guided;

/// <summary>A part's probabilities for one shot, as the guides and the guided sweep take them.</summary>
/// <param name="part">The columns.</param>
/// <param name="folds">Whether independent columns that are likelier than not are taken to have occurred.</param>
internal sealed class ShotOdds(Part part, bool folds)
{
    private PatchedTable<double>? foldedOdds;
    private PatchedTable<int>? foldedPriors;
    private bool isPlain;

    /// <summary>Each column's probability over that of "nothing happens" in its factor, or over 1 where that is 0.</summary>
    public double[] Odds { get; private set; } = folds ? [] : new double[part.NumColumns];

    /// <summary>The same by <see cref="LogOdds"/>. It is above 0 for every outcome of a factor that must occur.</summary>
    public int[] Priors { get; private set; } = folds ? [] : new int[part.NumColumns];

    /// <summary>For each column, whether its factor must have some outcome.</summary>
    public bool[] Forced { get; } = new bool[part.NumColumns];

    /// <summary>The columns for which that is so. A sweep must take them all.</summary>
    public List<int> ForcedColumns { get; } = [];

    /// <summary>The log probability that the odds are relative to. It is 0 where they are folded, as the caller adds that.</summary>
    public double LogUnit { get; private set; }

    /// <summary>Takes the part's probabilities, with some replaced.</summary>
    public void Load(ReadOnlySpan<ColumnPrior> priors)
    {
        if (isPlain && priors.IsEmpty)
        {
            return;
        }
        if (!folds)
        {
            LoadFactors(part.ProbabilitiesWith(priors));
        }
        else
        {
            Odds = (foldedOdds ??= new(Array.ConvertAll(part.Probabilities, Scores.Odds), Scores.Odds)).With(priors);
            Priors = (foldedPriors ??= new(Array.ConvertAll(part.Probabilities, LogOddsOf), LogOddsOf)).With(priors);
        }
        isPlain = priors.IsEmpty;
    }

    private static int LogOddsOf(double probability) => LogOdds.OfOdds(Scores.Odds(probability));

    private void LoadFactors(double[] probabilities)
    {
        LogUnit = 0;
        ForcedColumns.Clear();
        for (int factor = 0; factor < part.NumFactors; factor++)
        {
            double nothing = part.ProbabilityOfNothing(factor, probabilities);
            LogUnit += nothing > 0 ? Math.Log(nothing) : 0;
            for ((int column, int end) = part.ColumnsOf(factor); column < end; column++)
            {
                Set(column, probabilities[column] / (nothing > 0 ? nothing : 1), forced: nothing <= 0);
                ForcedColumns.AddRange(nothing <= 0 ? [column] : ReadOnlySpan<int>.Empty);
            }
        }
    }

    private void Set(int column, double odds, bool forced) =>
        (Odds[column], Forced[column], Priors[column]) = (odds, forced, LogOdds.OfOdds(forced ? 1 + (100 * odds) : odds));
}
