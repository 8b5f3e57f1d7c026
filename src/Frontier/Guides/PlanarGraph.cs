using Frontier.Basics;
using Frontier.Models;

namespace Frontier.Guides;

/// <summary>
/// A part as separate graphs on its detectors, such as the two bases of a surface code, where it has that form. Each
/// column is at most one edge of each graph, and a class is told by how many edges end on the graph's far side. A graph
/// alone is then a true marginal of the model.
/// </summary>
/// <remarks>The form is found from the columns, so it does not need the <c>^</c> of a decomposed model, or coordinates.</remarks>
internal sealed class PlanarGraph
{
    /// <summary>The ends of an edge that leaves the graph, on one side or the other, or into the rounds that a stream has not seen.</summary>
    public const int Near = -1, Far = -2, Future = -3;

    private const int MostPieces = 16;

    private PlanarGraph(Part part, int[] graphOf, int numGraphs, Edge[] edges, IndexLists pieces)
    {
        (Part, GraphOf, Edges, Pieces) = (part, graphOf, edges, pieces);
        (Potentials, Crossings, IsClosed) = (new ulong[part.NumDetectors], new ulong[numGraphs], new bool[numGraphs]);
        var ends = new IndexLists.Builder();
        foreach (Edge edge in edges)
        {
            ends.Add(edge.To < 0 ? [edge.From] : [edge.From, edge.To]);
        }
        Incident = ends.Build().Transpose(part.NumDetectors);
    }

    public Part Part { get; }

    public int[] GraphOf { get; }

    public Edge[] Edges { get; }

    /// <summary>Each detector's edges.</summary>
    public IndexLists Incident { get; }

    /// <summary>Each column's edges.</summary>
    public IndexLists Pieces { get; }

    /// <summary>Each edge's columns.</summary>
    public IndexLists Wholes => field ??= Pieces.Transpose(Edges.Length);

    /// <summary>For each detector, the label of any path from it to the near side.</summary>
    public ulong[] Potentials { get; }

    /// <summary>For each graph, the label of a path from side to side, or 0 where it has no far side.</summary>
    public ulong[] Crossings { get; }

    /// <summary>For each graph, whether it has no side, so that its detectors fire in pairs.</summary>
    public bool[] IsClosed { get; }

    /// <summary>Whether the graphs without a far side are mute: none flips an observable, and each has a side that explains any event.</summary>
    public bool OthersAreMute => Edges.Where(edge => Crossings[GraphOf[edge.From]] == 0).GroupBy(edge => GraphOf[edge.From])
        .All(edges => edges.Any(edge => edge.To == Near) && edges.All(edge => Part.Labels[edge.Column] == 0));

    /// <summary>Null where the part has another form, as a torus or a colour code has, or no class to be in doubt of.</summary>
    /// <param name="part">The columns.</param>
    /// <param name="present">Detectors from this one on are in the future. A class is then that of a correction's own columns.</param>
    public static PlanarGraph? Of(Part part, int present = int.MaxValue)
    {
        int[] graphOf = FindGraphs(part, present, out int numGraphs);
        Dictionary<(int, int), int> known = [];
        List<Edge> edges = [];
        for (int column = 0; column < part.NumColumns; column++)
        {
            ReadOnlySpan<int> ends = part.Detectors[column];
            if (part.Probabilities[column] > 0 && (ends.Length == 1 || (ends.Length == 2 && (ends[1] >= present || graphOf[ends[0]] == graphOf[ends[1]]))))
            {
                int to = ends.Length == 1 ? Near : ends[1];
                if (!known.TryAdd((ends[0], to), edges.Count))
                {
                    return null;
                }
                edges.Add(new Edge(ends[0], to < present ? to : Future, column));
            }
        }
        if (FindPieces(part, present, graphOf, known, edges) is not { } pieces)
        {
            return null;
        }
        var graph = new PlanarGraph(part, graphOf, numGraphs, [.. edges], pieces);
        return graph.FindSides() && graph.Crossings.AsSpan().ContainsAnyExcept(0UL) ? graph : null;
    }

