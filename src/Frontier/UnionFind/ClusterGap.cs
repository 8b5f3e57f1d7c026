using System.Runtime.CompilerServices;
using CommunityToolkit.HighPerformance;

namespace Frontier.UnionFind;

/// <summary>A short logical error: the edge at which two ways close it, its length, and the hash of its label.</summary>
internal readonly record struct Cycle(int From, int To, int Length, uint Label);

/// <summary>
/// Finds the short logical errors through some <see cref="AnchorPaths"/>, where what the clusters have grown over costs nothing. The
/// shortest is the cluster gap. It starts from the ways without growth, and so visits only the nodes that growth has brought nearer.
/// </summary>
/// <param name="graph">The edges.</param>
/// <param name="anchors">On the plain lengths.</param>
[SkipLocalsInit]
internal sealed unsafe class ClusterGap(MatchingGraph graph, AnchorPaths anchors)
{
    /// <summary>In place of a next node: the way goes on as it does without growth.</summary>
    private const int AsPlain = -2;

    /// <summary>A way is not looked for if the first growth that it uses is at this detector or a later one.</summary>
    private readonly int horizon = graph.Part.Cut?.Horizon ?? int.MaxValue;

    private readonly BucketQueue queue = new();
    private readonly AnchorPath[] ways = [.. anchors.Ways];
    private readonly List<int> changed = [];
    private readonly List<Cycle> cycles = [];
    private Arc[] arcsAtHand = [];

    /// <summary>Those that the last search found. Among them is the shortest of each place where growth has made one short.</summary>
    public ReadOnlySpan<Cycle> Cycles => cycles.AsSpan();

    /// <summary>Those of the last search. One that is longer than half of its limit may have missed some growth.</summary>
    public ReadOnlySpan<AnchorPath> Ways => ways;

    /// <summary>Runs some searches as <see cref="Search"/> does, and returns whether any has found a short logical error.</summary>
    public static bool SearchAll(ClusterGap[] searches, ClusterGrowth growth, ShotLengths lengths, int limit, bool findsAll)
    {
        bool any = false;
        foreach (ClusterGap search in searches)
        {
            any |= (findsAll || !any) && search.Search(growth, lengths, limit, findsAll);
        }
        return any;
    }

    /// <summary>Returns whether some logical error is shorter than a limit.</summary>
    /// <param name="growth">The clusters.</param>
    /// <param name="lengths">What they grew on.</param>
    /// <param name="limit">Less than twice <see cref="BucketQueue.Span"/>.</param>
    /// <param name="findsAll">False ends the search at the first.</param>
    public bool Search(ClusterGrowth growth, ShotLengths lengths, int limit, bool findsAll)
    {
        foreach (int detector in changed)
        {
            ways[detector] = anchors.Ways[detector];
        }
        changed.Clear();
        cycles.Clear();
        queue.Clear();
        arcsAtHand = lengths.Arcs;
        // Every node of such a cycle is within half its length of an anchor.
        int half = (limit + 1) / 2,
            numDetectors = ways.Length - 2;
        Seed(growth, lengths, half);
        uint mask = anchors.Mask;
        fixed (Arc* arcs = lengths.Arcs)
        fixed (AnchorPath* known = ways)
        {
            while ((findsAll || cycles.Count == 0) && queue.TryTake(out int detector))
            {
                (int now, int radius, uint label) = (queue.Now, growth.RadiusAt(detector), known[detector].Label);
                if (known[detector].Length != now)
                {
                    continue;
                }
                for (Arc* arc = arcs + graph.Incident.Start(detector), end = arcs + graph.Incident.Start(detector + 1); arc < end; arc++)
                {
                    AnchorPath* other = known + arc->To;
                    int left = arc->Length - radius - growth.RadiusAt(arc->To),
                        distance = now + (left & ~(left >> 31));
                    uint onward = label ^ (arc->Label & mask);
                    if ((onward != other->Label) & (distance + other->Length < limit))
                    {
                        // It is traced later, and the neighbour may by then have been reached from here.
                        cycles.Add(new Cycle(detector, arc->To, distance + other->Length, onward ^ other->Label));
                    }
                    if ((distance < other->Length) & (distance < half) && arc->To < numDetectors)
                    {
                        Reach(
                            arc->To,
                            new AnchorPath
                            {
                                Length = distance,
                                Label = onward,
                                Via = detector,
                            }
                        );
                    }
                }
            }
        }
        return cycles.Count > 0;
    }

    /// <summary>Appends the detectors on a cycle of the last search.</summary>
    public void Trace(in Cycle cycle, List<int> detectors)
    {
        foreach (int end in (ReadOnlySpan<int>)[cycle.From, cycle.To])
        {
            AnchorPath[] followed = ways;
            for (int node = end; node >= 0 && node < ways.Length - 2; node = followed[node].Via)
            {
                detectors.Add(node);
                followed = followed[node].Via == AsPlain || followed[node].Length == anchors.Ways[node].Length ? anchors.Ways : followed;
            }
        }
        // The plain way of a neighbour that was reached from the cycle's own end is the cycle's other half.
        for (int node = cycle.To; node >= 0 && node < ways.Length - 2 && ways[cycle.To].Via == cycle.From; node = anchors.Ways[node].Via)
        {
            detectors.Add(node);
        }
    }

    private void Seed(ClusterGrowth growth, ShotLengths lengths, int half)
    {
        foreach (int detector in growth.Claimed)
        {
            if (Math.Max(ways[detector].Length - growth.RadiusAt(detector), 0) is int distance && distance < half && detector < horizon)
            {
                Reach(detector, ways[detector] with { Length = distance, Via = AsPlain });
            }
        }
        foreach (int detector in lengths.Shortened)
        {
            AnchorPath way = ways[detector];
            foreach (Arc arc in lengths.Arcs.AsSpan(graph.Incident.Start(detector), graph.Incident[detector].Length))
            {
                if (anchors.DistanceAlong(arc) is int along && Math.Max(along - growth.RadiusAt(detector), 0) < way.Length)
                {
                    way = new AnchorPath
                    {
                        Length = Math.Max(along - growth.RadiusAt(detector), 0),
                        Label = anchors.IsWall ? anchors.Ways[detector].Label : arc.Label,
                        Via = -1,
                    };
                }
            }
            if (way.Length < half && detector < horizon)
            {
                Reach(detector, way);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Reach(int detector, AnchorPath way)
    {
        graph.Expect(detector, arcsAtHand);
        changed.Add(detector);
        ways[detector] = way;
        queue.Add(detector, way.Length);
    }
}
