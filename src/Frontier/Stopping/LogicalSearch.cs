using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.BeliefPropagation;
using Frontier.Models;

namespace Frontier.Stopping;

/// <summary>
/// Looks for a light logical error: columns that flip an observable and no detector. A best-first search finds those that are
/// strings, as in topological codes. For the rest, an observable is made a detector, and belief propagation with ordered
/// statistics (BP+OSD) decodes its firing.
/// </summary>
internal sealed unsafe class LogicalSearch
{
    /// <summary>
    /// While a model is compiled: the columns that the best-first search tries for each of the part's, and the runs of BP+OSD.
    /// </summary>
    private const int QuickWork = 12,
        QuickTries = 2;

    /// <summary>The same for a user who asks.</summary>
    private const int ThoroughWork = 2000,
        ThoroughTries = 800;

    /// <summary>The most work of a best-first search, which bounds its memory.</summary>
    private const int MostWork = 1 << 25;

    /// <summary>The detectors around a column within which BP+OSD first looks. They double for as long as it finds nothing.</summary>
    private const int Neighbourhood = 256;

    /// <summary>The iterations of belief propagation, and the likeliest columns that the elimination takes for each detector.</summary>
    private const int Iterations = 20,
        ColumnsPerDetector = 4;

    /// <summary>The weight that each error gets where they are counted.</summary>
    private const float UnitWeight = 4;

    /// <summary>
    /// A long search walks from one logical error to the next for so many steps. It keeps about this share of the columns at each.
    /// </summary>
    private const int Walk = 40;

    /// <inheritdoc cref="Walk"/>
    private const double Kept = 0.3;

    private readonly Part part;
    private readonly float[] weights;
    private readonly WorkMeter meter;
    private readonly int[] labelled;
    private readonly List<int> columns = [];
    private RandomStream draws;
    private int[] best = [],
        latest = [];
    private float bestWeight = Part.Impossible,
        latestWeight;

    private LogicalSearch(Part part, float[] weights, ulong seed, WorkMeter meter)
    {
        (this.part, this.weights, draws, this.meter) = (part, weights, new RandomStream(seed), meter);
        // In a stream's window, a short way from a later column into the unseen rounds is no logical error.
        labelled =
        [
            .. Enumerable
                .Range(0, part.NumColumns)
                .Where(column =>
                    part.Labels[column] != 0
                    && weights[column] < Part.Impossible
                    && (part.Detectors[column].IsEmpty || part.Detectors[column][0] < part.NumDecisive)
                ),
        ];
    }

    /// <summary>The lightest that a short search finds, or none.</summary>
    public static int[] Lightest(Part part, float[] weights, bool isGraph) =>
        new LogicalSearch(part, weights, 0, new WorkMeter()).Run(
            QuickWork,
            isGraph ? 0
                : part.NumColumns < 8 * Neighbourhood ? 1
                : QuickTries,
            16 * Neighbourhood
        );

    /// <summary>
    /// The fewest columns of positive probability that it finds. After a long search, there are none only if no logical error exists.
    /// </summary>
    public static int[] Fewest(Part part, ulong seed, WorkMeter meter, bool isQuick = false, bool isGraph = false)
    {
        var search = new LogicalSearch(part, Array.ConvertAll(part.Probabilities, p => p > 0 ? UnitWeight : Part.Impossible), seed, meter);
        return isQuick
            ? search.Run(QuickWork, isGraph ? 0 : QuickTries, 16 * Neighbourhood)
            : search.Run(ThoroughWork, ThoroughTries, int.MaxValue);
    }

    private int[] Run(long workPerColumn, int tries, int mostDetectors)
    {
        if (labelled.Length == 0 || FollowStrings(Math.Min(workPerColumn * (part.NumColumns + 1000), MostWork)))
        {
            return best;
        }
        for (
            int size = Neighbourhood, turn = 0;
            turn < tries || (best.Length == 0 && size < Math.Min(2L * part.NumDetectors, mostDetectors));
            turn++
        )
        {
            Step(size, isFresh: tries <= QuickTries || turn % Walk == 0 || latest.Length < 2);
            size *= best.Length == 0 && size < 2 * part.NumDetectors ? 2 : 1;
        }
        for (
            ulong bits = labelled.Aggregate(0UL, (all, column) => all | part.Labels[column]);
            bits != 0 && best.Length == 0 && mostDetectors == int.MaxValue;
            bits &= bits - 1
        )
        {
            int[] all = [.. Enumerable.Range(0, part.NumColumns).Where(column => weights[column] < Part.Impossible)];
            Part pinned = Pinned(all, [.. Enumerable.Range(0, part.NumDetectors)], bits & (0 - bits));
            Eliminate(pinned, all, [.. Enumerable.Range(0, all.Length)]);
        }
        return best;
    }

    /// <summary>A column that flips an observable. Of a few at random it is the lightest.</summary>
    private int Draw() =>
        Enumerable.Range(0, 4).Select(_ => labelled[(int)(draws.Next() * labelled.Length)]).MinBy(column => weights[column]);

