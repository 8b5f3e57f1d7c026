using Frontier.Basics;
using Frontier.Models;

namespace Frontier.Confidence;

/// <summary>The way back from the columns of a correction to the errors of the model's author.</summary>
internal static class Corrections
{
    /// <summary>Ascending errors that give the syndrome and the prediction of the shot last solved.</summary>
    public static int[] ErrorsOf(SolvedShot shot)
    {
        if (!shot.HasAnswer)
        {
            return [];
        }
        HashSet<int> chosen = [];
        foreach (PartState part in shot.Parts)
        {
            foreach (int column in part.Result.Classes.Correction(part.Choice))
            {
                if (!chosen.Add(part.Part.FirstColumn + column))
                {
                    chosen.Remove(part.Part.FirstColumn + column);
                }
            }
        }
        // A column that did not occur may still stand for errors that did, such as two certain ones that cancel.
        HashSet<int> columns = [.. chosen, .. shot.Split.LikelyColumns, .. shot.Priors.Columns];
        List<int> errors = [];
        foreach (int column in columns)
        {
            AddLikeliest(shot.Split.Members[column], chosen.Contains(column), shot.Priors, errors);
        }
        IndexLists.CancelPairs(errors);
        shot.Gauge?.Restore(errors);
        return [.. errors];
    }

    /// <summary>
    /// Adds, by parity, the likeliest odd or even set of equal errors: each does what it is likelier to do, and where
    /// that gives the wrong parity, the one nearest to ½ does the opposite.
    /// </summary>
    private static void AddLikeliest(ReadOnlySpan<int> members, bool odd, ShotPriors priors, List<int> errors)
    {
        (int nearest, double mostDoubt) = (-1, -1);
        foreach (int error in members)
        {
            double probability = priors.ProbabilityOf(error),
                doubt = Math.Min(probability, 1 - probability);
            if (probability > 0.5)
            {
                errors.Add(error);
                odd = !odd;
            }
            if (doubt > mostDoubt)
            {
                (nearest, mostDoubt) = (error, doubt);
            }
        }
        if (odd)
        {
            errors.Add(nearest);
        }
    }
}
