using Frontier.Basics;
using Frontier.Models;

namespace Frontier.UnionFind;

/// <summary>
/// The columns that are no sum of edges, such as the measurement errors at a transversal gate. The clusters grow without them. A
/// correction with one more of them weighs more by about what the clusters have left of it, and this says how much must be left.
/// </summary>
internal sealed class Hyperedges
{
    private readonly int limit;
    private readonly bool knowsWays;

    /// <param name="lengths">Those of the edges.</param>
    /// <param name="boundary">The ways to the boundary, if logical errors are known to be paths between two of its points.</param>
    /// <param name="limit">The cluster gap that is asked for.</param>
    /// <param name="shortest">The length of the graph's shortest logical error.</param>
    public Hyperedges(EdgeLengths lengths, AnchorPaths? boundary, int limit, int shortest)
    {
        (Graph, Part part) = (lengths.Graph, lengths.Graph.Part);
        (this.limit, knowsWays) = (limit, boundary is not null);
        var detectors = new IndexLists.Builder();
        Array.ForEach(Columns, column => detectors.Add(part.Detectors[column]));
        Rows = detectors.Build().Transpose(part.NumDetectors);
        Tolls =
        [
            .. Enumerable
                .Range(0, Rows.Count)
                .Select(detector => lengths.At(detector).ToArray().Select(arc => arc.Length / 2).DefaultIfEmpty().Min()),
        ];
        (Needs, Spares, Shortest) = (new int[Columns.Length], new int[Columns.Length], AnchorPaths.Unreached);
        for (int i = 0; i < Columns.Length; i++)
        {
            (int length, ulong label, uint sides) = (EdgeLengths.Of(part.Probabilities[Columns[i]]), part.Labels[Columns[i]], 0);
            long closed = length;
            foreach (int detector in part.Detectors[Columns[i]])
            {
                AnchorPath way = boundary?.Ways[detector] is { Length: < AnchorPaths.Unreached } known
                    ? known
                    : new AnchorPath { Length = Tolls[detector] };
                (length, closed) = (length + Tolls[detector], closed + way.Length);
                (label, sides) = (label ^ Graph.Potentials[detector], sides ^ way.Label);
            }
            // Where the nearest boundaries close it without a label, another class needs a way across, which the cluster gap sees.
            closed = boundary is not null && sides == EdgeLengths.HashOf(label) ? AnchorPaths.Unreached : closed;
            Needs[i] = boundary is null ? limit : (int)Math.Clamp(limit + shortest - closed, 0, limit);
            (Spares[i], Shortest) = (length - Needs[i], (int)Math.Min(Shortest, closed));
        }
    }

    public MatchingGraph Graph { get; }

    public int[] Columns => Graph.Hyperedges;

    /// <summary>Each detector's hyperedges, by their places in <see cref="Columns"/>.</summary>
    public IndexLists Rows { get; }

    /// <summary>For each detector, half of its shortest edge: the least that it costs to undo where no cluster has reached it.</summary>
    public int[] Tolls { get; }

    /// <summary>For each, what must be left of it. That is 0 unless it lies on a short logical error.</summary>
    public int[] Needs { get; }

    /// <summary>For each, what is left of it beyond that, far from all clusters.</summary>
    public int[] Spares { get; }

    /// <summary>About the length of the shortest logical error through one of them.</summary>
    public int Shortest { get; }

    /// <summary>Whether a correction without one that was taken may be of another class, and not much heavier.</summary>
    public bool MayBeUndone(int column, ReadOnlySpan<AnchorPath> ways, double probability)
    {
        long length = -EdgeLengths.Of(probability);
        foreach (int detector in Graph.Part.Detectors[column])
        {
            length += ways[detector].Length < AnchorPaths.Unreached ? ways[detector].Length : Tolls[detector];
        }
        return Needs[Array.BinarySearch(Columns, column)] > 0 && (length < limit || !knowsWays);
    }

    public bool Touches(ReadOnlySpan<int> fired)
    {
        bool any = false;
        foreach (int detector in fired)
        {
            any |= !Rows[detector].IsEmpty;
        }
        return any;
    }
}
