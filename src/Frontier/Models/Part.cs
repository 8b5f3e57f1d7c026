using CommunityToolkit.HighPerformance;
using Frontier.Basics;

namespace Frontier.Models;

/// <summary>A column's probability for one shot.</summary>
internal readonly record struct ColumnPrior(int Column, double Probability);

/// <summary>
/// A decoding problem that shares no detector with any other. A column is an error, or several equal errors merged; a
/// factor is a run of mutually exclusive columns. Detectors and columns are numbered within the part.
/// </summary>
internal sealed class Part
{
    /// <summary>The weight, or -log odds, of a column that cannot occur.</summary>
    public const float Impossible = 1e6f;

    /// <summary>So many columns take long enough to compile for more threads to be worth starting.</summary>
    public const int ManyColumns = 50_000;

    /// <summary>1 or -1 once they are known. Threads that race to work them out agree.</summary>
    private int manyClasses,
        observables;

    public required int NumDetectors { get; init; }

    /// <summary>The number of this part's column 0 among the columns of all parts.</summary>
    public required int FirstColumn { get; init; }

    public required double[] Probabilities { get; init; }

    /// <summary>Each column's detectors, ascending.</summary>
    public required IndexLists Detectors { get; init; }

    /// <summary>
    /// Each column's logical label, which combines by XOR. The first 64 observables of the part's group have a bit each. Later ones
    /// have a random word, so two classes are confused with probability 2^-64, and predictions then come from corrections.
    /// </summary>
    public required ulong[] Labels { get; init; }

    /// <summary>Whether some labels are random words, so that their bits are no observables.</summary>
    public bool HasHashedLabels => ExactLabels is not null;

    /// <summary>Where they are, makes labels with a bit for each observable: an array for each 64 of them.</summary>
    public Func<IEnumerable<ulong[]>>? ExactLabels { get; init; }

    /// <summary>Where each factor's columns begin, or null where each column is its own factor.</summary>
    public required int[]? FactorStarts { get; init; }

    /// <summary>Whether some of its detectors are post-selected.</summary>
    public bool IsPostselected { get; init; }

    /// <summary>For each axis, each detector's coordinate.</summary>
    public required float[][] Coordinates { get; init; }

    /// <summary>Null unless the part lies in a stream's window, and more rounds follow.</summary>
    public Cut? Cut { get; init; }

    /// <summary>Only the columns that flip one of the first so many detectors count.</summary>
    public int NumDecisive => Cut?.Decisive ?? NumDetectors;

    public int NumColumns => Probabilities.Length;

    public int NumFactors => FactorStarts is null ? NumColumns : FactorStarts.Length - 1;

    public bool HasObservables => (observables != 0 ? observables : observables = Labels.AsSpan().ContainsAnyExcept(0UL) ? 1 : -1) > 0;

    /// <summary>
    /// Whether most columns have a label of their own, as where every error is an observable. Few corrections then share a class.
    /// </summary>
    public bool HasManyClasses =>
        (manyClasses != 0 ? manyClasses : manyClasses = Labels.Distinct().Count() > Math.Max(64, 0.9 * NumColumns) ? 1 : -1) > 0;

    /// <summary>Each detector's columns, ascending.</summary>
    public IndexLists Rows => field ??= Detectors.Transpose(NumDetectors);

    /// <summary>For each detector, the others that share a column with it.</summary>
    public IndexLists Neighbours => field ??= FindNeighbours();

    /// <summary>Each factor's detectors, ascending: the paper's supports.</summary>
    public IndexLists Supports => field ??= FactorStarts is null ? Detectors : UniteOutcomes();

    /// <summary>The same columns with other labels.</summary>
    public Part With(ulong[] labels) => With(NumDetectors, Detectors, labels);

    /// <summary>The same columns with one more detector, which those flip that have a bit of some labels.</summary>
    public Part Pinning(ulong[] labels, ulong bit)
    {
        var flipped = new IndexLists.Builder();
        for (int column = 0; column < NumColumns; column++)
        {
            flipped.Add((labels[column] & bit) == 0 ? Detectors[column] : [.. Detectors[column], NumDetectors]);
        }
        return With(NumDetectors + 1, flipped.Build(), Labels);
    }

