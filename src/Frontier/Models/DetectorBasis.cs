using CommunityToolkit.HighPerformance;
using Frontier.Basics;

namespace Frontier.Models;

/// <summary>
/// A sparser basis of a model's detectors. Adding one detector to another loses no information, but the sweeps charge for each lit
/// detector, and union-find needs edges. So each detector takes in another for as long as that leaves it fewer columns, and does not make
/// it fire more often. A duplicate, or a sum of its neighbours, is left with none, and a shot in which it still fires is impossible.
/// </summary>
/// <remarks>
/// A dependency that no such step finds is kept: that of a torus makes it a graph, and metachecks help belief propagation.
/// </remarks>
internal sealed class DetectorBasis
{
    /// <summary>A column this many times less likely than another at each of its detectors has no say in the choice.</summary>
    private const double Negligible = 1e4;

    /// <summary>The search ends after so many looks at an entry of the matrix, and keeps the steps that it has taken.</summary>
    private const long MostWork = 1L << 32;

    /// <summary>A chain with a loose end would take a pass for each of its links, and gains nothing by them.</summary>
    private const int MostPasses = 64;

    private readonly (int Target, int Source)[] additions;

    private DetectorBasis(Search search)
    {
        (additions, Columns) = ([.. search.Additions], search.ListColumns());
        int[] changed = [.. additions.Select(addition => addition.Target).Distinct()];
        NumRedundant = changed.Count(detector => search.Row(detector).IsEmpty);
        NumReplaced = changed.Length - NumRedundant;
    }

    /// <summary>Each column's detectors in this basis, ascending.</summary>
    public IndexLists Columns { get; }

    /// <summary>The detectors that no column flips any more.</summary>
    public int NumRedundant { get; }

    /// <summary>The others that have changed.</summary>
    public int NumReplaced { get; }

    /// <summary>Null where the model's own basis is as sparse as any that this finds.</summary>
    public static DetectorBasis? Of(int numDetectors, IndexLists columns, IReadOnlyList<double> probabilities)
    {
        var search = new Search(numDetectors, columns, probabilities);
        for (int pass = 0; pass < MostPasses && search.TryPass(); pass++) { }
        return search.Additions.Count > 0 ? new DetectorBasis(search) : null;
    }

    /// <summary>Writes a packed shot in this basis.</summary>
    public void Apply(Span<byte> shot)
    {
        foreach ((int target, int source) in additions)
        {
            shot[target >> 3] ^= (byte)(((shot[source >> 3] >> (source & 7)) & 1) << (target & 7));
        }
    }

    /// <summary>Some columns' number, and their total probability.</summary>
    private readonly record struct Size(int Count, double Mass)
    {
        public Size With(double probability) => new(Count + 1, Mass + probability);
    }

    /// <summary>The check matrix while its rows are added to each other. Only the rows and columns that change are copied.</summary>
    private sealed class Search
    {
        private readonly IndexLists rows,
            columns;
        private readonly int[]?[] newRows;
        private readonly List<int>?[] newColumns;
        private readonly bool[] counts;

        private readonly double[] probabilities;

        /// <summary>For each row, the size of its columns that count, and of those that it shares with the row at hand.</summary>
        private readonly Size[] sizes,
            overlaps;

        /// <summary>For each row, the sum of a random word for each of those columns, and how many rows have each sum.</summary>
        private readonly ulong[] hashes;

        private readonly Dictionary<ulong, int> numRowsOfHash = [];
        private readonly List<int> scratch = [];
        private long work;

