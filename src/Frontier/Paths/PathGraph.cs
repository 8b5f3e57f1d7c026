using Frontier.Basics;
using Frontier.Models;
using Frontier.Sweeps;
using Frontier.UnionFind;

namespace Frontier.Paths;

/// <summary>The edges that a logical error must take an odd number of times to flip one observable.</summary>
/// <param name="Exits">Those that end at the boundary.</param>
/// <param name="Seam">The others, as on a torus, each with its ends on the near and the far side.</param>
/// <param name="Sources">The exits from which paths start. Beside a seam, a path may have both ends on either kind of exit.</param>
internal sealed record Crossing(int[] Exits, (int Edge, int Near, int Far)[] Seam, int[] Sources);

/// <summary>A matching graph laid out for a <see cref="Flood"/>. Threads share it.</summary>
internal sealed class PathGraph
{
    private PathGraph(MatchingGraph graph)
    {
        (Graph, Part part) = (graph, graph.Part);
        List<Crossing> crossings = [];
        foreach (ulong[] labels in part.ExactLabels is { } words ? words().Select(graph.Reduce) : [graph.Labels])
        {
            int[] labelled = [.. Enumerable.Range(0, labels.Length).Where(edge => labels[edge] != 0)];
            for (ulong bits = labels.Aggregate(0UL, (all, label) => all | label); bits != 0; bits &= bits - 1)
            {
                ulong bit = bits & (0 - bits);
                crossings.Add(CrossingOf(Array.FindAll(labelled, edge => (labels[edge] & bit) != 0)));
            }
        }
        Crossings = [.. crossings];
        HashSet<int> seams = [.. Crossings.SelectMany(crossing => crossing.Seam, (_, own) => own.Edge)];
        (Ends, Edges, ArcsOf) = (new int[graph.Incident.Total], new int[graph.Incident.Total], new (int, int)[graph.Edges.Length]);
        Starts = new (int, int)[part.NumDetectors + 1];
        int arc = 0;
        for (int node = 0; node < part.NumDetectors; node++)
        {
            Starts[node].First = arc;
            LayOut(node, plain: true);
            Starts[node].Special = arc;
            LayOut(node, plain: false);
        }
        Starts[^1] = (arc, arc);
        LacksColumns = Enumerable.Range(0, part.NumColumns).Any(column => graph.Pieces[column].IsEmpty);
        Odds = Array.ConvertAll(part.Probabilities, Scores.Odds);

        void LayOut(int node, bool plain)
        {
            foreach (int edge in graph.Incident[node])
            {
                int other = graph.Edges[edge].Other(node);
                if (plain == (other >= 0 && !seams.Contains(edge)))
                {
                    (Ends[arc], Edges[arc]) = (other, edge);
                    ArcsOf[edge] = (
                        graph.Edges[edge].From == node ? arc : ArcsOf[edge].One,
                        graph.Edges[edge].To == node || other < 0 ? arc : ArcsOf[edge].Other
                    );
                    arc++;
                }
            }
        }
    }

    public MatchingGraph Graph { get; }

    /// <summary>One for each observable that some path flips.</summary>
    public Crossing[] Crossings { get; }

    /// <summary>Where each node's arcs begin, and those of them that leave the graph or lie on a seam.</summary>
    public (int First, int Special)[] Starts { get; }

    /// <summary>Each arc's other end, and its edge.</summary>
    public int[] Ends { get; }

    /// <inheritdoc cref="Ends"/>
    public int[] Edges { get; }

    /// <summary>Each edge's two arcs, which are the same at the boundary.</summary>
    public (int One, int Other)[] ArcsOf { get; }

    /// <summary>Each column's.</summary>
    public double[] Odds { get; }

    /// <summary>Each connected graph's edges to the boundary, if it decides.</summary>
    private IndexLists Exits =>
        field ??= IndexLists.Group(
            Array.ConvertAll(Graph.Edges, edge =>
                edge.To == MatchingGraph.Boundary && Graph.Decides[Graph.GraphOf[edge.From]] ? Graph.GraphOf[edge.From] : -1
            ),
            Graph.Decides.Length
        );

