using Frontier.Basics;
using Frontier.Models;
using Frontier.UnionFind;

namespace Frontier.Stopping;

/// <summary>Proves that a part's logical errors have at least some number of columns. Columns of probability 0 are left out.</summary>
internal sealed class DistanceProof(Part part, WorkMeter meter)
{
    /// <summary>The columns that an exhaustive search may try, and the edges that a search of a graph may: about a second.</summary>
    private const long MostTries = 60_000_000,
        MostEdges = 200_000_000;

    private readonly bool[] isLit = new bool[part.NumDetectors],
        isBarred = Array.ConvertAll(part.Probabilities, p => p == 0);
    private readonly int mostDetectors = Enumerable.Range(0, part.NumColumns).Max(column => part.Detectors[column].Length);
    private readonly ulong[] keys = KeysOf(part);
    private readonly HashSet<ulong> known = [.. KeysOf(part)];
    private readonly List<int> chosen = [];
    private long triesLeft = MostTries;
    private int numLit;

    /// <summary>What has been proved so far.</summary>
    public int AtLeast { get; private set; } = 1;

    /// <summary>
    /// Without the graphs that flip no observable, the columns may all be edges. Leaving detectors out only admits more logical errors, so
    /// the shortest cycle that flips an observable is then a bound.
    /// </summary>
    public void BoundByGraph(MatchingGraph graph)
    {
        List<(int From, int To, ulong Label)> edges = [];
        int boundary = part.NumDetectors;
        foreach (int column in Enumerable.Range(0, part.NumColumns).Where(column => !isBarred[column]))
        {
            (int from, int to, int count, ulong label) = (boundary, boundary, 0, part.Labels[column]);
            foreach (int detector in part.Detectors[column])
            {
                label ^= graph.Potentials[detector];
                (from, to, count) = graph.Decides[graph.GraphOf[detector]] ? (detector, from, count + 1) : (from, to, count);
            }
            if (count > 2)
            {
                return;
            }
            edges.Add((from, to, label));
        }
        edges = [.. edges.Distinct()];

        // Every such cycle has an edge with a label, and so passes one of these.
        int[] roots = [.. edges.Where(edge => edge.Label != 0).Select(edge => edge.To).Distinct()];
        if (roots.Length > 0 && (long)roots.Length * edges.Count <= MostEdges)
        {
            var ends = new IndexLists.Builder();
            edges.ForEach(edge => ends.Add([edge.From, edge.To]));
            IndexLists incident = ends.Build().Transpose(boundary + 1);
            AtLeast = Math.Max(AtLeast, roots.Min(root => ShortestCycle(edges, incident, root)));
        }
    }

    /// <summary>Tries all logical errors of fewer than so many columns, the shortest first, until its work runs out.</summary>
    /// <returns>The first that it finds, or null.</returns>
    public int[]? FindShorterThan(int length)
    {
        for (; AtLeast < Math.Min(length, part.NumColumns + 1); AtLeast++)
        {
            // Each logical error is found from the first of its columns that flips an observable.
            int[] seeds = [.. Enumerable.Range(0, part.NumColumns).Where(column => part.Labels[column] != 0 && !isBarred[column])];
            bool isFound = Array.Exists(seeds, seed => Extend(seed, AtLeast - 1, 0, 0) || !(isBarred[seed] = true));
            Array.ForEach(seeds, seed => isBarred[seed] = false);
            if (isFound || triesLeft < 0)
            {
                return isFound ? [.. chosen] : null;
            }
        }
        return null;
    }

    /// <summary>For each column, the XOR of a random word for each of its detectors.</summary>
    private static ulong[] KeysOf(Part part) =>
        [
            .. Enumerable
                .Range(0, part.NumColumns)
                .Select(column => part.Detectors[column].ToArray().Aggregate(0UL, (key, own) => key ^ SplitMix.Of((ulong)own + 1))),
        ];

    private int ShortestCycle(List<(int From, int To, ulong Label)> edges, IndexLists incident, int root)
    {
        meter.Tick(edges.Count);
        (int[] hops, ulong[] labels, int shortest) = (new int[incident.Count], new ulong[incident.Count], int.MaxValue);
        hops[root] = 1;
        for (Queue<int> queue = new([root]); queue.TryDequeue(out int node) && (2 * hops[node]) - 2 < shortest; )
        {
            foreach (int edge in incident[node])
            {
                (int other, ulong label) = (edges[edge].From ^ edges[edge].To ^ node, labels[node] ^ edges[edge].Label);
                if (hops[other] == 0)
                {
                    (hops[other], labels[other]) = (hops[node] + 1, label);
                    queue.Enqueue(other);
                }
                else if (labels[other] != label)
                {
                    shortest = Math.Min(shortest, hops[node] + hops[other] - 1);
                }
            }
        }
        return shortest;
    }

    /// <summary>
    /// Takes a column, and at most so many more. Some column must flip each lit detector, so it branches on the least busy.
    /// </summary>
    private bool Extend(int column, int more, ulong label, ulong key)
    {
        // The last column must flip just the detectors that are lit.
        key ^= keys[column];
        if (--triesLeft < 0 || (more == 0 ? key != 0 : more == 1 && !known.Contains(key)))
        {
            return false;
        }
        int after = numLit;
        foreach (int detector in part.Detectors[column])
        {
            after += isLit[detector] ? -1 : 1;
        }
        if (after > more * mostDetectors)
        {
            return false;
        }
        meter.Tick(32);
        label ^= part.Labels[column];
        chosen.Add(column);
        Toggle(column);
        bool isFound = numLit == 0 && label != 0;
        foreach (int next in numLit == 0 ? [] : part.Rows[LeastBusy()])
        {
            isFound = isFound || (!isBarred[next] && Extend(next, more - 1, label, key));
        }
        Toggle(column);
        if (!isFound)
        {
            chosen.RemoveAt(chosen.Count - 1);
        }
        return isFound;
    }

    private void Toggle(int column)
    {
        isBarred[column] ^= true;
        foreach (int detector in part.Detectors[column])
        {
            numLit += (isLit[detector] ^= true) ? 1 : -1;
        }
    }

    private int LeastBusy()
    {
        int best = -1;
        foreach (int column in chosen)
        {
            foreach (int detector in part.Detectors[column])
            {
                best = isLit[detector] && (best < 0 || part.Rows[detector].Length < part.Rows[best].Length) ? detector : best;
            }
        }
        return best;
    }
}
