using Frontier.Basics;
using Frontier.BeliefPropagation;

namespace Frontier.Ordering;

/// <summary>
/// An order of the checks for one shot: always close the one that leaves the least doubt open. Easy regions then go
/// first, and a hard one is met when all around it is known.
/// </summary>
internal sealed unsafe class ShotOrder
{
    private const int Buckets = 2048,
        Zero = 512;

    /// <summary>
    /// A column's doubt is this unit times the odds of its less likely value to the power of these 64ths. A higher power
    /// trusts the beliefs more: it scatters the order, and guesses then wait too long for the checks that test them.
    /// </summary>
    private const int Unit = 40,
        Power = 12;

    private readonly Buffer<int> heads = new(Buckets);
    private Buffer<int> order,
        keys,
        doubts;
    private Buffer<bool> isQueued;
    private Buffer<(int Check, int Next)> queue;
    private int queued,
        waiting,
        lowest;

    /// <summary>Every check of the guide's graph once.</summary>
    public ReadOnlySpan<int> Of(Guide guide, bool backward)
    {
        TannerGraph graph = guide.Graph;
        (order, keys) = (order.AtLeast(graph.NumChecks), keys.AtLeast(graph.NumChecks));
        (doubts, queue) = (doubts.AtLeast(graph.NumNodes), queue.AtLeast(graph.NumChecks + graph.NumEdges + 1));
        int* key = keys.Pointer,
            doubt = doubts.Pointer,
            starts = graph.NodeStarts,
            checks = graph.NodeChecks;
        keys.First(graph.NumChecks).Clear();
        heads.First(Buckets).Clear();
        (queued, waiting, lowest) = (0, 0, Buckets - 1);
        isQueued = isQueued.AtLeast(graph.NumChecks);
        isQueued.First(graph.NumChecks).Clear();
        for (int node = 0; node < graph.NumNodes; node++)
        {
            doubt[node] = 1 + (int)(Unit * LogOdds.Exp(-(Math.Abs(guide.Posteriors[node]) >> 6) * Power));
            for (int entry = starts[node]; entry < starts[node + 1]; entry++)
            {
                key[checks[entry]] += doubt[node];
            }
        }
        for (int closed = 0, start = backward ? graph.NumChecks - 1 : 0; closed < graph.NumChecks; closed++)
        {
            // There is one front at a time, since the doubts of several would multiply.
            if (waiting == 0)
            {
                for (; key[start] == int.MaxValue; start += backward ? -1 : 1) { }
                Push(start);
            }
            int check = order[closed] = Pop();
            key[check] = int.MaxValue;
            for (int edge = graph.RowStarts[check]; edge < graph.RowStarts[check + 1]; edge++)
            {
                int node = graph.RowNodes[edge];
                if (doubt[node] == 0)
                {
                    continue;
                }
                // A placed column is no longer a cost of its other checks, but a reason to close them.
                int gain = 2 * doubt[node];
                doubt[node] = 0;
                for (int entry = starts[node]; entry < starts[node + 1]; entry++)
                {
                    if (checks[entry] != check)
                    {
                        key[checks[entry]] -= gain;
                        Push(checks[entry]);
                    }
                }
            }
        }
        return order.First(graph.NumChecks);
    }

    /// <summary>Keys only fall, so a check's latest entry comes up first, and its older ones find it closed.</summary>
    private void Push(int check)
    {
        int bucket = Math.Clamp(keys[check] + Zero, 0, Buckets - 1);
        queue[++queued] = (check, heads[bucket]);
        heads[bucket] = queued;
        waiting += isQueued[check] ? 0 : 1;
        isQueued[check] = true;
        lowest = Math.Min(lowest, bucket);
    }

    private int Pop()
    {
        while (true)
        {
            if (heads[lowest] == 0)
            {
                lowest += new Span<int>(heads.Pointer + lowest, Buckets - lowest).IndexOfAnyExcept(0);
            }
            (int check, heads[lowest]) = queue[heads[lowest]];
            if (keys[check] != int.MaxValue)
            {
                waiting--;
                return check;
            }
        }
    }
}