    /// <summary>Whether some columns are no sum of edges.</summary>
    public bool LacksColumns { get; }

    private int[] HopsToExit =>
        field ??= Graph.Part.HopsFrom([.. Exits.Between(0, Exits.Count).ToArray().Select(edge => Graph.Edges[edge].From)]);

    /// <summary>Null where some observable may be flipped only by errors that are no path.</summary>
    public static PathGraph? Of(MatchingGraph graph)
    {
        (ulong ofPaths, ulong ofOthers) = (graph.Labels.Aggregate(0UL, (all, label) => all | label), 0);
        for (int column = 0; column < graph.Part.NumColumns; column++)
        {
            if (graph.Pieces[column].IsEmpty)
            {
                ofOthers |= graph
                    .Part.Detectors[column]
                    .ToArray()
                    .Aggregate(graph.Part.Labels[column], (label, own) => label ^ graph.Potentials[own]);
            }
        }
        return ofPaths != 0 && (ofOthers & ~ofPaths) == 0 ? new PathGraph(graph) : null;
    }

    /// <summary>The range of a node's arcs, which is empty for the boundary.</summary>
    public (int First, int End) ArcsAt(int node) => node < 0 ? default : (Starts[node].First, Starts[node + 1].First);

    private Crossing CrossingOf(int[] odd)
    {
        // A path has as many ends on the other exits of its graph, and a search from the fewer stays more local.
        int[] exits =
        [
            .. odd.Where(edge => Graph.Edges[edge].To < 0)
                .GroupBy(edge => Graph.GraphOf[Graph.Edges[edge].From])
                .SelectMany(own => 2 * own.Count() > Exits[own.Key].Length ? Exits[own.Key].ToArray().Except(own) : own),
        ];

        HashSet<int> seam = [.. odd.Where(edge => Graph.Edges[edge].To >= 0)];
        HashSet<int> beside = [.. seam.SelectMany(edge => new[] { Graph.Edges[edge].From, Graph.Edges[edge].To })];
        Dictionary<int, bool> isFar = [];
        foreach (int root in beside.Order())
        {
            for (Queue<int> queue = new(isFar.TryAdd(root, false) ? [root] : Array.Empty<int>()); queue.TryDequeue(out int node); )
            {
                foreach (int edge in Graph.Incident[node])
                {
                    if (
                        Graph.Edges[edge].Other(node) is int other
                        && beside.Contains(other)
                        && isFar.TryAdd(other, isFar[node] ^ seam.Contains(edge))
                    )
                    {
                        queue.Enqueue(other);
                    }
                }
            }
        }
        return new Crossing(
            exits,
            [
                .. from edge in seam.Order()
                let near = isFar[Graph.Edges[edge].From] ? Graph.Edges[edge].To : Graph.Edges[edge].From
                select (edge, near, Graph.Edges[edge].Other(near)),
            ],
            [.. exits.Union(ExitsNear(beside))]
        );
    }

    /// <summary>Those within twice the hops that the furthest of some nodes has to the boundary, and two more.</summary>
    private List<int> ExitsNear(HashSet<int> nodes)
    {
        (List<int> exits, HashSet<int> seen, int[] front) = ([], [.. nodes], [.. nodes.Order()]);
        for (int left = (2 * front.Select(node => HopsToExit[node]).DefaultIfEmpty().Max()) + 2; left > 0 && front.Length > 0; left--)
        {
            exits.AddRange(
                front.SelectMany(node => Graph.Incident[node].ToArray()).Where(edge => Graph.Edges[edge].To == MatchingGraph.Boundary)
            );
            front =
            [
                .. front
                    .SelectMany(node => Graph.Part.Neighbours[node].ToArray())
                    .Where(seen.Add)
                    .Where(node => Graph.Decides[Graph.GraphOf[node]]),
            ];
        }
        return exits;
    }
}
