using Frontier.Basics;
using Frontier.Dem;

namespace Frontier.Streaming;

/// <summary>What a model shows of its rounds and of its code, and the windows that follow from that.</summary>
internal sealed class Rhythm
{
    /// <summary>
    /// A lag of its own is this many times the code's distance in rounds, and any lag keeps one part in that many as a view
    /// ahead. A shorter view makes mistakes at the cuts, and a longer one is decoded twice.
    /// </summary>
    private const int Distances = 3, Parts = 3;

    /// <summary>A model of fewer detectors is too small to be called out of order.</summary>
    private const int LeastToJudge = 32;

    public Rhythm(Timeline timeline, long? lag, ModelLimits limits)
    {
        long total = timeline.NumDetectors;
        int[] spans = timeline.Spans;
        (Span, int usual) = spans.Length == 0 ? (1, 1) : (spans[^1] + 1, spans[spans.Length * 9 / 10] + 1);
        IsInTimeOrder = total < LeastToJudge || usual <= 0.6 * total;
        if (!IsInTimeOrder || lag >= total || total == 0)
        {
            Lag = total;
            return;
        }
        long middle = Math.Max(0, (total / 2) - (3L * usual));
        (FlatDem errors, int[] anchors) = timeline.Read(middle, middle + (6L * usual));
        int? period = Period(errors, anchors, (int)Math.Min(6L * usual, total - middle), usual);
        int round = period ?? usual;
        Lag = Math.Min(lag ?? (long)Distances * Distance(errors, round) * round, total);
        limits.RequireDetectors(Lag + Span);
        int stride = Math.Max(1, Length - ((Length + Parts - 1) / Parts));
        // Windows that begin at the same place of a round are equal, and share a plan.
        Stride = stride >= round ? stride - (stride % round) : Enumerable.Range(1, stride).Last(divisor => (period ?? stride) % divisor == 0);
    }

    /// <summary>False where most errors span most of the detectors, so that none can be decided early.</summary>
    public bool IsInTimeOrder { get; }

    public long Lag { get; }

    /// <summary>The detectors of a window, unless it is the whole shot.</summary>
    public int Length => (int)Math.Max(Lag, 1);

    /// <summary>Those of them that it commits.</summary>
    public int Stride { get; }

    /// <summary>The most detectors from an error's first to its last.</summary>
    public int Span { get; }

    /// <summary>The detectors after which the pattern of errors repeats, about as many as an error spans.</summary>
    private static int? Period(FlatDem errors, int[] anchors, int length, int usual)
    {
        ulong[] shapes = new ulong[length];
        HashSet<(int, ulong)> seen = [];
        for (int error = 0; error < anchors.Length && anchors[error] < length; error++)
        {
            ulong shape = errors.Detectors[error].ToArray().Aggregate(0UL, (hash, detector) => Mix.Of(hash + (ulong)(detector - anchors[error])));
            shapes[anchors[error]] += seen.Add((anchors[error], shape)) ? shape : 0;
        }
        ReadOnlySpan<ulong> inner = shapes.AsSpan(length / 6, length * 2 / 3);
        for (int period = Math.Max(1, usual / 4); 2 * period <= inner.Length; period++)
        {
            if (inner[period..].SequenceEqual(inner[..^period]))
            {
                return period;
            }
        }
        return null;
    }

    /// <summary>
    /// About the code's distance, from the detectors of one round that hang together. It is their number where they form a
    /// line and the root of that in a plane. Where all are a few hops apart, as in an LDPC code, a shorter view will do.
    /// </summary>
    private static int Distance(FlatDem errors, int round)
    {
        var links = new IndexLists.Builder();
        for (int error = 0; error < errors.Detectors.Count; error++)
        {
            links.Add([.. errors.Detectors[error].ToArray().Select(detector => detector % round).Distinct()]);
        }
        IndexLists columns = links.Build(), rows = columns.Transpose(round);
        int[] hops = new int[round];
        int distance = Distances;
        for (int start = 0; start < round; start++)
        {
            if (hops[start] == 0)
            {
                List<int> reached = Search(start);
                reached.ForEach(detector => hops[detector] = 0);
                int across = hops[Search(reached[^1])[^1]];
                distance = Math.Max(distance, 3 * across >= 2 * reached.Count ? across : Math.Min((int)Math.Round(Math.Sqrt(reached.Count)), 2 * across));
            }
        }
        return distance;

        List<int> Search(int start)
        {
            List<int> reached = [start];
            hops[start] = 1;
            for (int i = 0; i < reached.Count; i++)
            {
                foreach (int column in rows[reached[i]])
                {
                    foreach (int next in columns[column])
                    {
                        if (hops[next] == 0)
                        {
                            hops[next] = hops[reached[i]] + 1;
                            reached.Add(next);
                        }
                    }
                }
            }
            return reached;
        }
    }
}
