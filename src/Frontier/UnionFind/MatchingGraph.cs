using System.Runtime.CompilerServices;
using Frontier.Basics;
using Frontier.Models;

namespace Frontier.UnionFind;

/// <summary>
/// A part as graphs on its detectors, such as the two bases of a surface code, where nearly all of its columns are sums of edges.
/// All boundaries are one node. A logical error is then a cycle with a label, through that node or, as on a torus, beside it.
/// </summary>
internal sealed class MatchingGraph
{
    /// <summary>The ends of an edge that leaves the graph: at a boundary, or into the rounds that a stream has not seen.</summary>
    public const int Boundary = -1,
        Future = -2;

    /// <summary>
    /// The share of the probability that may lie in columns which are no sum of edges. With more, rivals run through several of
    /// them, where the cluster gap does not see them.
    /// </summary>
    private const double MostHyperedges = 0.08;

    private MatchingGraph(Part part, Decomposition decomposition, IndexLists pieces)
    {
        (Part, GraphOf, Edges, Pieces, Hyperedges) = (
            part,
            decomposition.GraphOf,
            [.. decomposition.Edges],
            pieces,
            [.. decomposition.Hyperedges]
        );
        (Decides, IsClosed) = (new bool[decomposition.NumGraphs], new bool[decomposition.NumGraphs]);
        var ends = new IndexLists.Builder();
        foreach (Edge edge in Edges)
        {
            ends.Add(edge.To < 0 ? [edge.From] : [edge.From, edge.To]);
        }
        Incident = ends.Build().Transpose(part.NumDetectors);
        (Potentials, Labels) = FindPotentials(part.Labels);
        Array.Fill(IsClosed, true);
        for (int edge = 0; edge < Edges.Length; edge++)
        {
            Decides[GraphOf[Edges[edge].From]] |= Labels[edge] != 0;
            IsClosed[GraphOf[Edges[edge].From]] &= Edges[edge].To >= 0;
        }
    }

    public Part Part { get; }

    /// <inheritdoc cref="Decomposition.GraphOf"/>
    public int[] GraphOf { get; }

    public Edge[] Edges { get; }

    /// <summary>Each detector's edges.</summary>
    public IndexLists Incident { get; }

    /// <summary>Each column's edges. A hyperedge has none.</summary>
    public IndexLists Pieces { get; }

    /// <summary>Each edge's columns.</summary>
    public IndexLists Wholes => field ??= Pieces.Transpose(Edges.Length);

    /// <inheritdoc cref="Decomposition.Hyperedges"/>
    public int[] Hyperedges { get; }

    /// <summary>For each detector, the label of one path from it to the boundary.</summary>
    public ulong[] Potentials { get; }

    /// <summary>Each edge's label, less the potentials of its ends. Most are 0, and every cycle keeps its label.</summary>
    public ulong[] Labels { get; }

    /// <summary>For each graph, whether it has a logical error. Only those need be decoded for a prediction.</summary>
    public bool[] Decides { get; }

    /// <summary>For each graph, whether it has no boundary, so that its detectors fire in pairs.</summary>
    public bool[] IsClosed { get; }

    /// <summary>Whether each graph without a logical error flips no observable, and has a boundary that explains any event.</summary>
    /// <remarks>The open end of a stream's window does not count, since none of it is committed.</remarks>
    public bool OthersFlipNothing =>
        Edges
            .Where(edge => !Decides[GraphOf[edge.From]] && !IsOpen(edge))
            .GroupBy(edge => GraphOf[edge.From])
            .All(edges => edges.Any(edge => edge.To == Boundary) && edges.All(edge => Part.Labels[edge.Column] == 0));

    /// <summary>
    /// Whether much of the probability lies in columns that are likelier than their edges' own, as under noise biased to Y.
    /// </summary>
    public bool IsBiased
    {
        get
        {
            (double biased, double all) = (0, 0);
            for (int column = 0; column < Part.NumColumns; column++)
            {
                all += Part.Lesser(column);
                if (Pieces[column] is [int edge, _, ..] && Part.Lesser(column) > Part.Lesser(Edges[edge].Column))
                {
                    biased += Part.Lesser(column);
                }
            }
            return biased > 2 * MostHyperedges * all;
        }
    }

    /// <summary>Null where too many columns are no sum of edges, as in a colour code.</summary>
    /// <remarks>In a stream's window, a class is that of a correction's own columns, and not the sum of its edges' labels.</remarks>
    public static MatchingGraph? Of(Part part)
    {
        var decomposition = new Decomposition(part);
        return decomposition.FindPieces(MostHyperedges) is { } pieces ? new MatchingGraph(part, decomposition, pieces) : null;
    }

    /// <summary>What <see cref="Labels"/> would be if the columns had other labels.</summary>
    public ulong[] Reduce(ulong[] labels) => FindPotentials(labels).Labels;

    /// <summary>Asks for the memory of a detector's arcs. A large graph outgrows the cache, and each would be waited for in turn.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Expect(int detector, Arc[] arcs)
    {
        if (arcs.Length > 1 << 17)
        {
            int first = Incident.Start(detector);
            CacheHint.Fetch<Arc>(arcs, first);
            CacheHint.Fetch<Arc>(arcs, first + 4);
            CacheHint.Fetch<Arc>(arcs, first + 8);
            CacheHint.Fetch<Arc>(arcs, first + 11);
        }
    }

    /// <summary>
    /// Whether it lies at the open end of a stream's window. It may then be the seen part of an error whose unseen part flips an
    /// observable, so it gets no label.
    /// </summary>
    private bool IsOpen(Edge edge) => edge.From >= Part.Cut?.Open;

    /// <summary>
    /// Searches each graph breadth first. The edges that keep a label are then a seam where two fronts have met, or part of the boundary.
    /// </summary>
    private (ulong[] Potentials, ulong[] Labels) FindPotentials(ulong[] ofColumns)
    {
        (ulong[] potentials, ulong[] labels) = (new ulong[Part.NumDetectors], new ulong[Edges.Length]);
        bool[] seen = new bool[Part.NumDetectors];
        List<int> members = [];
        for (int root = 0; root < seen.Length; root++)
        {
            if (seen[root])
            {
                continue;
            }
            (ulong? exit, seen[root]) = (null, true);
            members.Clear();
            members.Add(root);
            for (int i = 0; i < members.Count; i++)
            {
                foreach (int edge in Incident[members[i]])
                {
                    if (IsOpen(Edges[edge]))
                    {
                        continue;
                    }
                    (int other, ulong beyond) = (Edges[edge].Other(members[i]), potentials[members[i]] ^ ofColumns[Edges[edge].Column]);
                    if (other >= 0 && !seen[other])
                    {
                        (seen[other], potentials[other]) = (true, beyond);
                        members.Add(other);
                    }
                    labels[edge] = beyond ^ (other == Boundary ? exit ??= beyond : potentials[other]);
                }
            }
            members.ForEach(detector => potentials[detector] ^= exit ?? 0);
        }
        return (potentials, labels);
    }
}
