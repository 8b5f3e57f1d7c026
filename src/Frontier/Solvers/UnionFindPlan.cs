using Frontier.Escalation;
using Frontier.Models;
using Frontier.Stopping;
using Frontier.UnionFind;

namespace Frontier.Solvers;

/// <summary>One set of edge lengths with its anchors, and the cluster gap from which an answer on them stands.</summary>
internal sealed record GrowthMetric(EdgeLengths Lengths, AnchorPaths[] AnchorPaths, int Limit)
{
    /// <summary>The length of the shortest logical error.</summary>
    public int Shortest => AnchorPaths.Min(anchors => anchors.Shortest);
}

/// <summary>What the union-find stage needs of a part, and how large a cluster gap it asks for.</summary>
internal sealed class UnionFindPlan
{
    /// <summary>How much a column of several edges counts for each of them where the other graph shows no sign of it.</summary>
    private const double Unseen = 0.3;

    /// <summary>
    /// Correlations are tried from this many detectors on. Below, a sweep costs as little. A stream's window is three times as long for the
    /// same code.
    /// </summary>
    public const int LeastForCorrelations = 200;

    /// <summary>From this many detectors on, each doubt is swept by itself.</summary>
    private const int LeastForRegions = 1500;

    /// <summary>The share of a length that the number of paths does not make up for.</summary>
    private readonly double share;

    /// <summary>The log of the number of places where a logical error may lie, each a cube as wide as the shortest one is long.</summary>
    private readonly double spread;

    private readonly int shortest;

    private UnionFindPlan(EdgeLengths lengths, AnchorPaths[] anchors, double gap, Tuning tuning, bool isWindow, bool isPath)
    {
        (Graph, int size) = (lengths.Graph, lengths.Graph.Part.NumDetectors);
        IsLocal = size >= LeastForRegions && !isWindow;
        int across = anchors.Min(own => own.Shortest);
        share = Math.Max(1 - (tuning.PathEntropy * lengths.Entropy()), 0.01);
        spread = Math.Clamp(
            Math.Log(size * Math.Pow(EdgeLengths.Of(lengths.Probabilities.Average()) / (double)across, 3)),
            0,
            Math.Log((size / 100.0) + 1)
        );
        double first = (tuning.ClusterGap * EdgeLengths.PerNat / share) + (tuning.PerDistance * across);
        double least = gap > 0 ? (gap + spread) * EdgeLengths.PerNat / share : 0;
        Plain = new GrowthMetric(lengths, anchors, (int)Math.Ceiling(Math.Max(first, least)));
        AnchorPaths? boundary = isPath && anchors is [{ Mask: uint.MaxValue } only] ? only : null;
        Hyperedges = Graph.Hyperedges.Length > 0 ? new Hyperedges(lengths, boundary, Plain.Limit, across) : null;
        shortest = Math.Min(across, Hyperedges?.Shortest ?? across);
        if (Graph.Pieces.Total + Graph.Hyperedges.Length > Graph.Part.NumColumns && size >= LeastForCorrelations * (isWindow ? 3 : 1))
        {
            var conditional = new EdgeLengths(Graph, Unseen);
            Correlated = new GrowthMetric(
                conditional,
                AnchorPaths.Of(conditional)!,
                (int)Math.Ceiling(Math.Max(tuning.CorrelatedShare * first, least))
            );
        }
    }

    public MatchingGraph Graph { get; }

    /// <summary>The true marginals of the edges.</summary>
    public GrowthMetric Plain { get; }

    /// <summary>
    /// The lengths of which the other graphs' corrections shorten some, as in correlated matching. Null where that is not tried.
    /// </summary>
    public GrowthMetric? Correlated { get; }

    /// <summary>Null where every column is a sum of edges.</summary>
    public Hyperedges? Hyperedges { get; }

    /// <summary>Whether the part is so large that each doubt is swept by itself.</summary>
    public bool IsLocal { get; }

    /// <summary>About how many logical errors fit side by side.</summary>
    public double Places => Math.Exp(spread);

    /// <summary>Null where union-find cannot serve the part.</summary>
    /// <param name="graph">Null where the part has none.</param>
    /// <param name="lightest">The columns of the part's lightest logical error, or null in a stream's window.</param>
    /// <param name="gap">The least gap that the stage must vouch for.</param>
    /// <param name="tuning">The constants of the stopping rule.</param>
    /// <param name="obstacle">Why it cannot, in plain words.</param>
    public static UnionFindPlan? Of(MatchingGraph? graph, int[]? lightest, double gap, Tuning tuning, out string obstacle)
    {
        obstacle = "too many errors are no sum of edges, as in a colour code, an LDPC code or a circuit of many transversal gates";
        if (graph is null)
        {
            return null;
        }
        bool isPath = lightest is [_, ..] && Array.TrueForAll(lightest, column => graph.Pieces[column].Length > 0);
        var lengths = new EdgeLengths(graph, 1);
        AnchorPaths[]? anchors = AnchorPaths.Of(lengths);
        if (anchors is [])
        {
            obstacle = "no logical error is a path of edges";
            return null;
        }
        obstacle = "the logical errors are too short, for this noise, to vouch for an answer without a sweep";
        return
            anchors is not null
            && new UnionFindPlan(lengths, anchors, gap, tuning, lightest is null, isPath) is { Plain.Limit: < 2 * BucketQueue.Span } plan
            && plan.Pays(gap)
            ? plan
            : null;
    }

    /// <summary>The lower bound on the gap that a cluster gap stands for.</summary>
    public double GapOf(int length) => Math.Max((share * Math.Min(length, shortest) / EdgeLengths.PerNat) - spread, 0);

    /// <summary>Few places that pass a cluster gap lie near it, so on average their gap is no less than that length itself.</summary>
    public double RiskOf(int length) => Math.Exp(spread - ((double)Math.Min(length, shortest) / EdgeLengths.PerNat));

    /// <summary>About what all paths weigh together that are heavier than the lightest by some nats.</summary>
    public double MassBeyond(double nats) => Math.Exp(-share * nats);

    /// <summary>Whether a quiet place is out of doubt. A large part may have a few weak ones, unless a depth is asked for.</summary>
    private bool Pays(double gap) =>
        Plain.Limit < shortest
        || Correlated?.Limit < Math.Min(Correlated?.Shortest ?? 0, Hyperedges?.Shortest ?? int.MaxValue)
        || (
            IsLocal
            && gap == 0
            && Plain.AnchorPaths.Sum(anchors => anchors.Cycles().Count(length => length < Plain.Limit)) < Graph.Part.NumDetectors / 20
        );
}
