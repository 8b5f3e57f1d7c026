using CommunityToolkit.HighPerformance;
using Frontier.Models;
using Frontier.UnionFind;

namespace Frontier.Regions;

/// <summary>
/// The correction of a large shot, from which regions take their clusters, and into which they put better ones. It is the sum of the
/// columns that were toggled, and of union-find's clusters. Most of those are far from every region, and need never be peeled.
/// </summary>
internal sealed class Correction(MatchingGraph graph, (ClusterGrowth Deciding, ClusterGrowth Others) clusters)
{
    private readonly Part part = graph.Part;

    /// <summary>For each detector, the first link to a column that has flipped it at some time. Links count from 1.</summary>
    private readonly int[] heads = new int[graph.Part.NumDetectors];

    private readonly List<(int Column, int Next)> links = [default];
    private readonly bool[] has = new bool[graph.Part.NumColumns];
    private readonly List<int> added = [],
        edges = [];

    /// <summary>Whether a column is among those toggled.</summary>
    public bool Has(int column) => has[column];

    public void Clear()
    {
        foreach (int column in added)
        {
            has[column] = false;
            foreach (int detector in part.Detectors[column])
            {
                heads[detector] = 0;
            }
        }
        added.Clear();
        links.RemoveRange(1, links.Count - 1);
    }

    public void Toggle(ReadOnlySpan<int> columns)
    {
        foreach (int column in columns)
        {
            if (has[column] ^= true)
            {
                added.Add(column);
                foreach (int detector in part.Detectors[column])
                {
                    links.Add((column, heads[detector]));
                    heads[detector] = links.Count - 1;
                }
            }
        }
    }

    /// <summary>Moves every cluster that touches a region into it. The region grows to hold them.</summary>
    public void CutOut(Region region)
    {
        region.Correction.Clear();
        for (int i = 0; i < region.Detectors.Length; i++)
        {
            edges.Clear();
            clusters.Others.Peel(region.Detectors[i], edges);
            clusters.Deciding.Peel(region.Detectors[i], edges);
            foreach (int edge in edges)
            {
                Toggle([graph.Edges[edge].Column]);
            }
            for (int link = heads[region.Detectors[i]]; link != 0; link = links[link].Next)
            {
                if (links[link].Column is int column && has[column])
                {
                    has[column] = false;
                    region.Correction.Add(column);
                    region.Add(part.Detectors[column]);
                }
            }
        }
        region.Fired.Clear();
        part.Apply(region.Correction.AsSpan(), region.Fired);
    }

    /// <summary>Takes out the edges of all clusters that no region has touched.</summary>
    public ReadOnlySpan<int> PeelRest()
    {
        edges.Clear();
        clusters.Others.Peel(edges);
        clusters.Deciding.Peel(edges);
        return edges.AsSpan();
    }

    /// <summary>Moves all toggled columns into a list.</summary>
    public void Drain(List<int> columns)
    {
        columns.Clear();
        foreach (int column in added)
        {
            if (has[column])
            {
                columns.Add(column);
                has[column] = false;
            }
        }
    }
}
