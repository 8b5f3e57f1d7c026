using System.Runtime.CompilerServices;
using Frontier.Basics;

namespace Frontier.UnionFind;

/// <summary>
/// The union-find decoder, with weights. Every cluster of an odd number of fired detectors grows at one speed, and joins what it
/// meets, until it is even or has reached the boundary. That gives a class and a correction. What is left ungrown of the logical
/// errors tells how far the other classes are.
/// </summary>
[SkipLocalsInit]
internal sealed unsafe class ClusterGrowth
{
    private const int None = -1;

    private readonly MatchingGraph graph;
    private readonly int numDetectors;
    private readonly BucketQueue queue = new();
    private readonly Buffer<Node> nodes;
    private readonly Buffer<Member> members;
    private readonly Buffer<int> claimed,
        starts;
    private int numClaimed;

    /// <summary>The sum of the fired detectors' <see cref="Member.Label"/>.</summary>
    private ulong label;

    public ClusterGrowth(MatchingGraph graph)
    {
        (this.graph, numDetectors) = (graph, graph.Part.NumDetectors);
        (nodes, members, claimed, starts) = (new(numDetectors + 2), new(numDetectors), new(numDetectors), new(numDetectors + 1));
        nodes.First(numDetectors + 2).Fill(new Node { Cluster = None });
        for (int detector = 0; detector <= numDetectors; detector++)
        {
            starts[detector] = graph.Incident.Start(detector);
        }
    }

    public MatchingGraph Graph => graph;

    /// <summary>The detectors within clusters.</summary>
    public ReadOnlySpan<int> Claimed => claimed.First(numClaimed);

    /// <summary>Whether a cluster holds an edge that must not be part of a correction.</summary>
    public bool TookBarredEdge { get; private set; }

    public bool Holds(int detector) => nodes[detector].Cluster != None;

    /// <summary>The root of a detector's cluster, or -1.</summary>
    public int ClusterOf(int detector) => nodes[detector].Cluster;

    /// <summary>How far the growth went beyond a node.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int RadiusAt(int node) => nodes.Pointer[node].Radius;

    /// <summary>Grows clusters around some fired detectors, of which each closed graph has an even number.</summary>
    /// <returns>The sum of the <see cref="MatchingGraph.Labels"/> of the correction's edges.</returns>
    public ulong Grow(ReadOnlySpan<int> fired, Arc[] lengths)
    {
        foreach (int detector in Claimed)
        {
            nodes[detector] = new Node { Cluster = None };
        }
        (numClaimed, label, TookBarredEdge) = (0, 0, false);
        queue.Clear();
        foreach (int detector in fired)
        {
            graph.Expect(detector, lengths);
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
        return label;
    }

    /// <summary>
    /// Appends edges that give the fired detectors, by peeling the leaves off the edges that joined clusters. A cluster that has been
    /// peeled gives no more.
    /// </summary>
    public void Peel(List<int> edges)
    {
        foreach (int detector in Claimed)
        {
            PeelFrom(detector, edges);
        }
    }

    /// <summary>Peels only the cluster that holds a detector, if there is one.</summary>
    public void Peel(int detector, List<int> edges)
    {
        if (!Holds(detector) || members[detector].Degree == 0)
        {
            return;
        }
        int member = detector;
        do
        {
            PeelFrom(member, edges);
        } while ((member = members[member].Next) != detector);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void PeelFrom(int leaf, List<int> edges)
    {
        while (leaf >= 0 && members[leaf].Degree == 1)
        {
            ref Member own = ref members[leaf];
            int edge = own.Edges,
                next = graph.Edges[edge].Other(leaf);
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Claim(int detector, bool isFired)
    {
        claimed[numClaimed++] = nodes[detector].Cluster = detector;
        members[detector] = new Member
        {
            Next = detector,
            Size = 1,
            Due = None,
            IsOdd = isFired,
            IsLit = isFired,
        };
    }

    /// <summary>Takes the edges of a growing node that are fully grown, and books a visit for when the next one may be.</summary>
    private void Visit(int detector, Arc* arcs)
    {
        Node* all = nodes.Pointer,
            own = all + detector;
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
        TookBarredEdge |= (arc->Length & 1) != 0;
        ulong shift = members[detector].Label ^ (arc->HasLabel ? graph.Labels[arc->Edge] : 0);
        if (arc->To >= numDetectors)
        {
            members[kept].HasExit = true;
            SetGrowing(kept, false);
            Relabel(kept, kept, shift);
            return;
        }
        if (nodes[arc->To].Cluster == None)
        {
            Claim(arc->To, isFired: false);
        }
        (members[arc->To].Degree, members[arc->To].Edges) = (members[arc->To].Degree + 1, members[arc->To].Edges ^ arc->Edge);
        int gone = nodes[arc->To].Cluster;
        // A cluster at the boundary keeps its labels, which lead there. It has stopped growing, so it is not this node's.
        (kept, gone) = members[kept].Size >= members[gone].Size && !members[gone].HasExit ? (kept, gone) : (gone, kept);
        ref Member root = ref members[kept],
            other = ref members[gone];
        (root.Size, root.IsOdd) = (root.Size + other.Size, root.IsOdd ^ other.IsOdd);
        bool grows = root.IsOdd && !root.HasExit;
        SetGrowing(kept, grows);
        SetGrowing(gone, grows);
        Relabel(gone, kept, shift ^ members[arc->To].Label);
        (root.Next, other.Next) = (other.Next, root.Next);
    }

    /// <summary>Gives the members of a cluster another root, to which their paths have a label that differs by a shift.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Relabel(int root, int next, ulong shift)
    {
        label ^= members[root].IsOdd ? shift : 0;
        int member = root;
        do
        {
            (nodes[member].Cluster, members[member].Label) = (next, members[member].Label ^ shift);
        } while ((member = members[member].Next) != root);
    }

    private void SetGrowing(int root, bool grows)
    {
        if (nodes[root].Grows != 0 == grows)
        {
            return;
        }
        int member = root,
            now = queue.Now;
        do
        {
            (nodes[member].Radius, nodes[member].Grows) = (nodes[member].Radius + (grows ? -now : now), grows ? -1 : 0);
            if (grows)
            {
                Book(member, now);
            }
        } while ((member = members[member].Next) != root);
    }

    /// <summary>What a neighbour reads. While a node grows, its radius is less the time.</summary>
    private struct Node
    {
        public int Radius,
            Grows,
            Cluster;
    }

    private struct Member
    {
        /// <summary>The next node round its cluster, and the time of its next visit.</summary>
        public int Next,
            Due;

        /// <summary>Of the joining edges that meet here: how many, and the XOR of their numbers.</summary>
        public int Degree,
            Edges;

        /// <summary>At a root: the cluster's nodes.</summary>
        public int Size;

        /// <summary>At a root: whether the cluster is odd, and has reached the boundary. While peeling: whether this node is lit.</summary>
        public bool IsOdd,
            HasExit,
            IsLit;

        /// <summary>That of the path of joining edges to the boundary, if the cluster has reached it, or else to the root.</summary>
        public ulong Label;
    }
}
