using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;
using Frontier.UnionFind;

namespace Frontier.Regions;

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
    private readonly List<bool> isHyperedge = [];

    public int Count => starts.Count - 1;

    /// <summary>The detectors of a place.</summary>
    public ReadOnlySpan<int> this[int place] => path.AsSpan()[starts[place]..starts[place + 1]];

    public bool HasHyperedge(int place)
    {
        bool any = false;
        foreach (int detector in this[place])
        {
            any |= isHyperedge[indices[detector] - 1];
        }
        return any;
    }

    public void Gather(ReadOnlySpan<ClusterGap> gaps, ReadOnlySpan<int> hyperedges)
    {
        foreach (int detector in detectors)
        {
            indices[detector] = 0;
        }
        detectors.Clear();
        parents.Clear();
        isHyperedge.Clear();
        foreach (ClusterGap gap in gaps)
        {
            foreach (Cycle cycle in gap.Cycles)
            {
                path.Clear();
                gap.Trace(cycle, path);
                Join(path.AsSpan(), hyperedge: false);
            }
        }
        foreach (int column in hyperedges)
        {
            Join(part.Detectors[column], hyperedge: true);
        }
        List();
    }

    private void Join(ReadOnlySpan<int> joined, bool hyperedge)
    {
        foreach (int detector in joined)
        {
            if (indices[detector] == 0)
            {
                parents.Add(detectors.Count);
                detectors.Add(detector);
                isHyperedge.Add(false);
                indices[detector] = detectors.Count;
            }
            isHyperedge[indices[detector] - 1] |= hyperedge;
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
