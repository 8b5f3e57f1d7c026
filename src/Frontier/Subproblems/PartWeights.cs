using Frontier.Models;
using Frontier.Stopping;
using Frontier.Sweeps;
using Frontier.Sweeps.Guided;

namespace Frontier.Subproblems;

/// <summary>What a <see cref="Shot"/> without priors has. Threads share it.</summary>
internal sealed class PartWeights
{
    /// <param name="part">The columns.</param>
    /// <param name="folds">See <see cref="Folds"/>.</param>
    public PartWeights(Part part, bool folds)
    {
        (Part, Folds) = (part, folds);
        if (folds)
        {
            Weights = Array.ConvertAll(part.Probabilities, FoldedWeightOf);
            Folded = [.. Enumerable.Range(0, part.NumColumns).Where(column => part.Probabilities[column] > 0.5)];
            part.Apply(Folded, FoldedEvents);
            FoldedLabel = part.LabelOf(Folded);
            HasRaisedOdds = part.Probabilities.Any(IsRaised);
            NumErased = part.Probabilities.Count(IsErased);
            LogNothing = part.Probabilities.Sum(probability => Math.Log(Math.Max(probability, 1 - probability)));
        }
        else
        {
            var odds = new ShotOdds(part, folds: false);
            odds.Load([]);
            Weights = Array.ConvertAll(odds.Odds, WeightOf);
        }
        Noise = Noise.Of(part, Weights);
    }

    public Part Part { get; }

    /// <summary>
    /// Whether the columns that are likelier than not are taken to have occurred, so that the stages look for the exceptions. That needs
    /// independent columns.
    /// </summary>
    public bool Folds { get; }

    /// <summary>Each column's -log odds, none negative.</summary>
    public float[] Weights { get; }

    /// <summary>The columns that are taken to have occurred, ascending.</summary>
    public int[] Folded { get; } = [];

    /// <summary>The detectors that they flip, ascending.</summary>
    public List<int> FoldedEvents { get; } = [];

    public ulong FoldedLabel { get; }

    /// <summary>Whether some column's odds are too small for the sweeps, and count as <see cref="Scores.LeastOdds"/>.</summary>
    public bool HasRaisedOdds { get; }

    /// <summary>The columns of probability near ½, among which a blind sweep cannot prune.</summary>
    public int NumErased { get; }

    /// <summary>The log probability that the sweeps' masses are relative to.</summary>
    public double LogNothing { get; }

    public Noise Noise { get; }

    public static bool IsRaised(double probability) => probability is > 0 and < Scores.LeastOdds;

    public static bool IsErased(double probability) => Math.Abs(probability - 0.5) < 0.05;

    public static float WeightOf(double odds) => (float)Math.Clamp(-Math.Log(odds), 0, Part.Impossible);

    public static float FoldedWeightOf(double probability) => WeightOf(Scores.Odds(probability));
}
