using Frontier.Models;
using Frontier.UnionFind;

namespace Frontier.Subproblems;

/// <summary>
/// The correction of a <see cref="Draft"/>, from which regions take their clusters. It is the sum of the columns that were toggled, and of
/// any clusters of union-find. Most of those are far from every region, and need never be peeled.
/// </summary>
internal sealed class Correction(Part part)
{
    /// <summary>
    /// For each detector, the last link to a column that has flipped it at some time. Those below <see cref="first"/> are stale.
    /// </summary>
    private readonly long[] heads = new long[part.NumDetectors];

    private readonly List<(int Column, long Next)> links = [];
    private readonly bool[] has = new bool[part.NumColumns];
    private readonly List<int> added = [],
        edges = [];
    private ClusterGrowth[] unpeeled = [];

    /// <summary>The number of this correction's first link. Links are numbered on from one correction to the next.</summary>
    private long first = 1;

    /// <summary>Whether a column is among those toggled.</summary>
    public bool Has(int column) => has[column];

    /// <summary>Makes it the sum of the clusters of some growths, which may be none.</summary>
    public void Start(ClusterGrowth[] growths)
    {
        foreach (int column in added)
        {
            has[column] = false;
        }
        added.Clear();
        first += links.Count;
        links.Clear();
        unpeeled = growths;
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
                    heads[detector] = first + links.Count - 1;
                }
            }
        }
    }

    /// <summary>Moves every cluster that touches a region into it. The region grows to hold them.</summary>
    public void CutOut(Subproblem region)
    {
        for (int done = 0; done < region.Detectors.Length; )
        {
            // The span stays as it is while the region grows.
            ReadOnlySpan<int> fresh = region.Detectors[done..];
            done += fresh.Length;
            foreach (ClusterGrowth growth in unpeeled)
            {
                foreach (int detector in fresh)
                {
                    growth.Peel(detector, edges);
                }
                ToggleEdges(growth.Graph);
            }
            foreach (int detector in fresh)
            {
                for (long link = heads[detector]; link >= first; )
                {
                    (int column, link) = links[(int)(link - first)];
                    if (has[column])
                    {
                        has[column] = false;
                        region.Take(column);
                    }
                }
            }
        }
    }

    /// <summary>Lists the toggled columns, and if asked those of the clusters that no region has touched.</summary>
    public void List(List<int> columns, bool peels)
    {
        foreach (ClusterGrowth growth in peels ? unpeeled : [])
        {
            growth.Peel(edges);
            ToggleEdges(growth.Graph);
        }
        columns.Clear();
        // A column that was toggled three times stands twice among those added.
        foreach (int column in added)
        {
            if (has[column])
            {
                columns.Add(column);
                has[column] = false;
            }
        }
        foreach (int column in columns)
        {
            has[column] = true;
        }
    }

    private void ToggleEdges(MatchingGraph graph)
    {
        foreach (int edge in edges)
        {
            Toggle([graph.Edges[edge].Column]);
        }
        edges.Clear();
    }
}
