using CommunityToolkit.HighPerformance;
using Frontier.Basics;

namespace Frontier.Models;

/// <summary>What linear algebra says about a syndrome.</summary>
internal enum ParityVerdict
{
    /// <summary>A correction of positive probability was found.</summary>
    Solved,

    /// <summary>No set of errors gives the syndrome.</summary>
    Impossible,

    /// <summary>The solution found needs two outcomes of one factor. It never happens where the errors are independent.</summary>
    Undecided,
}

/// <summary>
/// Finds some correction for a syndrome, or proves that there is none, by elimination over GF(2). Threads share it.
/// The first shot that needs the elimination pays for it, and a shot with priors pays for one of its own.
/// </summary>
/// <param name="part">The columns.</param>
/// <param name="detectorOrder">Every detector once, in an order that keeps each column's detectors close together.</param>
internal sealed class ParitySolver(Part part, int[] detectorOrder)
{
    /// <summary>Stands for a factor's outcome "nothing happens" where a column is expected.</summary>
    private const int Nothing = -1;

    private Equations? shared;

    /// <summary>
    /// Returns false only where the syndrome is impossible. Where the verdict is <see cref="ParityVerdict.Undecided"/>,
    /// it returns true and leaves the correction empty.
    /// </summary>
    public bool TrySolve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, List<int> correction, WorkMeter meter) =>
        Solve(fired, priors, correction, meter) != ParityVerdict.Impossible;

    /// <summary>Overwrites <paramref name="correction"/> with ascending columns, or with none unless it is solved.</summary>
    public ParityVerdict Solve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, List<int> correction, WorkMeter meter)
    {
        correction.Clear();
        Equations? equations = priors.IsEmpty ? Volatile.Read(ref shared) : null;
        if (equations is null)
        {
            // Threads that race here build equal copies. A lock could be left held by a fork.
            equations = new Equations(part, detectorOrder, part.ProbabilitiesWith(priors), meter);
            if (priors.IsEmpty)
            {
                Volatile.Write(ref shared, equations);
            }
        }
        return equations.Solve(fired, correction, meter);
    }

    /// <summary>
    /// Each factor starts at its likeliest outcome. An unknown is a swap of that for another outcome of positive
    /// probability, so certain and impossible columns have none.
    /// </summary>
    private sealed class Equations
    {
        private readonly Part part;
        private readonly double[] probabilities;
        private readonly int[] positionOf,
            likeliest;
        private readonly List<(int Factor, int Outcome)> swaps = [];
        private readonly Echelon echelon;

        public Equations(Part part, int[] detectorOrder, double[] probabilities, WorkMeter meter)
        {
            (this.part, this.probabilities) = (part, probabilities);
            positionOf = new int[part.NumDetectors];
            for (int position = 0; position < detectorOrder.Length; position++)
            {
                positionOf[detectorOrder[position]] = position;
            }
            likeliest = new int[part.NumFactors];
            var builder = new IndexLists.Builder();
            List<int> positions = [];
            List<double> odds = [];
            for (int factor = 0; factor < part.NumFactors; factor++)
            {
                meter.Tick(4);
                int start = likeliest[factor] = Likeliest(factor, null)!.Value;
                (int first, int end) = part.ColumnsOf(factor);
                for (int column = first; column <= end; column++)
                {
                    int outcome = column < end ? column : Nothing;
                    if (outcome != start && Probability(factor, outcome) > 0)
                    {
                        positions.Clear();
                        AddPositions(DetectorsOf(start), positions);
                        AddPositions(DetectorsOf(outcome), positions);
                        builder.AddByParity(positions.AsSpan());
                        swaps.Add((factor, outcome));
                        odds.Add(Probability(factor, outcome) / Probability(factor, start));
                    }
                }
            }
            IndexLists vectors = builder.Build();
            echelon = new Echelon(part.NumDetectors, vectors, LikelyFirstWithinBands(vectors, odds, meter), meter);
        }

        public ParityVerdict Solve(ReadOnlySpan<int> fired, List<int> correction, WorkMeter meter)
        {
            List<int> scratch = [],
                solution = [];
            AddPositions(fired, scratch);
            foreach (int outcome in likeliest)
            {
                AddPositions(DetectorsOf(outcome), scratch);
            }
            if (!echelon.TrySolve(scratch.AsSpan(), solution, meter))
            {
                return ParityVerdict.Impossible;
            }
            solution.Sort();
            int[] outcomes = [.. likeliest];
            foreach (int swap in solution)
            {
                (int factor, int outcome) = swaps[swap];
                if (outcomes[factor] != likeliest[factor])
                {
                    // Two swaps may amount to a third, as X and Z do to Y.
                    scratch.Clear();
                    scratch.AddRange(DetectorsOf(outcomes[factor]));
                    scratch.AddRange(DetectorsOf(likeliest[factor]));
                    scratch.AddRange(DetectorsOf(outcome));
                    IndexLists.CancelPairs(scratch);
                    if (Likeliest(factor, scratch) is not int both)
                    {
                        return ParityVerdict.Undecided;
                    }
                    outcome = both;
                }
                outcomes[factor] = outcome;
            }
            correction.AddRange(outcomes.Where(outcome => outcome != Nothing));
            return ParityVerdict.Solved;
        }

        /// <summary>Cuts the positions into windows of twice the mean span, and sorts by the window of a vector's end.</summary>
        private static int[] LikelyFirstWithinBands(IndexLists vectors, List<double> odds, WorkMeter meter)
        {
            long spans = 0;
            for (int i = 0; i < vectors.Count; i++)
            {
                spans += vectors[i] is [int first, .., int last] ? last - first : 0;
            }
            long window = 64 + (2 * spans / Math.Max(vectors.Count, 1));
            int[] windows = new int[vectors.Count];
            for (int i = 0; i < windows.Length; i++)
            {
                windows[i] = vectors[i] is [.., int last] ? (int)(last / window) : -1;
            }
            IndexLists members = IndexLists.Group(windows, windows.DefaultIfEmpty(-1).Max() + 1);
            List<int> order = new(members.Total);
            for (int w = 0; w < members.Count; w++)
            {
                meter.Tick(4L * members[w].Length);
                order.AddRange(members[w].ToArray().OrderByDescending(vector => odds[vector]));
            }
            return [.. order];
        }

        /// <summary>A factor's likeliest possible outcome, among those that flip just the given detectors if any are given.</summary>
        private int? Likeliest(int factor, List<int>? detectors)
        {
            (int? best, double most) = (null, 0);
            (int first, int end) = part.ColumnsOf(factor);
            for (int column = first - 1; column < end; column++)
            {
                int outcome = column < first ? Nothing : column;
                double probability = Probability(factor, outcome);
                if (probability > most && (detectors is null || DetectorsOf(outcome).SequenceEqual(detectors.AsSpan())))
                {
                    (best, most) = (outcome, probability);
                }
            }
            return best;
        }

        private double Probability(int factor, int outcome) =>
            outcome == Nothing ? part.ProbabilityOfNothing(factor, probabilities) : probabilities[outcome];

        private ReadOnlySpan<int> DetectorsOf(int outcome) => outcome == Nothing ? [] : part.Detectors[outcome];

        private void AddPositions(ReadOnlySpan<int> detectors, List<int> positions)
        {
            foreach (int detector in detectors)
            {
                positions.Add(positionOf[detector]);
            }
        }
    }
}
