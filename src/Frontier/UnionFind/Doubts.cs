using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;

namespace Frontier.UnionFind;

/// <summary>The places where union-find has left the class in doubt. Short logical errors that share a detector are one place.</summary>
internal sealed class Doubts(Part part)
{
    /// <summary>For each detector, its place in <see cref="detectors"/> plus 1, or 0.</summary>
    private readonly int[] indices = new int[part.NumDetectors];

    private readonly List<int> detectors = [],
        parents = [],
        path = [],
        starts = [];
    private readonly List<long> sorted = [];

    /// <summary>
    /// Beside <see cref="detectors"/>: the length of the shortest logical error there, or -1 where a hyperedge is in doubt.
    /// </summary>
    private readonly List<int> lengths = [];

    public int Count => starts.Count - 1;

    /// <summary>The detectors of a place.</summary>
    public ReadOnlySpan<int> this[int place] => path.AsSpan()[starts[place]..starts[place + 1]];

    /// <summary>The cluster gap at a place, or -1 where a hyperedge is in doubt there.</summary>
    public int GapAt(int place)
    {
        int least = int.MaxValue;
        foreach (int detector in this[place])
        {
            least = Math.Min(least, lengths[indices[detector] - 1]);
        }
        return least;
    }

    public void Gather(ReadOnlySpan<ClusterGap> gaps, ReadOnlySpan<int> hyperedges)
    {
        foreach (int detector in detectors)
        {
            indices[detector] = 0;
        }
        detectors.Clear();
        parents.Clear();
        lengths.Clear();
        foreach (ClusterGap gap in gaps)
        {
            foreach (Cycle cycle in gap.Cycles)
            {
                path.Clear();
                gap.Trace(cycle, path);
                Join(path.AsSpan(), cycle.Length);
            }
        }
        foreach (int column in hyperedges)
        {
            Join(part.Detectors[column], -1);
        }
        List();
    }

    private void Join(ReadOnlySpan<int> joined, int length)
    {
        foreach (int detector in joined)
        {
            if (indices[detector] == 0)
            {
                parents.Add(detectors.Count);
                detectors.Add(detector);
                lengths.Add(length);
                indices[detector] = detectors.Count;
            }
            lengths[indices[detector] - 1] = Math.Min(lengths[indices[detector] - 1], length);
            DisjointSets.Over(parents.AsSpan()).Join(indices[joined[0]] - 1, indices[detector] - 1);
        }
    }

    private void List()
    {
        sorted.Clear();
        for (int i = 0; i < detectors.Count; i++)
        {
            sorted.Add(((long)DisjointSets.Over(parents.AsSpan()).Find(i) << 32) + detectors[i]);
        }
        sorted.Sort();
        path.Clear();
        starts.Clear();
        for (int i = 0; i < sorted.Count; i++)
        {
            if (i == 0 || sorted[i] >> 32 != sorted[i - 1] >> 32)
            {
                starts.Add(i);
            }
            path.Add((int)sorted[i]);
        }
        starts.Add(sorted.Count);
    }
}
