using Frontier.Basics;
using Frontier.Models;

namespace Frontier.MinSum;

/// <summary>
/// The Tanner graph of a part without its pairs (see <see cref="Sides"/>), which are most of its edges and of its short cycles. A pair
/// only lets each of its halves lower the other's prior. Checks are numbered in the order of their updates, one side after the other,
/// and nodes in the order in which those meet them. Threads share it.
/// </summary>
internal sealed class FactoredGraph
{
    /// <summary>Weights and messages are bytes, with so many to a nat.</summary>
    public const int PerNat = 3;

    /// <summary>
    /// Pairs are rarer than their halves, so a node's checks must speak for it by more than this to lower another's prior.
    /// </summary>
    public const sbyte LeastOffer = -2 * PerNat;

    /// <summary>The most places by which a check comes later than in the order that is given.</summary>
    private const int Shuffle = 100;

    private readonly ulong[] labels;

    public FactoredGraph(Part part, float[] weights, int[] order)
    {
        var sides = new Sides(part);
        (int First, int Second)?[] halves = [.. Enumerable.Range(0, part.NumColumns).Select(sides.HalvesOf)];
        // In a random order, beliefs settle sooner than in that of time. It is only shuffled locally, for the sake of the cache.
        Detectors =
        [
            .. order
                .Index()
                .OrderBy(own => (sides.IsSecond[own.Item], own.Index + (Shuffle * new RandomStream((ulong)own.Index).Next())))
                .Select(own => own.Item),
        ];
        FirstChecks = [0, sides.IsSecond.Count(isSecond => !isSecond), Detectors.Length];
        (CheckOf, NodeOf, FirstNodes) = (new int[part.NumDetectors], new int[part.NumColumns], new int[3]);
        Array.Fill(NodeOf, -1);
        (var rows, List<int> columns, List<int> row) = (new IndexLists.Builder(), [], []);
        for (int check = 0; check < Detectors.Length; check++)
        {
            CheckOf[Detectors[check]] = check;
            row.Clear();
            foreach (int column in part.Rows[Detectors[check]])
            {
                if (halves[column] is null)
                {
                    if (NodeOf[column] < 0)
                    {
                        NodeOf[column] = columns.Count;
                        columns.Add(column);
                    }
                    row.Add(NodeOf[column]);
                }
            }
            row.Sort();
            rows.Add([.. row]);
            FirstNodes[check < FirstChecks[1] ? 1 : 2] = columns.Count;
        }
        FirstNodes[2] = columns.Count;
        (Columns, Rows) = ([.. columns], rows.Build());
        labels = Array.ConvertAll(Columns, column => part.Labels[column]);
        FirstDecides =
            labels.AsSpan(0, FirstNodes[1]).ContainsAnyExcept(0UL)
            || Rows.Between(FirstChecks[1], Detectors.Length).ContainsAnyInRange(-1, FirstNodes[1] - 1);
        FirstNodeOf = [.. halves.Select((own, column) => NodeOf[own?.First ?? column] is int node && node < FirstNodes[1] ? node : -1)];
        Checks = Rows.Transpose(Columns.Length);
        Weights = Array.ConvertAll(Columns, column => Quantize(weights[column]));

        var ends = new IndexLists.Builder();
        double[] marginals = Array.ConvertAll(Columns, column => Math.Exp(-weights[column]));
        for (int column = 0; column < part.NumColumns; column++)
        {
            ReadOnlySpan<int> nodes = halves[column] is var (first, second) ? [NodeOf[first], NodeOf[second]] : [];
            ends.Add(nodes);
            foreach (int node in nodes)
            {
                marginals[node] += Math.Exp(-weights[column]);
            }
        }
        Pairs = ends.Build().Transpose(Columns.Length);
        Marginals = Array.ConvertAll(marginals, odds => Quantize(-Math.Log(odds)));
        Partners = new (int, int)[Pairs.Total];
        for (int node = 0, next = 0; node < Columns.Length; node++)
        {
            foreach (int pair in Pairs[node])
            {
                Partners[next++] = (
                    NodeOf[halves[pair]!.Value.First] + NodeOf[halves[pair]!.Value.Second] - node,
                    0x01010101 * Quantize(weights[pair])
                );
            }
        }
    }

    /// <summary>Each check's detector, and the reverse.</summary>
    public int[] Detectors { get; }

    /// <inheritdoc cref="Detectors"/>
    public int[] CheckOf { get; }

    /// <summary>Each node's column, and the reverse, which is -1 for a pair and for a column without detectors.</summary>
    public int[] Columns { get; }

    /// <inheritdoc cref="Columns"/>
    public int[] NodeOf { get; }

    /// <summary>Each column's node on the first side, also where it is a pair, or -1.</summary>
    public int[] FirstNodeOf { get; }

    /// <summary>Where each side's checks begin, and then their number.</summary>
    public int[] FirstChecks { get; }

    /// <summary>The same for the nodes. One with checks on both sides counts to the first.</summary>
    public int[] FirstNodes { get; }

    /// <summary>Whether the first side flips observables too, or shares a node with the second.</summary>
    public bool FirstDecides { get; }

    /// <summary>Each check's nodes.</summary>
    public IndexLists Rows { get; }

    /// <summary>Each node's checks.</summary>
    public IndexLists Checks { get; }

    /// <summary>For each node, the columns of its pairs.</summary>
    public IndexLists Pairs { get; }

    /// <summary>Beside <see cref="Pairs"/>: the other half, and the pair's weight in each of four bytes.</summary>
    public (int Node, int Weight)[] Partners { get; }

    /// <summary>Each node's weight alone.</summary>
    public sbyte[] Weights { get; }

    /// <summary>Each node's weight alone or in any of its pairs.</summary>
    public sbyte[] Marginals { get; }

    /// <summary>Those of some ascending nodes that lie on a side which decides the class.</summary>
    public ReadOnlySpan<int> Deciding(ReadOnlySpan<int> nodes) =>
        FirstDecides ? nodes : nodes[(nodes.BinarySearch(FirstNodes[1]) is int at && at < 0 ? ~at : at)..];

    public ulong LabelOf(ReadOnlySpan<int> nodes)
    {
        ulong label = 0;
        foreach (int node in nodes)
        {
            label ^= labels[node];
        }
        return label;
    }

    public static sbyte WeightOf(ColumnPrior prior) => Quantize(Math.Abs(Math.Log((1 - prior.Probability) / prior.Probability)));

    private static sbyte Quantize(double weight) => (sbyte)Math.Clamp(Math.Round(PerNat * weight), 0, sbyte.MaxValue);
}