    /// <summary>Bits of the labels in one of which any two classes differ.</summary>
    public ulong[] LabelBits()
    {
        var basis = new BitBasis();
        return [.. Labels.Select(label => basis.Add(label)).Where(bit => bit >= 0).Select(bit => 1UL << bit)];
    }

    /// <summary>For each detector, 1 more than the columns on its shortest way to some others, or 0 where it has none.</summary>
    public int[] HopsFrom(params int[] starts)
    {
        int[] hops = new int[NumDetectors];
        Array.ForEach(starts, start => hops[start] = 1);
        for (Queue<int> queue = new(starts); queue.TryDequeue(out int detector); )
        {
            foreach (int next in Neighbours[detector])
            {
                if (hops[next] == 0)
                {
                    hops[next] = hops[detector] + 1;
                    queue.Enqueue(next);
                }
            }
        }
        return hops;
    }

    /// <summary>The probability of a column's less likely value.</summary>
    public double Lesser(int column) => Math.Min(Probabilities[column], 1 - Probabilities[column]);

    public (int First, int End) ColumnsOf(int factor) =>
        FactorStarts is null ? (factor, factor + 1) : (FactorStarts[factor], FactorStarts[factor + 1]);

    /// <summary>The probability that none of a factor's columns occurs.</summary>
    public double ProbabilityOfNothing(int factor, double[] probabilities)
    {
        (int first, int end) = ColumnsOf(factor);
        double left = 1;
        for (int column = first; column < end; column++)
        {
            left -= probabilities[column];
        }
        return end - first > 1 && left < ErrorModel.SumTolerance ? 0 : left;
    }

    /// <summary>The columns' probabilities for one shot. The result must not be changed.</summary>
    public double[] ProbabilitiesWith(ReadOnlySpan<ColumnPrior> priors)
    {
        double[] probabilities = priors.IsEmpty ? Probabilities : [.. Probabilities];
        foreach (ColumnPrior prior in priors)
        {
            probabilities[prior.Column] = prior.Probability;
        }
        return probabilities;
    }

    public ulong LabelOf(ReadOnlySpan<int> columns)
    {
        ulong label = 0;
        foreach (int column in columns)
        {
            label ^= Labels[column];
        }
        return label;
    }

    /// <summary>Replaces <paramref name="syndrome"/> by what is left of it, ascending, once the columns have occurred.</summary>
    public void Apply(ReadOnlySpan<int> columns, List<int> syndrome)
    {
        foreach (int column in columns)
        {
            syndrome.AddRange(Detectors[column]);
        }
        IndexLists.CancelPairs(syndrome);
    }

    private Part With(int numDetectors, IndexLists detectors, ulong[] labels) =>
        new()
        {
            NumDetectors = numDetectors,
            FirstColumn = FirstColumn,
            Probabilities = Probabilities,
            Detectors = detectors,
            Labels = labels,
            FactorStarts = FactorStarts,
            Coordinates = [],
        };

    private IndexLists FindNeighbours()
    {
        (var lists, int[] listedFor, List<int> own) = (new IndexLists.Builder(), new int[NumDetectors], new List<int>());
        for (int detector = 0; detector < NumDetectors; detector++)
        {
            own.Clear();
            listedFor[detector] = ~detector;
            foreach (int column in Rows[detector])
            {
                foreach (int other in Detectors[column])
                {
                    if (listedFor[other] != ~detector)
                    {
                        listedFor[other] = ~detector;
                        own.Add(other);
                    }
                }
            }
            lists.Add(own.AsSpan());
        }
        return lists.Build();
    }

    private IndexLists UniteOutcomes()
    {
        var supports = new IndexLists.Builder();
        SortedSet<int> support = [];
        for (int factor = 0; factor < NumFactors; factor++)
        {
            support.Clear();
            for ((int column, int end) = ColumnsOf(factor); column < end; column++)
            {
                support.UnionWith(Detectors[column].ToArray());
            }
            supports.Add([.. support]);
        }
        return supports.Build();
    }
}
