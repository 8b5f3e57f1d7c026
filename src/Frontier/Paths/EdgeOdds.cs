using CommunityToolkit.HighPerformance;
using Frontier.Models;
using Frontier.Sweeps;
using Frontier.UnionFind;

namespace Frontier.Paths;

/// <summary>
/// The factor by which toggling each edge changes the mass of a shot's correction. The correction's own edges have the inverse of their
/// odds, and make likelier the edges that share a column with them, as in correlated matching.
/// </summary>
internal sealed class EdgeOdds
{
    /// <summary>
    /// Walks along edges of larger odds would add up without bound, as in a cluster of erasures. Only the best one counts there.
    /// </summary>
    private const double MostLight = 0.15;

    /// <summary>
    /// How much a column of several edges counts for one of them where the correction has none of the others, and where it has one. Both
    /// were fitted to wide sweeps of surface codes.
    /// </summary>
    private const double Unseen = 0.1,
        Seen = 0.7;

    private readonly PathGraph paths;
    private readonly MatchingGraph graph;

    /// <summary>Each edge's odds without a correction: with the columns that it shares counted in part, and in full.</summary>
    private readonly (double Alone, double Marginal)[] plain;
    private readonly (double Alone, double Marginal)[] own;

    /// <summary>The odds from one node to the boundary, and then to each node. They are 0 between uses.</summary>
    private readonly double[] beside;
    private readonly bool[] isTaken,
        isChanged;
    private readonly List<int> changed = [],
        taken = [],
        alwaysHeavy;
    private readonly List<(int Edge, double Gain)> undoing = [];

    public EdgeOdds(PathGraph paths)
    {
        (this.paths, graph) = (paths, paths.Graph);
        plain = [.. Enumerable.Range(0, graph.Edges.Length).Select(edge => Sum(edge, graph.Part.Probabilities))];
        (own, isTaken, isChanged, beside) = (
            [.. plain],
            new bool[plain.Length],
            new bool[plain.Length],
            new double[graph.Part.NumDetectors + 1]
        );
        Light = Array.ConvertAll(paths.Edges, edge => plain[edge].Alone);
        alwaysHeavy = [.. Enumerable.Range(0, plain.Length).Where(edge => plain[edge].Alone > MostLight)];
    }

    /// <summary>Each arc's odds, or 0 if its edge is <see cref="Taken"/> or <see cref="Heavy"/>.</summary>
    public double[] Light { get; }

    /// <summary>The correction's edges in the graphs that decide, each with what undoing it gains.</summary>
    public ReadOnlySpan<(int Edge, double Gain)> Taken => undoing.AsSpan();

    /// <summary>The other edges whose odds are over <see cref="MostLight"/>.</summary>
    public List<int> Heavy { get; } = [];

    /// <summary>Those of an edge that is not taken.</summary>
    public double this[int edge] => Math.Min(own[edge].Alone, 1);

    public void Load(ReadOnlySpan<int> correction, ReadOnlySpan<ColumnPrior> priors, double[] probabilities)
    {
        Reset();
        foreach (ColumnPrior prior in priors)
        {
            foreach (int edge in graph.Pieces[prior.Column])
            {
                Change(edge) = Sum(edge, probabilities);
            }
        }
        foreach (int column in correction)
        {
            foreach (int edge in graph.Pieces[column])
            {
                isTaken[edge] ^= true;
                Change(edge);
            }
        }
        foreach (int edge in changed)
        {
            if (isTaken[edge])
            {
                taken.Add(edge);
            }
        }
        foreach (int edge in taken)
        {
            Correlate(edge, probabilities);
        }
        foreach (int edge in changed)
        {
            SetLight(edge, this[edge]);
        }
        foreach (int edge in taken)
        {
            if (Decides(edge) && this[edge] > 0)
            {
                undoing.Add((edge, 1 / (this[edge] * Copies(edge))));
            }
        }
        foreach (int edge in changed)
        {
            if (isTaken[edge] || this[edge] > MostLight)
            {
                SetLight(edge, 0);
                if (!isTaken[edge] && Decides(edge))
                {
                    Heavy.Add(edge);
                }
            }
        }
    }

