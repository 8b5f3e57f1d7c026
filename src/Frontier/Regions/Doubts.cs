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

    private readonly List<int> detectors = [], parents = [], path = [], starts = [];
    private readonly List<long> sorted = [];
    private readonly List<bool> isMisfit = [];

    public int Count => starts.Count - 1;

    /// <summary>The detectors of a place.</summary>
    public ReadOnlySpan<int> this[int place] => path.AsSpan()[starts[place]..starts[place + 1]];

    public bool HasMisfit(int place)
    {
        bool any = false;
        foreach (int detector in this[place])
        {
            any |= isMisfit[indices[detector] - 1];
        }
        return any;
    }

    public void Gather(ReadOnlySpan<ClusterGap> gaps, ReadOnlySpan<int> misfits)
    {
        foreach (int detector in detectors)
        {
            indices[detector] = 0;
        }
        detectors.Clear();
        parents.Clear();
        isMisfit.Clear();
        foreach (ClusterGap gap in gaps)
        {
            foreach (Cycle cycle in gap.Cycles)
            {
                path.Clear();
                gap.Trace(cycle, path);
                Join(path.AsSpan(), misfit: false);
            }
        }
        foreach (int column in misfits)
        {
            Join(part.Detectors[column], misfit: true);
        }
        List();
    }

    private void Join(ReadOnlySpan<int> joined, bool misfit)
    {
        foreach (int detector in joined)
        {
            if (indices[detector] == 0)
            {
                parents.Add(detectors.Count);
                detectors.Add(detector);
                isMisfit.Add(false);
                indices[detector] = detectors.Count;
            }
            isMisfit[indices[detector] - 1] |= misfit;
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