    /// <summary>Returns true if no lighter logical error can exist.</summary>
    private bool FollowStrings(long work)
    {
        var search = new BestFirstSearch(part, meter);
        // Strings from a boundary share their paths, so all go at once. Those with two loose ends do not, so they then go one by one.
        search.Start(weights, 8 * labelled.Average(column => weights[column]));
        Array.ForEach(labelled, search.Seed);
        for (search.Work = work, search.Margin = bestWeight; search.TryNext(columns); search.Margin = bestWeight - 0.01f)
        {
            Offer();
        }
        if (search.IsExhausted)
        {
            return true;
        }
        for (long left = work / 2, share; left > 0; left -= share - search.Work + part.NumDetectors + 1)
        {
            search.Restart();
            search.Seed(Draw());
            (search.Work, search.Margin) = (share = Math.Min(left, 8L * part.NumColumns), bestWeight - 0.01f);
            if (search.TryNext(columns))
            {
                Offer();
            }
        }
        return false;
    }

    /// <summary>Completes one column to a logical error, or else some columns of the latest one without another of them.</summary>
    private void Step(int size, bool isFresh)
    {
        int[] from = isFresh ? [Draw()] : [.. latest.OrderBy(_ => draws.Next())];
        ulong label = part.LabelOf(from);
        for (int skip = (int)(draws.Next() * ulong.PopCount(label)); skip > 0; skip--)
        {
            label &= label - 1;
        }
        // Now and then a step may add a column.
        (latest, latestWeight) = isFresh ? ([], Part.Impossible) : (latest, latestWeight + (UnitWeight * (float)draws.Next() * 1.5f));
        Decode(from[..Math.Max((int)(from.Length * Kept * (0.5 + draws.Next())), 1)], isFresh ? -1 : from[^1], label & (0 - label), size);
        latestWeight = latest.Sum(column => weights[column]);
    }

    /// <summary>Runs BP+OSD on so many detectors around some columns, which are taken to have occurred. Another one is barred.</summary>
    private void Decode(int[] forced, int barred, ulong bit, int size)
    {
        List<int> near = [.. forced.SelectMany(column => part.Detectors[column].ToArray()).Distinct()];
        HashSet<int> isNear = [.. near];
        for (int i = 0; i < near.Count && near.Count < size; i++)
        {
            foreach (int column in part.Rows[near[i]])
            {
                foreach (int detector in part.Detectors[column])
                {
                    near.AddRange(isNear.Add(detector) ? [detector] : ReadOnlySpan<int>.Empty);
                }
            }
        }
        near.Sort();
        List<int> within = [.. forced.Where(column => part.Detectors[column].IsEmpty)];
        foreach (int detector in near)
        {
            foreach (int column in part.Rows[detector])
            {
                if (
                    part.Detectors[column][0] == detector
                    && column != barred
                    && weights[column] < Part.Impossible
                    && Array.TrueForAll(part.Detectors[column].ToArray(), isNear.Contains)
                )
                {
                    within.Add(column);
                }
            }
        }
        Part pinned = Pinned([.. within], [.. near], bit);
        var (graph, beliefs) = (new TannerGraph(pinned), new LayeredBp(meter));
        int[] nodes = [.. Enumerable.Range(0, within.Count)],
            keys = new int[within.Count];
        graph.Build(nodes, [near.Count]);
        beliefs.Run(
            graph,
            [.. within.Select(column => forced.Contains(column) ? LogOdds.Surest : LogOdds.OfOdds(Math.Exp(-weights[column])))],
            Iterations,
            (ulong)(draws.Next() * int.MaxValue)
        );
        for (int variant = 0; variant < LayeredBp.Variants; variant++)
        {
            for (int node = 0; node < nodes.Length; node++)
            {
                (nodes[node], keys[node]) = (node, -beliefs.Posteriors[node][variant]);
            }
            Array.Sort(keys, nodes);
            Eliminate(pinned, within.AsSpan(), nodes.AsSpan(0, Math.Min(nodes.Length, ColumnsPerDetector * pinned.NumDetectors)));
        }
    }

    /// <summary>Some columns on their ascending detectors, and on one more that those flip which have a bit of the label.</summary>
    private Part Pinned(int[] chosen, int[] detectors, ulong bit)
    {
        var flipped = new IndexLists.Builder();
        foreach (int column in chosen)
        {
            columns.Clear();
            foreach (int detector in part.Detectors[column])
            {
                columns.Add(Array.BinarySearch(detectors, detector));
            }
            columns.AddRange((part.Labels[column] & bit) == 0 ? ReadOnlySpan<int>.Empty : [detectors.Length]);
            flipped.Add(columns.AsSpan());
        }
        return new Part
        {
            NumDetectors = detectors.Length + 1,
            FirstColumn = 0,
            Probabilities = new double[chosen.Length],
            Detectors = flipped.Build(),
            Labels = [],
            FactorStarts = null,
            Coordinates = [],
        };
    }

    /// <summary>Solves for the observable's detector alone, with the earliest independent columns of an order.</summary>
    private void Eliminate(Part pinned, ReadOnlySpan<int> chosen, ReadOnlySpan<int> order)
    {
        columns.Clear();
        if (new Echelon(pinned.NumDetectors, pinned.Detectors, order, meter).TrySolve([pinned.NumDetectors - 1], columns, meter))
        {
            foreach (ref int column in columns.AsSpan())
            {
                column = chosen[column];
            }
            Offer();
        }
    }

    private void Offer()
    {
        float weight = columns.Sum(column => weights[column]);
        if (weight < latestWeight && part.LabelOf(columns.AsSpan()) != 0)
        {
            (latest, latestWeight) = ([.. columns], weight);
        }
        if (weight < bestWeight && part.LabelOf(columns.AsSpan()) != 0)
        {
            (best, bestWeight) = ([.. columns.Order()], weight);
        }
    }
}
