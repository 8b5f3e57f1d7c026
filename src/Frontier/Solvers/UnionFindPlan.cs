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

    public ClusterGap[] CreateSearches() => Array.ConvertAll(AnchorPaths, anchors => new ClusterGap(Lengths.Graph, anchors));
}

/// <summary>What the union-find stage needs of a part, and how large a cluster gap it asks for.</summary>
internal sealed class UnionFindPlan
{
    /// <summary>How much a column of several edges counts for each of them where the other graph shows no sign of it.</summary>
    private const double Unseen = 0.3;

    /// <summary>Nats of logical gap for each nat of cluster gap. It is below 1, since many paths of about one length add up.</summary>
    private readonly double slope;

    private readonly int shortest;

    private UnionFindPlan(EdgeLengths lengths, AnchorPaths[] anchors, Schedule schedule, bool isPath)
    {
        (Graph, Tuning tuning, int numDetectors) = (lengths.Graph, schedule.Tuning, lengths.Graph.Part.NumDetectors);
        // A stream's window is three times as long as a memory of the same code.
        int size = numDetectors / (Graph.Part.Cut is null ? 1 : 3),
            across = anchors.Min(own => own.Shortest);
        IsLocal = size >= schedule.Sizes.Large;
        Hops = Graph.IsBiased ? 3 : 2;
        SkippingCut = Graph.Part.Cut is not null && Graph.OthersFlipNothing ? Graph.Part.Cut : null;
        slope = Math.Max(1 - (tuning.PathEntropy * lengths.Entropy()), 0.01);
        // A logical error may lie in each cube that is as wide as the shortest one is long.
        double cubes = numDetectors * Math.Pow(EdgeLengths.Of(lengths.Probabilities.Average()) / (double)across, 3),
            places = Math.Clamp(cubes, 1, (numDetectors / 100.0) + 1);
        double first = (tuning.ClusterGap * EdgeLengths.PerNat / slope) + (tuning.PerDistance * across),
            least = schedule.GapDepth is { } depth ? (depth + Math.Log(places)) * EdgeLengths.PerNat / slope : 0;
        Plain = new GrowthMetric(lengths, anchors, (int)Math.Ceiling(Math.Max(first, least)));
        AnchorPaths? boundary = isPath && anchors is [{ IsWall: false } only] ? only : null;
        Hyperedges = Graph.Hyperedges.Length > 0 ? new Hyperedges(lengths, boundary, Plain.Limit, across) : null;
        shortest = Math.Min(across, Hyperedges?.Shortest ?? across);
        // Who asks for a depth relies on the risk of each shot, and not only on their sum.
        double share = schedule.GapDepth is null ? tuning.RiskOfPass : 1;
        Passed = Evidence.OfClusterGap(NatsOf(Math.Min(Plain.Limit, shortest)), slope, places, share, Stages.UnionFind);
        if (Graph.Pieces.Total + Graph.Hyperedges.Length > Graph.Part.NumColumns && size >= schedule.Sizes.Medium)
        {
            var conditional = new EdgeLengths(Graph, Unseen);
            int limit = (int)Math.Ceiling(Math.Max(tuning.CorrelatedShare * first, least));
            Correlated = new GrowthMetric(conditional, AnchorPaths.Of(conditional)!, limit);
            Upheld = Evidence.OfClusterGap(NatsOf(Math.Min(limit, shortest)), slope, places, share, Stages.UnionFind | Stages.Correlations);
            UpheldPlace = Upheld with { UnseenOdds = Upheld.UnseenOdds / places };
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

    /// <summary>
    /// A region holds the detectors within so many columns of the short logical errors of its place. Under biased noise, the correction
    /// outside is a poorer guess, and must be kept further off.
    /// </summary>
    public int Hops { get; }

    /// <summary>The cut of a stream's window, if the graphs without a logical error need be decoded only there.</summary>
    public Cut? SkippingCut { get; }

    /// <summary>For a shot that passes on the plain lengths.</summary>
    public Evidence Passed { get; }

    /// <summary>For one that passes on the correlated lengths.</summary>
    public Evidence Upheld { get; }

    /// <summary>For one region that does.</summary>
    public Evidence UpheldPlace { get; }

    /// <summary>Null where union-find cannot serve the part.</summary>
    /// <param name="graph">Null where the part has none.</param>
    /// <param name="lightest">The columns of the part's lightest logical error.</param>
    /// <param name="schedule">The options.</param>
    /// <param name="obstacle">Why it cannot, in plain words.</param>
    public static UnionFindPlan? Of(MatchingGraph? graph, int[] lightest, Schedule schedule, out string obstacle)
    {
        obstacle = "too many errors are no sum of edges, as in a colour code, an LDPC code or a circuit of many transversal gates";
        if (graph is null)
        {
            return null;
        }
        if (graph.Part.Cut is { } cut && cut.Open < cut.Decisive)
        {
            obstacle = "the window is too short to tell its boundaries from its future";
            return null;
        }
        bool isPath =
            graph.Part.Cut is null && lightest is [_, ..] && Array.TrueForAll(lightest, column => graph.Pieces[column].Length > 0);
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
            && new UnionFindPlan(lengths, anchors, schedule, isPath) is { Plain.Limit: < 2 * BucketQueue.Span } plan
            && plan.Pays(schedule.GapDepth ?? 0)
            ? plan
            : null;
    }

    /// <summary>The doubt of a logical error of which the clusters leave some length, or -1 for that of a hyperedge.</summary>
    public Doubt DoubtOf(int length) => new(NatsOf(length), slope);

    private static double NatsOf(int length) => (double)length / EdgeLengths.PerNat;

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
