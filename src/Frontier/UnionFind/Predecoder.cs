using Frontier.Models;

namespace Frontier.UnionFind;

/// <summary>
/// Picks the hyperedges that have plainly occurred, so that the clusters need not explain their events. Among the columns whose
/// detectors have all fired, min-sum belief propagation looks for a light set that covers each event once.
/// </summary>
internal sealed class Predecoder(Hyperedges hyperedges)
{
    private const int Iterations = 3;

    /// <summary>In place of the column of an event's best offer.</summary>
    private const int Covered = -2;

    /// <summary>An event that stays uncovered costs so many tolls. It takes at least two errors to explain two such events.</summary>
    private const int Uncovered = 2;

    private readonly Part part = hyperedges.Graph.Part;
    private readonly byte[] degrees = DegreesOf(hyperedges.Graph.Part),
        quiet = DegreesOf(hyperedges.Graph.Part);
    private readonly Offers[] offers = new Offers[hyperedges.Graph.Part.NumDetectors],
        next = new Offers[hyperedges.Graph.Part.NumDetectors];
    private readonly List<(int Column, int Length)> lit = [];
    private readonly List<long> ranked = [];

    public void Pick(ReadOnlySpan<int> fired, double[] probabilities, List<int> picked)
    {
        ListLit(fired, probabilities);
        Reset(fired, offers);
        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            Reset(fired, next);
            foreach ((int column, int length) in lit)
            {
                int left = LeftOf(column, length);
                foreach (int detector in part.Detectors[column])
                {
                    next[detector].Add(column, left + offers[detector].Besides(column));
                }
            }
            foreach (int detector in fired)
            {
                offers[detector] = next[detector];
            }
        }
        ranked.Clear();
        foreach ((int column, int length) in lit)
        {
            int uncovered = 0;
            foreach (int detector in part.Detectors[column])
            {
                uncovered += CostOfLeaving(detector);
            }
            ranked.AddRange(length < uncovered ? [((long)LeftOf(column, length) << 32) + column] : ReadOnlySpan<long>.Empty);
        }
        ranked.Sort();
        // Beliefs may contradict each other, so the columns are taken from the likeliest on, for as long as their events are free.
        foreach (long entry in ranked)
        {
            bool isFree = true;
            foreach (int detector in part.Detectors[(int)entry])
            {
                isFree &= offers[detector].Column != Covered;
            }
            foreach (int detector in isFree ? part.Detectors[(int)entry] : [])
            {
                offers[detector].Column = Covered;
            }
            picked.AddRange(isFree && hyperedges.Graph.Pieces[(int)entry].IsEmpty ? [(int)entry] : ReadOnlySpan<int>.Empty);
        }
    }

    private static byte[] DegreesOf(Part part) =>
        [.. Enumerable.Range(0, part.NumColumns).Select(column => (byte)Math.Min(part.Detectors[column].Length, 255))];

    private int CostOfLeaving(int detector) =>
        hyperedges.Tolls[detector] > 0 ? Uncovered * hyperedges.Tolls[detector] : EdgeLengths.Longest;

    private int LeftOf(int column, int length)
    {
        foreach (int detector in part.Detectors[column])
        {
            length -= offers[detector].Besides(column);
        }
        return length;
    }

    private void Reset(ReadOnlySpan<int> fired, Offers[] own)
    {
        foreach (int detector in fired)
        {
            int cost = CostOfLeaving(detector);
            own[detector] = new Offers
            {
                Best = cost,
                Second = cost,
                Column = -1,
            };
        }
    }

    private void ListLit(ReadOnlySpan<int> fired, double[] probabilities)
    {
        lit.Clear();
        byte[] left = quiet;
        foreach (int detector in fired)
        {
            foreach (int column in part.Rows[detector])
            {
                if (--left[column] == 0 && probabilities[column] is not (0 or 1))
                {
                    lit.Add((column, EdgeLengths.Of(probabilities[column])));
                }
            }
        }
        degrees.AsSpan().CopyTo(left);
    }

    /// <summary>The two least costs at which an event can be covered, and the column of the first.</summary>
    private struct Offers
    {
        public int Best,
            Second,
            Column;

        public readonly int Besides(int column) => column == Column ? Second : Best;

        public void Add(int column, int cost) =>
            (Best, Second, Column) = cost < Best ? (cost, Best, column) : (Best, Math.Min(Second, cost), Column);
    }
}