    private void Reset()
    {
        foreach (int edge in changed)
        {
            (own[edge], isTaken[edge], isChanged[edge]) = (plain[edge], false, false);
            SetLight(edge, plain[edge].Alone);
        }
        changed.Clear();
        taken.Clear();
        undoing.Clear();
        Heavy.Clear();
        foreach (int edge in alwaysHeavy)
        {
            Change(edge);
        }
    }

    private double OddsOf(int column, double[] probabilities) =>
        probabilities == graph.Part.Probabilities ? paths.Odds[column] : Scores.Odds(probabilities[column]);

    private bool Decides(int edge) => graph.Decides[graph.GraphOf[graph.Edges[edge].From]];

    private void SetLight(int edge, double odds) => Light[paths.ArcsOf[edge].One] = Light[paths.ArcsOf[edge].Other] = odds;

    private ref (double Alone, double Marginal) Change(int edge)
    {
        if (!isChanged[edge])
        {
            changed.Add(edge);
            isChanged[edge] = true;
        }
        return ref own[edge];
    }

    private (double Alone, double Marginal) Sum(int edge, double[] probabilities)
    {
        (double alone, double marginal) = (0, 0);
        foreach (int column in graph.Wholes[edge])
        {
            double odds = OddsOf(column, probabilities);
            (alone, marginal) = (alone + (graph.Pieces[column].Length > 1 ? Unseen * odds : odds), marginal + odds);
        }
        return (alone, marginal);
    }

    /// <summary>Raises the odds of the edges that share a column with one, whose events are there to be explained.</summary>
    private void Correlate(int edge, double[] probabilities)
    {
        double factor = Seen / Math.Max(own[edge].Marginal, Scores.LeastOdds);
        foreach (int column in graph.Wholes[edge])
        {
            foreach (int piece in graph.Pieces[column])
            {
                if (piece != edge && Decides(piece))
                {
                    Change(piece).Alone += OddsOf(column, probabilities) * factor;
                }
            }
        }
    }

    /// <summary>
    /// The mass of the corrections that explain an edge's ends in some nearby way, over that of this one. A path that undoes the edge
    /// loses them all. Where a chain goes on, it is the root of that factor for the two edges together.
    /// </summary>
    private double Copies(int edge)
    {
        (int from, int to, _) = graph.Edges[edge];
        double copies = Between(from, to) / this[edge];
        foreach (int end in (ReadOnlySpan<int>)[from, to])
        {
            foreach (int next in end < 0 ? [] : graph.Incident[end])
            {
                if (next != edge && isTaken[next] && this[next] > 0)
                {
                    double both = Between(graph.Edges[edge].Other(end), graph.Edges[next].Other(end));
                    copies *= Math.Sqrt(Math.Max(both / (this[edge] * this[next]), 1));
                }
            }
        }
        return Math.Max(copies, 1);
    }

    /// <summary>The odds of all ways of one or two edges between two nodes, or from one to the boundary.</summary>
    private double Between(int one, int other)
    {
        (one, other) = (Math.Max(one, other), Math.Min(one, other));
        double sum = 0;
        NoteNeighbours(other, 1);
        for ((int arc, int end) = paths.ArcsAt(one); arc < end; arc++)
        {
            int middle = paths.Ends[arc];
            sum +=
                Light[arc]
                * (
                    middle == other ? 1
                    : other >= 0 ? beside[Math.Max(middle + 1, 0)]
                    : ExitFrom(middle)
                );
        }
        NoteNeighbours(other, 0);
        return sum;
    }

    private void NoteNeighbours(int node, double factor)
    {
        for ((int arc, int end) = paths.ArcsAt(node); arc < end; arc++)
        {
            beside[Math.Max(paths.Ends[arc] + 1, 0)] = factor * Light[arc];
        }
    }

    private double ExitFrom(int node) =>
        paths.ArcsAt(node) is var (first, end) && first < end && paths.Ends[end - 1] < 0 ? Light[end - 1] : 0;
}
