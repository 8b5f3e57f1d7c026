using Frontier.Models;

namespace Frontier.Confidence;

/// <summary>The way back from the posteriors of columns to those of the errors that were merged into them.</summary>
internal static class Marginals
{
    /// <summary>An error occurred if its column did and an even number of the others, or its column did not and an odd number.</summary>
    public static void OfErrors(SplitModel split, ShotPriors priors, List<ColumnPrior> terms, Span<double> errors)
    {
        double[] columns = new double[split.Members.Count];
        terms.ForEach(share => columns[share.Column] += share.Probability);
        for (int column = 0; column < columns.Length; column++)
        {
            ReadOnlySpan<int> members = split.Members[column];
            double before = 0,
                after = 0,
                occurred = Math.Clamp(columns[column], 0, 1);
            foreach (int error in members)
            {
                (errors[error], before) = (before, MergedModel.Either(before, priors.ProbabilityOf(error)));
            }
            for (int i = members.Length - 1; i >= 0; i--)
            {
                double own = priors.ProbabilityOf(members[i]),
                    others = MergedModel.Either(errors[members[i]], after);
                errors[members[i]] =
                    (occurred * Share(own * (1 - others), (1 - own) * others))
                    + ((1 - occurred) * Share(own * others, (1 - own) * (1 - others)));
                after = MergedModel.Either(after, own);
            }
        }
    }

    private static double Share(double part, double rest) => part > 0 ? part / (part + rest) : 0;
}
