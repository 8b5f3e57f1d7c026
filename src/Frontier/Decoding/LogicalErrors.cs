using Frontier.Basics;
using Frontier.Models;
using Frontier.Stopping;
using Frontier.UnionFind;

namespace Frontier.Decoding;

/// <summary>The search for a model's shortest logical error, in its author's numbering.</summary>
internal static class LogicalErrors
{
    /// <summary>A logical error that cannot be shortened lies within one part.</summary>
    public static (int[] Errors, int AtLeast) Shortest(SplitModel split, ulong seed, WorkMeter meter)
    {
        (int[] best, int atLeast) = ([], int.MaxValue);
        foreach (Part part in split.Parts.Where(part => part.HasObservables).Distinct(new TwinParts()))
        {
            (int[] columns, int bound) = Shortest(part, seed, meter);
            atLeast = columns.Length > 0 ? Math.Min(atLeast, bound) : atLeast;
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
        return (best, Math.Min(atLeast, best.Length));
    }

    /// <summary>The long search runs only where a short one has found nothing that can be proved shortest.</summary>
    private static (int[] Columns, int AtLeast) Shortest(Part part, ulong seed, WorkMeter meter)
    {
        var proof = new DistanceProof(part, meter);
        MatchingGraph? graph = MatchingGraph.Of(part);
        if (graph is not null)
        {
            proof.BoundByGraph(graph);
        }
        int[] columns = LogicalSearch.Fewest(part, seed, meter, isQuick: true, isGraph: graph is not null);
        columns = proof.FindShorterThan(columns is [] ? int.MaxValue : columns.Length) ?? columns;
        if (
            columns.Length != proof.AtLeast
            && LogicalSearch.Fewest(part, seed, meter) is var found
            && (columns is [] || found.Length < columns.Length)
        )
        {
            columns = found;
        }
        return (columns, proof.AtLeast);
    }
}
