using Frontier.Basics;
using Frontier.Dem;

namespace Frontier.Streaming;

/// <summary>What a model shows of its rounds, and the windows that follow from that.</summary>
internal sealed class RoundStructure
{
    /// <summary>
    /// A window keeps one part in so many as its view ahead, and the model's own lag has a view of at least as many rounds.
    /// A shorter view makes mistakes at the cuts, and a longer one is decoded twice.
    /// </summary>
    private const int Parts = 3;

    /// <summary>A model of fewer detectors is too small to be called out of order.</summary>
    private const int LeastToJudge = 32;

    public RoundStructure(Timeline timeline, long? lag, ModelLimits limits)
    {
        long total = timeline.NumDetectors;
        int[] spans = timeline.Spans;
        (Span, int usual) = spans.Length == 0 ? (1, 1) : (spans[^1] + 1, spans[spans.Length * 9 / 10] + 1);
        IsInTimeOrder = total < LeastToJudge || usual <= 0.6 * total;
        if (!IsInTimeOrder || lag >= total || total == 0)
        {
            Lag = AdvisedLag = total;
            return;
        }
        long middle = Math.Max(0, (total / 2) - (3L * usual));
        (FlatDem errors, int[] anchors) = timeline.Read(middle, middle + (6L * usual));
        int? period = Period(errors, anchors, (int)Math.Min(6L * usual, total - middle), usual);
        int round = period ?? usual;
        AdvisedLag = Math.Min(Parts * Math.Max(new LookAhead(timeline, Span, period).Find(), (long)Parts * round), total);
        Lag = lag ?? AdvisedLag;
        limits.RequireDetectors(Lag + Span);
        int stride = Math.Max(1, Length - ((Length + Parts - 1) / Parts));
        // Windows that begin at the same place of a round are equal, and share a plan.
        Stride =
            stride >= round ? stride - (stride % round) : Enumerable.Range(1, stride).Last(divisor => (period ?? stride) % divisor == 0);
    }

    /// <summary>False where most errors span most of the detectors, so that none can be decided early.</summary>
    public bool IsInTimeOrder { get; }

    public long Lag { get; }

    /// <summary>The lag that the model's logical errors call for.</summary>
    public long AdvisedLag { get; }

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
            ulong shape = errors
                .Detectors[error]
                .ToArray()
                .Aggregate(0UL, (hash, detector) => SplitMix.Of(hash + (ulong)(detector - anchors[error])));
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
}
