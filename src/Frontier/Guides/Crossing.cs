using System.Runtime.CompilerServices;

namespace Frontier.Guides;

/// <summary>
/// The shortest way from side to side of a planar graph, where what has grown costs nothing. It starts from the distances
/// without growth, so it visits only the nodes that the growth has brought nearer.
/// </summary>
/// <param name="graph">The edges.</param>
/// <param name="lengths">Their plain lengths.</param>
/// <param name="horizon">A way is not looked for if the first growth that it uses is at this detector or a later one.</param>
[SkipLocalsInit]
internal sealed unsafe class Crossing(PlanarGraph graph, Lengths lengths, int horizon = int.MaxValue)
{
    private readonly TimeQueue queue = new();
    private readonly int[] distances = [.. lengths.ToNear, 0, 0, 0];
    private readonly List<int> changed = [];

    /// <summary>The length of the way, or the limit if that is less.</summary>
    /// <param name="growth">The clusters.</param>
    /// <param name="arcs">The lengths that they grew on.</param>
    /// <param name="shortened">The ends of the arcs that are shorter there than in the plain lengths.</param>
    /// <param name="limit">Less than <see cref="TimeQueue.Span"/>.</param>
    /// <param name="enough">The search ends as soon as it finds a way shorter than this.</param>
    public int Length(Growth growth, Arc[] arcs, ReadOnlySpan<int> shortened, int limit, int enough)
    {
        foreach (int detector in changed)
        {
            distances[detector] = lengths.ToNear[detector];
        }
        changed.Clear();
        queue.Clear();
        int best = Math.Min(limit, lengths.Across);
        foreach (int detector in growth.Claimed)
        {
            Reach(detector, Math.Max(lengths.ToNear[detector] - growth.RadiusAt(detector), 0), detector < horizon ? best : 0);
        }
        foreach (int detector in shortened)
        {
            int distance = distances[detector];
            foreach (Arc arc in arcs.AsSpan(graph.Incident.Start(detector), graph.Incident[detector].Length))
            {
                distance = arc.To == lengths.ToNear.Length ? Math.Min(distance, Math.Max(arc.Length - growth.RadiusAt(detector), 0)) : distance;
            }
            Reach(detector, distance, detector < horizon ? best : 0);
        }
        fixed (Arc* all = arcs)
        fixed (int* known = distances)
        {
            while (best >= enough && queue.TryTake(out int detector) && queue.Now < best)
            {
                (int now, int radius) = (queue.Now, growth.RadiusAt(detector));
                if (known[detector] != now)
                {
                    continue;
                }
                best = Math.Min(best, now + Math.Max(lengths.ToFar[detector] - radius, 0));
                for (Arc* arc = all + graph.Incident.Start(detector), end = all + graph.Incident.Start(detector + 1); arc < end; arc++)
                {
                    int left = arc->Length - radius - growth.RadiusAt(arc->To), distance = now + (left & ~(left >> 31));
                    if (distance < known[arc->To])
                    {
                        Reach(arc->To, distance, best);
                    }
                    best = arc->To == lengths.ToNear.Length + 1 && distance < best ? distance : best;
                }
            }
        }
        return best;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Reach(int detector, int distance, int limit)
    {
        if (distance < limit)
        {
            changed.Add(detector);
            queue.Add(detector, distances[detector] = distance);
        }
    }
}
