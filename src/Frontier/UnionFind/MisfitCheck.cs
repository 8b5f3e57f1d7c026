using Frontier.Basics;
using Frontier.Models;

namespace Frontier.UnionFind;

/// <summary>
/// The clusters grow without the columns that are no sum of edges. A correction with such a column weighs more than theirs by
/// about what they have left of it, so it is in doubt only where that is little.
/// </summary>
internal sealed class MisfitCheck
{
    private readonly MatchingGraph graph;

    /// <summary>Each detector's misfits, by their places in the graph's list.</summary>
    private readonly IndexLists rows;

    /// <summary>For each detector, half of its shortest edge: the least that it costs to undo where no cluster has reached it.</summary>
    private readonly int[] tolls;

    public MisfitCheck(EdgeLengths lengths)
    {
        graph = lengths.Graph;
        var detectors = new IndexLists.Builder();
        Array.ForEach(graph.Misfits, column => detectors.Add(graph.Part.Detectors[column]));
        rows = detectors.Build().Transpose(graph.Part.NumDetectors);
        tolls = [.. Enumerable.Range(0, rows.Count).Select(detector => rows[detector].IsEmpty ? 0 : lengths.At(detector).ToArray().Select(arc => arc.Length / 2).DefaultIfEmpty().Min())];
        Shortest = graph.Misfits.Min(column => EdgeLengths.Of(graph.Part.Probabilities[column]) + graph.Part.Detectors[column].ToArray().Sum(detector => tolls[detector]));
    }

    /// <summary>The least that is left of a misfit far from all clusters.</summary>
    public int Shortest { get; }

    public bool Touches(ReadOnlySpan<int> fired)
    {
        bool any = false;
        foreach (int detector in fired)
        {
            any |= !rows[detector].IsEmpty;
        }
        return any;
    }

    /// <summary>Appends the misfits of which two growths, or the shot's priors, leave less than a limit. They may repeat.</summary>
    public void Find(ClusterGrowth one, ClusterGrowth other, ReadOnlySpan<ColumnPrior> priors, double[] probabilities, int limit, List<int> doubted)
    {
        foreach (ClusterGrowth growth in (ReadOnlySpan<ClusterGrowth>)[one, other])
        {
            foreach (int detector in growth.Claimed)
            {
                foreach (int misfit in rows[detector])
                {
                    Check(graph.Misfits[misfit]);
                }
            }
        }
        foreach ((int column, _) in priors)
        {
            if (Array.BinarySearch(graph.Misfits, column) >= 0)
            {
                Check(column);
            }
        }

        void Check(int column)
        {
            int left = EdgeLengths.Of(probabilities[column]);
            foreach (int detector in graph.Part.Detectors[column])
            {
                left += one.Holds(detector) ? -one.RadiusAt(detector) : other.Holds(detector) ? -other.RadiusAt(detector) : tolls[detector];
            }
            if (left < limit && probabilities[column] is not (0 or 1))
            {
                doubted.Add(column);
            }
        }
    }
}
