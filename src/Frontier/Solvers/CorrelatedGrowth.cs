using Frontier.Subproblems;
using Frontier.UnionFind;

namespace Frontier.Solvers;

/// <summary>
/// Grows the clusters again where each edge of a correction makes likelier those that share a column with it, as in correlated matching.
/// </summary>
internal sealed class CorrelatedGrowth(GrowthMetric metric, EdgeLengths plain, Shot shot)
{
    private readonly MatchingGraph graph = plain.Graph;
    private readonly ShotLengths lengths = new(metric.Lengths);
    private readonly ClusterGap[] gaps = metric.CreateSearches();
    private long loadedFor;
    private (int, int) unshortened;

    public ClusterGrowth Growth { get; } = new(plain.Graph);

    /// <summary>Whether the new clusters give a correction's class, with a large cluster gap.</summary>
    /// <param name="events">The correction's.</param>
    /// <param name="edges">Its edges in all graphs.</param>
    /// <param name="label">Its class.</param>
    public bool Upholds(GraphEvents events, ReadOnlySpan<int> edges, ulong label)
    {
        double[] probabilities = shot.Probabilities,
            unseen = metric.Lengths.Probabilities;
        if (loadedFor != shot.Serial)
        {
            lengths.Load(shot.Priors, probabilities);
            (loadedFor, unshortened) = (shot.Serial, lengths.Mark);
        }
        lengths.Undo(unshortened);
        foreach (int edge in edges)
        {
            foreach (int column in graph.Wholes[edge])
            {
                foreach (int piece in graph.Pieces[column])
                {
                    if (piece != edge && graph.Decides[graph.GraphOf[graph.Edges[piece].From]] && probabilities[column] > 0)
                    {
                        double given = unseen[piece] + (probabilities[column] / plain.Probabilities[edge]);
                        lengths.Set(piece, EdgeLengths.Of(Math.Min(given, 0.5)), mayLengthen: false);
                    }
                }
            }
        }
        return (Growth.Grow(events.Deciding, lengths.Arcs) ^ events.Label) == label
            && !Growth.TookBarredEdge
            && !ClusterGap.SearchAll(gaps, Growth, lengths, metric.Limit, findsAll: false);
    }
}
