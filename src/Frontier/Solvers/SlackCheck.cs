using CommunityToolkit.HighPerformance;
using Frontier.Escalation;
using Frontier.Stopping;
using Frontier.Subproblems;
using Frontier.UnionFind;

namespace Frontier.Solvers;

/// <summary>
/// Finds the clusters of union-find's correction that weigh far more than their events call for, as where it missed a hyperedge.
/// </summary>
internal sealed class SlackCheck(MatchingGraph graph, ClimbPlan climb, Shot shot)
{
    /// <summary>The slack from which a cluster is in doubt, as a share of the lightest logical error.</summary>
    private const double MostSlack = 0.4;

    private readonly DualBound shares = new(graph.Part);
    private readonly Clusters clusters = new(graph.Part, climb.Blind.Positions);
    private readonly List<int> edges = [],
        columns = [];

    /// <summary>Peels the growths into the correction, and appends the columns of its heavy clusters to those in doubt.</summary>
    public void Run(Correction correction, ClusterGrowth[] growths, List<int> doubted)
    {
        edges.Clear();
        foreach (ClusterGrowth growth in growths)
        {
            growth.Peel(edges);
        }
        float[] weights = shot.Weights;
        foreach (int edge in edges)
        {
            Add(edge, correction, weights);
        }
        correction.List(columns, peels: false);
        shares.Compute(shot.Events, weights);
        clusters.Clear();
        clusters.Expect(columns.AsSpan(), weights);
        foreach (int column in columns)
        {
            clusters.Add(column, weights[column], shares);
        }
        double most = MostSlack * climb.WeighLightest(shot);
        for (int member = 0; member < clusters.Count; member++)
        {
            if (clusters[clusters.RootOf(member)].Value > most)
            {
                doubted.Add(clusters[member].Column);
            }
        }
    }

    /// <summary>Two edges that are one lighter column, such as a Y error, become that column.</summary>
    private void Add(int edge, Correction correction, float[] weights)
    {
        int own = graph.Edges[edge].Column,
            whole = own,
            partner = -1;
        foreach (int column in graph.Wholes[edge])
        {
            if (
                graph.Pieces[column] is [int first, int second]
                && graph.Edges[first ^ second ^ edge].Column is int other
                && correction.Has(other)
                && weights[column] < weights[own] + weights[other]
            )
            {
                (whole, partner) = (column, other);
            }
        }
        correction.Toggle(partner < 0 ? [own] : [partner, whole]);
    }
}
