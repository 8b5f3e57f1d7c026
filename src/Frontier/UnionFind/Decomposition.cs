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

    /// <summary>
    /// An edge stands for a piece of a column only if its own column has at least this share of that one's probability. Corrections are
    /// made of the edges' own columns, so with less they would weigh far more than the errors that they explain.
    /// </summary>
    private const double LeastShare = 0.2;

    private readonly Part part;

    /// <summary>The first detector whose columns may go on into rounds that a stream has not seen.</summary>
    private readonly int open;

    /// <summary>The likeliest edge between two ends.</summary>
    private readonly Dictionary<(int, int), int> known = [];

    private readonly int[] chosen = new int[MostDetectors];
    private int tries;

    public Decomposition(Part part)
    {
        (this.part, open) = (part, part.Cut?.Open ?? int.MaxValue);
        GraphOf = FindGraphs(LeastShare, out int count);
        double[] pairs = new double[2];
        for (int column = 0; column < part.NumColumns; column++)
        {
            if (part.Detectors[column] is [int from, int to])
            {
                pairs[GraphOf[from] == GraphOf[to] ? 0 : 1] += part.Lesser(column);
            }
        }
        // Corners are few. Where such columns are many, the detectors are noisy by themselves, and the columns are edges after all.
        GraphOf = pairs[1] > pairs[0] / 2 ? FindGraphs(double.PositiveInfinity, out count) : GraphOf;
        NumGraphs = count;
        for (int column = 0; column < part.NumColumns; column++)
        {
            ReadOnlySpan<int> ends = part.Detectors[column];
            if (IsEdge(ends))
            {
                (int from, int to) = (ends[0], ends is [_, int second] ? second : MatchingGraph.Boundary);
                if (!known.TryAdd((from, to), Edges.Count) && part.Lesser(column) > part.Lesser(Edges[known[(from, to)]].Column))
                {
                    known[(from, to)] = Edges.Count;
                }
                Edges.Add(new Edge(from, to < 0 && from >= open ? MatchingGraph.Future : to, column));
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
            else if ((count = ends.Length > MostDetectors ? -1 : Split(column, (1 << ends.Length) - 1, part.Labels[column], 0)) < 0)
            {
                Hyperedges.Add(column);
                room -= part.Lesser(column);
            }
            pieces.Add(chosen.AsSpan(0, Math.Max(count, 0)));
        }
        return room >= 0 ? pieces.Build() : null;
    }

    private bool IsEdge(ReadOnlySpan<int> ends) => ends is [_] || (ends is [int from, int to] && GraphOf[from] == GraphOf[to]);

    /// <summary>
    /// A column of two detectors joins them, unless each has a column of its own with some share of its probability. It may then be two
    /// edges of two graphs, as a Y error in a corner is.
    /// </summary>
    private int[] FindGraphs(double share, out int count)
    {
        double[] alone = new double[part.NumDetectors];
        Array.Fill(alone, -1);
        var sets = new DisjointSets(new int[part.NumDetectors]);
        for (int column = 0; column < part.NumColumns; column++)
        {
            if (part.Detectors[column] is [int only])
            {
                alone[only] = Math.Max(alone[only], part.Lesser(column));
            }
        }
        for (int column = 0; column < part.NumColumns; column++)
        {
            if (part.Detectors[column] is [int from, int to] && !(Math.Min(alone[from], alone[to]) >= share * part.Lesser(column)))
            {
                sets.Join(from, to);
            }
        }
        return sets.Number(out count);
    }

    /// <summary>
    /// Covers a column's ends that are left, a bit for each, by edges whose labels sum to one. Returns the number of all edges, or -1.
    /// </summary>
    private int Split(int column, int left, ulong label, int count)
    {
        ReadOnlySpan<int> ends = part.Detectors[column];
        if (left == 0)
        {
            // What a column does in the future is not known, and so neither is its label.
            return label == 0 || (!ends.IsEmpty && ends[^1] >= open) ? count : -1;
        }
        int first = int.TrailingZeroCount(left);
        for (int other = first + 1; other <= ends.Length && tries < MostTries; other++)
        {
            int to = other < ends.Length ? ends[other] : MatchingGraph.Boundary;
            if (
                (to < 0 || (((left >> other) & 1) == 1 && GraphOf[to] == GraphOf[ends[first]]))
                && known.TryGetValue((ends[first], to), out int edge)
                && part.Lesser(Edges[edge].Column) >= LeastShare * part.Lesser(column)
            )
            {
                (chosen[count], tries) = (edge, tries + 1);
                if (
                    Split(column, left & ~(1 << first) & ~(1 << other), label ^ part.Labels[Edges[edge].Column], count + 1)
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
