using Frontier.Basics;
using Frontier.Models;
using Frontier.Stopping;

namespace Frontier.Decoding;

/// <summary>The search for a model's shortest logical error, in its author's numbering.</summary>
internal static class LogicalErrors
{
    /// <summary>A logical error that cannot be shortened lies within one part.</summary>
    public static int[] Shortest(SplitModel split, ulong seed, WorkMeter meter)
    {
        int[] best = [];
        foreach (Part part in split.Parts.Where(part => part.HasObservables).Distinct(new TwinParts()))
        {
            int[] columns = LogicalSearch.Fewest(part, seed, meter);
            if (columns.Length > 0 && (best.Length == 0 || columns.Length < best.Length))
            {
                best =
                [
                    .. columns
                        .Select(column =>
                            split.Members[part.FirstColumn + column].ToArray().MaxBy(error => split.Source.Errors.Probabilities[error])
                        )
                        .Order(),
                ];
            }
        }
        return best;
    }
}
