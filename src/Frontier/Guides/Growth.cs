using System.Runtime.CompilerServices;
using Frontier.Basics;

namespace Frontier.Guides;

/// <summary>
/// Weighted cluster growth on a planar graph. Every cluster of an odd number of fired detectors grows at one speed, and
/// joins what it meets, until it is even or has reached a side. That gives a class and a correction. What is left
/// ungrown on the way from side to side tells how far the other class is.
/// </summary>
[SkipLocalsInit]
internal sealed unsafe class Growth
{
    private const int None = -1;

    private readonly PlanarGraph graph;
    private readonly int numDetectors;
    private readonly TimeQueue queue = new();
    private readonly Buffer<Node> nodes;
    private readonly Buffer<Member> members;
    private readonly Buffer<int> claimed, starts;
    private int numClaimed;

    public Growth(PlanarGraph graph)
    {
        (this.graph, numDetectors) = (graph, graph.Part.NumDetectors);
        (nodes, members, claimed, starts) = (new(numDetectors + 3), new(numDetectors), new(numDetectors), new(numDetectors + 1));
        nodes.First(numDetectors + 3).Fill(new Node { Cluster = None });
        for (int detector = 0; detector <= numDetectors; detector++)
        {
            starts[detector] = graph.Incident.Start(detector);
        }
    }

    /// <summary>The detectors within clusters.</summary>
    public ReadOnlySpan<int> Claimed => claimed.First(numClaimed);

    /// <summary>How far the growth went beyond a node.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int RadiusAt(int node) => nodes.Pointer[node].Radius;

    /// <summary>Grows clusters around some fired detectors, of which each closed graph has an even number.</summary>
    /// <returns>The sum of the crossings of the odd clusters that ended on a far side.</returns>
    public ulong Grow(ReadOnlySpan<int> fired, Arc[] lengths)
    {
        foreach (int detector in Claimed)
        {
            nodes[detector] = new Node { Cluster = None };
        }
        numClaimed = 0;
        queue.Clear();
        foreach (int detector in fired)
        {
            Claim(detector, isFired: true);
            nodes[detector].Grows = -1;
        }
        fixed (Arc* arcs = lengths)
        {
            foreach (int detector in fired)
            {
                Visit(detector, arcs);
            }
            while (queue.TryTake(out int detector))
            {
                if (members[detector].Due == queue.Now)
                {
                    Visit(detector, arcs);
                }
            }
        }
        ulong crossings = 0;
        foreach (int detector in Claimed)
        {
            if (nodes[detector].Cluster == detector && members[detector] is { IsOdd: true, Exit: >= 0 and int exit } && graph.Edges[exit].To == PlanarGraph.Far)
            {
                crossings ^= graph.Crossings[graph.GraphOf[detector]];
            }
        }
        return crossings;
    }

    /// <summary>Appends edges that give the fired detectors, by peeling the leaves off the edges that joined clusters. It works once after each growth.</summary>
    public void Peel(List<int> edges)
    {
        foreach (int first in Claimed)
        {
            for (int leaf = first; leaf >= 0 && members[leaf].Degree == 1;)
            {
                ref Member own = ref members[leaf];
                int edge = own.Edges, next = graph.Edges[edge].Other(leaf);
                own.Degree = 0;
                if (own.IsLit)
                {
                    edges.Add(edge);
                }
                if (next >= 0)
                {
                    ref Member parent = ref members[next];
                    (parent.Degree, parent.Edges, parent.IsLit) = (parent.Degree - 1, parent.Edges ^ edge, parent.IsLit ^ own.IsLit);
                }
                leaf = next;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Claim(int detector, bool isFired)
    {
        claimed[numClaimed++] = nodes[detector].Cluster = detector;
        members[detector] = new Member { Next = detector, Size = 1, Exit = None, Due = None, IsOdd = isFired, IsLit = isFired };
    }

    /// <summary>Takes the edges of a growing node that are fully grown, and books a visit for when the next one may be.</summary>
    private void Visit(int detector, Arc* arcs)
    {
        Node* all = nodes.Pointer, own = all + detector;
        int now = queue.Now;
        members[detector].Due = None;
        while (own->Grows != 0)
        {
            (int radius, int cluster) = (own->Radius + now, own->Cluster);
            long soonest = long.MaxValue;
            for (int index = starts[detector], end = starts[detector + 1]; index < end; index++)
            {
                Node* other = all + arcs[index].To;
                // An edge that grows from both ends closes in half the time.
                int left = (arcs[index].Length - radius - other->Radius - (now & other->Grows)) >> -other->Grows;
                long wait = ((long)((left & ~(left >> 31)) | ((other->Cluster == cluster ? 1 : 0) << 30)) << 32) | (uint)index;
                soonest += (wait - soonest) & ((wait - soonest) >> 63);
            }
            if (soonest >> 32 > 0)
            {
                if (soonest >> 32 < 1 << 30)
                {
                    Book(detector, now + (int)(soonest >> 32));
                }
                return;
            }
            Join(detector, arcs + (int)soonest);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Book(int detector, int time) => queue.Add(detector, members[detector].Due = time);

    private void Join(int detector, Arc* arc)
    {
        int kept = nodes[detector].Cluster;
        (members[detector].Degree, members[detector].Edges) = (members[detector].Degree + 1, members[detector].Edges ^ arc->Edge);
        if (arc->To >= numDetectors)
        {
            members[kept].Exit = arc->Edge;
            SetGrowing(kept, false);
            return;
        }
        if (nodes[arc->To].Cluster == None)
        {
            Claim(arc->To, isFired: false);
        }
        (members[arc->To].Degree, members[arc->To].Edges) = (members[arc->To].Degree + 1, members[arc->To].Edges ^ arc->Edge);
        int gone = nodes[arc->To].Cluster;
        (kept, gone) = members[kept].Size >= members[gone].Size ? (kept, gone) : (gone, kept);
        ref Member root = ref members[kept], other = ref members[gone];
        (root.Size, root.IsOdd, root.Exit) = (root.Size + other.Size, root.IsOdd ^ other.IsOdd, Math.Max(root.Exit, other.Exit));
        bool grows = root.IsOdd && root.Exit == None;
        SetGrowing(kept, grows);
        SetGrowing(gone, grows);
        for (int left = other.Size, member = gone; left > 0; left--, member = members[member].Next)
        {
            nodes[member].Cluster = kept;
        }
        (root.Next, other.Next) = (other.Next, root.Next);
    }

    private void SetGrowing(int root, bool grows)
    {
        if (nodes[root].Grows != 0 == grows)
        {
            return;
        }
        int member = root, now = queue.Now;
        do
        {
            (nodes[member].Radius, nodes[member].Grows) = (nodes[member].Radius + (grows ? -now : now), grows ? -1 : 0);
            if (grows)
            {
                Book(member, now);
            }
        }
        while ((member = members[member].Next) != root);
    }

    /// <summary>What a neighbour reads. While a node grows, its radius is less the time.</summary>
    private struct Node
    {
        public int Radius, Grows, Cluster;
    }

    private struct Member
    {
        /// <summary>The next node round its cluster, and the time of its next visit.</summary>
        public int Next, Due;

        /// <summary>Of the joining edges that meet here: how many, and the XOR of their numbers.</summary>
        public int Degree, Edges;

        /// <summary>At a root: the cluster's nodes, and the edge by which it has reached a side.</summary>
        public int Size, Exit;

        public bool IsOdd, IsLit;
    }
}