    /// <summary>A column of two detectors joins them, unless each has a column of its own: it may then be two edges, of two graphs.</summary>
    private static int[] FindGraphs(Part part, int present, out int count)
    {
        bool[] alone = new bool[part.NumDetectors];
        var sets = new DisjointSets(new int[part.NumDetectors]);
        for (int column = 0; column < part.NumColumns; column++)
        {
            if (part.Detectors[column] is [int only])
            {
                alone[only] = true;
            }
        }
        for (int column = 0; column < part.NumColumns; column++)
        {
            if (part.Detectors[column] is [int from, int to] && to < present && !(alone[from] && alone[to]))
            {
                sets.Join(from, to);
            }
        }
        return sets.Number(out count);
    }

    /// <summary>Null unless every column is a sum of edges, each of another graph.</summary>
    private static IndexLists? FindPieces(Part part, int present, int[] graphOf, Dictionary<(int, int), int> known, List<Edge> edges)
    {
        var pieces = new IndexLists.Builder();
        Span<int> own = stackalloc int[MostPieces];
        for (int column = 0; column < part.NumColumns; column++)
        {
            ReadOnlySpan<int> ends = part.Probabilities[column] > 0 ? part.Detectors[column] : [];
            (int count, ulong label) = (0, ends.IsEmpty && part.Probabilities[column] == 0 ? 0 : part.Labels[column]);
            for (int i = 0; i < ends.Length && ends[i] < present; i++)
            {
                (int partner, int partners) = (Near, 0);
                foreach (int other in ends)
                {
                    partner = other >= present && partner == Near && known.ContainsKey((ends[i], other)) ? other : partner;
                    (partner, partners) = other != ends[i] && graphOf[other] == graphOf[ends[i]] ? (other, partners + 1) : (partner, partners);
                }
                if (partners == 1 && partner < ends[i])
                {
                    continue;
                }
                if (partners > 1 || count == own.Length || !known.TryGetValue((ends[i], partner), out own[count]))
                {
                    return null;
                }
                label ^= part.Labels[edges[own[count++]].Column];
            }
            if ((label != 0 && (ends.IsEmpty || ends[^1] < present)) || part.Probabilities[column] >= 0.5)
            {
                return null;
            }
            pieces.Add(own[..count]);
        }
        return pieces.Build();
    }

    /// <summary>Fails where a cycle has a label, or the edges that leave a graph fall into more than two classes.</summary>
    private bool FindSides()
    {
        bool[] seen = new bool[Part.NumDetectors];
        foreach (int[] members in Enumerable.Range(0, Part.NumDetectors).GroupBy(detector => GraphOf[detector]).Select(group => group.ToArray()))
        {
            (ulong? near, bool isOpen) = (null, false);
            ref ulong crossing = ref Crossings[GraphOf[members[0]]];
            seen[members[0]] = true;
            for (Queue<int> queue = new([members[0]]); queue.TryDequeue(out int detector);)
            {
                foreach (int index in Incident[detector])
                {
                    ulong beyond = Potentials[detector] ^ Part.Labels[Edges[index].Column];
                    int other = Edges[index].Other(detector);
                    if (other == Future)
                    {
                        isOpen = true;
                    }
                    else if (other >= 0 && !seen[other])
                    {
                        (seen[other], Potentials[other]) = (true, beyond);
                        queue.Enqueue(other);
                    }
                    else if (other < 0 && beyond != (near ??= beyond) && (crossing == 0 || crossing == (beyond ^ near)))
                    {
                        (crossing, Edges[index]) = (beyond ^ near.Value, Edges[index] with { To = Far });
                    }
                    else if (beyond != (other < 0 ? near : Potentials[other]))
                    {
                        return false;
                    }
                }
            }
            IsClosed[GraphOf[members[0]]] = near is null && !isOpen;
            Array.ForEach(members, detector => Potentials[detector] ^= near ?? 0);
        }
        // An edge of probability 0 may be all that holds a graph together.
        return !seen.Contains(false);
    }

    /// <summary>Its two detectors, or one and a side, and the column that is just this edge.</summary>
    internal readonly record struct Edge(int From, int To, int Column)
    {
        public int Other(int detector) => From == detector ? To : From;
    }
}