        public Search(int numDetectors, IndexLists columns, IReadOnlyList<double> probabilities)
        {
            (rows, this.columns) = (columns.Transpose(numDetectors), columns);
            (newRows, newColumns) = (new int[]?[numDetectors], new List<int>?[columns.Count]);
            (counts, sizes, overlaps) = (new bool[columns.Count], new Size[numDetectors], new Size[numDetectors]);
            hashes = new ulong[numDetectors];
            double[] lesser = this.probabilities = [.. probabilities.Select(p => Math.Min(p, 1 - p))];
            for (int row = 0; row < numDetectors; row++)
            {
                double likeliest = 0;
                foreach (int column in rows[row])
                {
                    likeliest = Math.Max(likeliest, lesser[column]);
                }
                foreach (int column in rows[row])
                {
                    // A column of probability 0 stands in the model for the sake of priors.
                    counts[column] |= lesser[column] == 0 || lesser[column] * Negligible >= likeliest;
                }
            }
            for (int row = 0; row < numDetectors; row++)
            {
                Measure(row);
            }
        }

        public List<(int Target, int Source)> Additions { get; } = [];

        public ReadOnlySpan<int> Row(int row) => newRows[row] ?? rows[row];

        /// <summary>Tries to shorten each row, the largest first, and of equals the last. Returns whether any has changed.</summary>
        public bool TryPass()
        {
            int before = Additions.Count;
            foreach (
                int row in Enumerable
                    .Range(0, sizes.Length)
                    .Reverse()
                    .OrderByDescending(row => sizes[row].Count * sizes[row].Mass)
                    .ToArray()
            )
            {
                while (work < MostWork && BestAddend(row) is >= 0 and int source)
                {
                    Add(row, source);
                }
            }
            return Additions.Count > before;
        }

        public IndexLists ListColumns()
        {
            var lists = new IndexLists.Builder();
            for (int column = 0; column < columns.Count; column++)
            {
                newColumns[column]?.Sort();
                lists.Add(Column(column));
            }
            return lists.Build();
        }

        private ReadOnlySpan<int> Column(int column) => newColumns[column] is { } own ? own.AsSpan() : columns[column];

        private void Measure(int row)
        {
            (sizes[row], hashes[row]) = (default, 0);
            foreach (int column in Row(row))
            {
                if (counts[column])
                {
                    sizes[row] = sizes[row].With(probabilities[column]);
                    hashes[row] ^= SplitMix.Of((ulong)column);
                }
            }
            numRowsOfHash[hashes[row]] = numRowsOfHash.GetValueOrDefault(hashes[row]) + 1;
        }

        /// <summary>
        /// The row that shortens this one most, or -1. It must have over half of its columns in this one, and half of their probability.
        /// Failing that, it is one that makes this a duplicate of a third, so that the next step clears it.
        /// </summary>
        private int BestAddend(int row)
        {
            scratch.Clear();
            foreach (int column in Row(row))
            {
                ReadOnlySpan<int> others = counts[column] ? Column(column) : [];
                work += others.Length;
                foreach (int other in others)
                {
                    if (overlaps[other].Count == 0)
                    {
                        scratch.Add(other);
                    }
                    overlaps[other] = overlaps[other].With(probabilities[column]);
                }
            }
            (int best, int mostGain) = (-1, 0);
            foreach (int other in scratch)
            {
                int gain = 2 * overlaps[other].Mass >= sizes[other].Mass ? (2 * overlaps[other].Count) - sizes[other].Count : 0;
                if (other != row && gain > mostGain)
                {
                    (best, mostGain) = (other, gain);
                }
                else if (other != row && best < 0 && numRowsOfHash.GetValueOrDefault(hashes[row] ^ hashes[other]) > 0)
                {
                    best = other;
                }
                overlaps[other] = default;
            }
            return best;
        }

        private void Add(int target, int source)
        {
            foreach (int column in Row(source))
            {
                List<int> own = newColumns[column] ??= [.. columns[column]];
                if (!own.Remove(target))
                {
                    own.Add(target);
                }
            }
            IndexLists.Sum(Row(target), Row(source), scratch);
            newRows[target] = [.. scratch];
            numRowsOfHash[hashes[target]]--;
            Measure(target);
            Additions.Add((target, source));
        }
    }
}
