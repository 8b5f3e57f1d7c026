using Frontier.Basics;
using Frontier.Models;

namespace Frontier.UnionFind;

/// <summary>An edge's two detectors, or one and <see cref="MatchingGraph.Boundary"/>, and the column that is just this edge.</summary>
internal readonly record struct Edge(int From, int To, int Column)
{
    public int Other(int detector) => From == detector ? To : From;
}

/// <summary>Writes each column as a sum of edges. It needs neither the <c>^</c> of a decomposed model nor coordinates.</summary>
internal sealed class Decomposition
{
    /// <summary>A column of more detectors is a hyperedge, and so is one whose edges are not found in so many tries.</summary>
    private const int MostDetectors = 16,
        MostTries = 256;

    private readonly Part part;
    private readonly int present;
    private readonly Dictionary<(int, int), int> known = [];
    private readonly int[] chosen = new int[MostDetectors];
    private int tries;

    /// <param name="part">The columns.</param>
    /// <param name="present">Detectors from this one on are in the rounds that a stream has not seen.</param>
    public Decomposition(Part part, int present)
    {
        (this.part, this.present) = (part, present);
        GraphOf = FindGraphs(out int count);
        NumGraphs = count;
        for (int column = 0; column < part.NumColumns; column++)
        {
            if (IsEdge(part.Detectors[column]))
            {
                (int from, int to) = (
                    part.Detectors[column][0],
                    part.Detectors[column] is [_, int second] ? second : MatchingGraph.Boundary
                );
                known.TryAdd((from, to), Edges.Count);
                Edges.Add(new Edge(from, to < present ? to : MatchingGraph.Future, column));
            }
        }
    }

    /// <summary>Each detector's connected graph. The two bases of a surface code are two graphs.</summary>
    public int[] GraphOf { get; }

    public int NumGraphs { get; }

    public List<Edge> Edges { get; } = [];

    /// <summary>The columns that are no sum of edges.</summary>
    public List<int> Hyperedges { get; } = [];

    /// <summary>Each column's edges, or null as soon as the hyperedges hold more than a share of all the probability.</summary>
    public IndexLists? FindPieces(double mostShare)
    {
        var pieces = new IndexLists.Builder();
        double room = mostShare * part.Probabilities.Sum(p => Math.Min(p, 1 - p));
        for (int column = 0, edge = 0; column < part.NumColumns && room >= 0; column++)
        {
            ReadOnlySpan<int> ends = part.Detectors[column];
            (int count, tries, chosen[0]) = (1, 0, edge);
            if (IsEdge(ends))
            {
                edge++;
            }
            else if ((count = ends.Length > MostDetectors ? -1 : Split(ends, (1 << ends.Length) - 1, part.Labels[column], 0)) < 0)
            {
                Hyperedges.Add(column);
                room -= Math.Min(part.Probabilities[column], 1 - part.Probabilities[column]);
            }
            pieces.Add(chosen.AsSpan(0, Math.Max(count, 0)));
        }
        return room >= 0 ? pieces.Build() : null;
    }

    private bool IsEdge(ReadOnlySpan<int> ends) =>
        ends is [_] || (ends is [int from, int to] && (to >= present || GraphOf[from] == GraphOf[to]));

    /// <summary>
    /// A column of two detectors joins them, unless each has a column of its own: it may then be two edges, of two graphs.
    /// </summary>
    private int[] FindGraphs(out int count)
    {
        bool[] alone = new bool[part.NumDetectors];
        var sets = new DisjointSets(new int[part.NumDetectors]);
        for (int column = 0; column < part.NumColumns; column++)
        {
            if (part.Detectors[column] is [int only])
            {
                alone[only] = true;
            }
        }
        for (int column = 0; column < part.NumColumns; column++)
        {
            if (part.Detectors[column] is [int from, int to] && to < present && !(alone[from] && alone[to]))
            {
                sets.Join(from, to);
            }
        }
        return sets.Number(out count);
    }

    /// <summary>
    /// Covers the ends that are left, a bit for each, by edges whose labels sum to one. Returns the number of all edges chosen, or -1.
    /// </summary>
    private int Split(ReadOnlySpan<int> ends, int left, ulong label, int count)
    {
        int first = int.TrailingZeroCount(left);
        if (left == 0 || ends[first] >= present)
        {
            // What a column does in the future is not known, and so neither is its label.
            return label == 0 || (!ends.IsEmpty && ends[^1] >= present) ? count : -1;
        }
        for (int other = first + 1; other <= ends.Length && tries < MostTries; other++)
        {
            int to = other < ends.Length ? ends[other] : MatchingGraph.Boundary;
            if (
                (to < 0 || (((left >> other) & 1) == 1 && (to >= present || GraphOf[to] == GraphOf[ends[first]])))
                && known.TryGetValue((ends[first], to), out int edge)
            )
            {
                (chosen[count], tries) = (edge, tries + 1);
                if (
                    Split(ends, left & ~(1 << first) & ~(1 << other), label ^ part.Labels[Edges[edge].Column], count + 1)
                    is >= 0
                        and int all
                )
                {
                    return all;
                }
            }
        }
        return -1;
    }
}
