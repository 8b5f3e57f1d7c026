using Frontier.Basics;

namespace Frontier.UnionFind;

/// <summary>A node's shortest path to an anchor.</summary>
internal struct AnchorPath
{
    public int Length;
    public uint Label;

    /// <summary>The next node, or -1 at the end.</summary>
    public int Via;
}

/// <summary>
/// A place that some logical errors must pass, and every node's shortest way there. It is the boundary, or else a wall
/// across the graph that cuts the cycles of a torus. Where the ways of two neighbours differ in label, a logical error closes.
/// </summary>
internal sealed class AnchorPaths
{
    public const int Unreached = int.MaxValue / 4;

    private readonly EdgeLengths lengths;

    private AnchorPaths(EdgeLengths lengths, uint mask, AnchorPath[] ways, PriorityQueue<int, int> queue)
    {
        (this.lengths, Mask, Ways) = (lengths, mask, ways);
        while (queue.TryDequeue(out int node, out int distance))
        {
            foreach (Arc arc in distance == ways[node].Length ? lengths.At(node) : [])
            {
                if (arc.To < ways.Length - 2 && distance + arc.Length < ways[arc.To].Length)
                {
                    ways[arc.To] = new AnchorPath
                    {
                        Length = distance + arc.Length,
                        Label = ways[node].Label ^ (arc.Label & mask),
                        Via = node,
                    };
                    queue.Enqueue(arc.To, distance + arc.Length);
                }
            }
        }
        Shortest = Cycles().DefaultIfEmpty(Unreached).Min();
    }

    /// <summary>The bits of the arcs' labels that count.</summary>
    public uint Mask { get; }

    public bool IsWall => Mask != uint.MaxValue;

    /// <summary>For each detector, and then for the boundary and the future.</summary>
    public AnchorPath[] Ways { get; }

    /// <summary>The length of the shortest logical error here, or a little less for a wall.</summary>
    public int Shortest { get; }

    /// <summary>Together they meet every logical error. Null where a wall holds one itself.</summary>
    public static AnchorPaths[]? Of(EdgeLengths lengths)
    {
        int boundary = lengths.Graph.Part.NumDetectors;
        List<AnchorPaths?> all = [AtBoundary(lengths)];
        // A label in the span of the seams' has one of the leading bits of their basis.
        var basis = new BitBasis();
        foreach (Arc arc in lengths.Arcs)
        {
            if (arc.To < boundary && basis.Add(arc.Label) is >= 0 and int bit)
            {
                all.Add(AtWall(lengths, 1u << bit));
            }
        }
        return all.Contains(null) ? null : [.. all.OfType<AnchorPaths>().Where(anchors => anchors.Shortest < Unreached)];
    }

    /// <summary>How far along an arc the anchor lies, or <see cref="Unreached"/> where it does not lie on that arc.</summary>
    public int DistanceAlong(in Arc arc)
    {
        int boundary = Ways.Length - 2;
        return IsWall ? (arc.To < boundary && (arc.Label & Mask) != 0 ? arc.Length / 2 : Unreached)
            : arc.To == boundary ? arc.Length
            : Unreached;
    }

    /// <summary>For each arc at which two ways close a logical error, its length.</summary>
    public IEnumerable<int> Cycles()
    {
        IndexLists incident = lengths.Graph.Incident;
        for (int node = 0; node < incident.Count; node++)
        {
            for (int index = incident.Start(node); index < incident.Start(node + 1); index++)
            {
                Arc arc = lengths.Arcs[index];
                if (
                    (Ways[node].Label ^ Ways[arc.To].Label) != (arc.Label & Mask)
                    && Ways[node].Length + arc.Length + Ways[arc.To].Length is < Unreached and int length
                )
                {
                    yield return length;
                }
            }
        }
    }

    private static AnchorPath[] NoWays(EdgeLengths lengths) =>
        [.. Enumerable.Repeat(new AnchorPath { Length = Unreached, Via = -1 }, lengths.Graph.Part.NumDetectors + 2)];

    private static AnchorPaths AtBoundary(EdgeLengths lengths)
    {
        (AnchorPath[] ways, PriorityQueue<int, int> queue, MatchingGraph graph) = (NoWays(lengths), new(), lengths.Graph);
        ways[^2].Length = 0;
        for (int node = 0; node < ways.Length - 2; node++)
        {
            foreach (Arc arc in graph.Decides[graph.GraphOf[node]] ? lengths.At(node) : [])
            {
                if (arc.To == ways.Length - 2 && arc.Length < ways[node].Length)
                {
                    ways[node] = new AnchorPath
                    {
                        Length = arc.Length,
                        Label = arc.Label,
                        Via = -1,
                    };
                    queue.Enqueue(node, arc.Length);
                }
            }
        }
        return new AnchorPaths(lengths, uint.MaxValue, ways, queue);
    }

    /// <summary>
    /// The wall runs through the middle of the edges that have a bit of the label. Its two sides differ in that bit, and its
    /// connected stretches in the others, so that every way from the wall back to it counts unless it could slide off.
    /// </summary>
    private static AnchorPaths? AtWall(EdgeLengths lengths, uint bit)
    {
        (AnchorPath[] ways, PriorityQueue<int, int> queue) = (NoWays(lengths), new());
        for (int node = 0; node < ways.Length - 2; node++)
        {
            foreach (Arc arc in lengths.At(node))
            {
                ways[node].Length =
                    arc.To < ways.Length - 2 && (arc.Label & bit) != 0 ? Math.Min(ways[node].Length, arc.Length / 2) : ways[node].Length;
            }
        }
        bool[] seen = new bool[ways.Length];
        for (int root = 0; root < ways.Length; root++)
        {
            Stack<int> waiting = [];
            if (ways[root].Length < Unreached && !seen[root])
            {
                (seen[root], ways[root].Label) = (true, (uint)SplitMix.Of((ulong)root));
                waiting.Push(root);
            }
            while (waiting.TryPop(out int node))
            {
                queue.Enqueue(node, ways[node].Length);
                foreach (Arc arc in lengths.At(node))
                {
                    uint label = ways[node].Label ^ (arc.Label & bit);
                    if (seen[arc.To] && ways[arc.To].Label != label)
                    {
                        return null;
                    }
                    if (ways[arc.To].Length < Unreached && !seen[arc.To])
                    {
                        (seen[arc.To], ways[arc.To].Label) = (true, label);
                        waiting.Push(arc.To);
                    }
                }
            }
        }
        return new AnchorPaths(lengths, bit, ways, queue);
    }
}
