using Frontier.Basics;
using Frontier.Models;

namespace Frontier.UnionFind;

/// <summary>An edge as one of its detectors sees it. The boundary and the future are the two nodes after the detectors.</summary>
internal struct Arc
{
    public int To,
        Edge;

    public short Length;

    /// <summary>Whether the edge's label is not 0. Few are, so this saves most reads of a large table.</summary>
    public bool HasLabel;

    /// <summary>A linear hash of the edge's label.</summary>
    public uint Label;
}

/// <summary>
/// The weights of a matching graph's edges as whole numbers. They are even, so that two clusters meet at a whole time. An odd
/// one marks an edge whose own column is unlikelier than any length can say, and so must not be part of a correction.
/// </summary>
internal sealed class EdgeLengths
{
    public const int PerNat = 16;

    /// <summary>Unlikelier edges count as this long, which bounds the queues and only shortens distances.</summary>
    public const int Longest = 30 * PerNat;

    private readonly double shared;

    /// <summary>For each edge, the most that it may be long. See <see cref="Cap"/>.</summary>
    private readonly int[] caps;

    /// <param name="graph">The edges.</param>
    /// <param name="shared">How much the columns of several edges count for each: 1 for the true marginal.</param>
    public EdgeLengths(MatchingGraph graph, double shared)
    {
        (Graph, this.shared, Probabilities, caps) = (graph, shared, new double[graph.Edges.Length], new int[graph.Edges.Length]);
        double[] probabilities = graph.Part.Probabilities;
        for (int column = 0; column < probabilities.Length; column++)
        {
            foreach (int edge in graph.Pieces[column])
            {
                Probabilities[edge] = MergedModel.Either(Probabilities[edge], ShareOf(column, probabilities));
            }
        }
        int[] lengths = Array.ConvertAll(Probabilities, Of);
        Array.Fill(caps, Longest);
        for (int column = 0; column < probabilities.Length; column++)
        {
            Cap(column, lengths);
        }
        Arcs = new Arc[graph.Incident.Total];
        for (int detector = 0, arc = 0; detector < graph.Part.NumDetectors; detector++)
        {
            foreach (int edge in graph.Incident[detector])
            {
                int other = graph.Edges[edge].Other(detector),
                    length = Finish(edge, lengths[edge], probabilities);
                Arcs[arc++] = new Arc
                {
                    To = other < 0 ? graph.Part.NumDetectors + ~other : other,
                    Length = (short)length,
                    Edge = edge,
                    HasLabel = graph.Labels[edge] != 0,
                    Label = HashOf(graph.Labels[edge]),
                };
            }
        }
        HasBarredEdges = Array.Exists(Arcs, arc => (arc.Length & 1) != 0);
    }

    public MatchingGraph Graph { get; }

    public bool HasBarredEdges { get; }

    public double[] Probabilities { get; }

    /// <summary>Beside the entries of <see cref="MatchingGraph.Incident"/>.</summary>
    public Arc[] Arcs { get; }

    public static int Of(double probability) =>
        2 * (int)Math.Clamp(Math.Round(Math.Abs(Math.Log((1 - probability) / probability)) * PerNat / 2), 1, Longest / 2);

    /// <summary>Whether an error of some probability weighs more than <see cref="Longest"/>.</summary>
    public static bool IsBarred(double probability) => Math.Min(probability, 1 - probability) < 1e-13;

    public ReadOnlySpan<Arc> At(int detector) => Arcs.AsSpan(Graph.Incident.Start(detector), Graph.Incident[detector].Length);

    /// <summary>An edge's length under other probabilities of the columns.</summary>
    public int Under(double[] probabilities, int edge)
    {
        double sum = 0;
        foreach (int column in Graph.Wholes[edge])
        {
            sum = MergedModel.Either(sum, ShareOf(column, probabilities));
        }
        return Finish(edge, Of(sum), probabilities);
    }

    /// <summary>
    /// The least β for which the edges of a detector, less its longest, have exp(-β length) summing to at most 1. By Kraft's
    /// inequality, all paths from an edge that are longer than L then weigh at most exp(-(1 - β) L) together. A few
    /// detectors are let off, since they multiply the paths only by a constant.
    /// </summary>
    public double Entropy()
    {
        const double Step = 0.01,
            Most = 2;
        int spared = Graph.Part.NumDetectors / 100,
            stride = 1 + (Graph.Part.NumDetectors / 4096 * 6);
        PriorityQueue<int, double> largest = new(Enumerable.Repeat((0, 0.0), 1 + (spared / stride)));
        for (int detector = 0; detector < Graph.Part.NumDetectors; detector += stride)
        {
            largest.TryPeek(out _, out double beta);
            for (; beta < Most && Branching(At(detector), beta) > 1; beta += Step) { }
            largest.EnqueueDequeue(detector, beta);
        }
        return largest.UnorderedItems.Min(item => item.Priority);
    }

    /// <summary>See <see cref="Arc.Label"/>.</summary>
    public static uint HashOf(ulong label)
    {
        uint hash = (uint)label;
        for (label >>= 32; label != 0; label &= label - 1)
        {
            hash ^= (uint)SplitMix.Of(ulong.TrailingZeroCount(label));
        }
        return hash;
    }

    private static double Branching(ReadOnlySpan<Arc> arcs, double beta)
    {
        (double sum, double least) = (0, 1);
        foreach (Arc arc in arcs)
        {
            double term = Math.Exp(-beta * arc.Length / PerNat);
            (sum, least) = (sum + term, Math.Min(least, term));
        }
        return sum - least;
    }

    private double ShareOf(int column, double[] probabilities) =>
        Math.Min(probabilities[column], 1 - probabilities[column]) * (shared != 1 && Graph.Pieces[column].Length > 1 ? shared : 1);

    private int Finish(int edge, int length, double[] probabilities) =>
        Math.Min(length, caps[edge]) | (IsBarred(probabilities[Graph.Edges[edge].Column]) ? 1 : 0);

    /// <summary>
    /// A path may use several edges of one column. Together they must then be no longer than the column, or its distance would be
    /// overrated.
    /// </summary>
    private void Cap(int column, int[] lengths)
    {
        ReadOnlySpan<int> pieces = Graph.Pieces[column];
        foreach (int edge in pieces.Length > 1 ? pieces : [])
        {
            int sum = 0;
            foreach (int other in pieces)
            {
                sum += Graph.GraphOf[Graph.Edges[other].From] == Graph.GraphOf[Graph.Edges[edge].From] ? lengths[other] : 0;
            }
            caps[edge] =
                sum == lengths[edge]
                    ? caps[edge]
                    : Math.Clamp((lengths[edge] * Of(Graph.Part.Probabilities[column]) / sum) & ~1, 2, caps[edge]);
        }
    }
}
