using System.Collections.Concurrent;
using System.Numerics;
using System.Text;
using Frontier.Basics;
using Frontier.Batches;
using Frontier.Dem;
using Frontier.Streaming;

namespace Frontier;

/// <summary>A model compiled for decoding as its rounds arrive. It serves many <see cref="StreamDecoder"/>s on many threads.</summary>
/// <remarks>Loops are not unrolled, so the limits on size hold for the model as written and for one window.</remarks>
public sealed class StreamModel
{
    /// <summary>
    /// The windows at each end of the shot that are compiled at once. A kind that comes only between is compiled when met.
    /// </summary>
    private const int Foreseen = 2048;

    /// <summary>Where peeks have needed more kinds of window than this, those are forgotten.</summary>
    private const int MostPeeked = 128;

    private readonly Timeline timeline;
    private readonly DecoderOptions options;
    private readonly Window? whole;
    private readonly ConcurrentDictionary<ulong, Window> byTrace = [];
    private readonly ConcurrentDictionary<ulong, Window> byContent = [];

    /// <summary>The windows that only peeks have needed, by their traces.</summary>
    private readonly ConcurrentDictionary<ulong, Window> peeked = [];
    private readonly Pool<Worker> workers;

    /// <summary>The starts of the windows that lie within the model's main loop, and their kinds in turn. They need no trace.</summary>
    private readonly (long First, long Last) steady;

    private readonly Window?[] turns = [];

    /// <summary>Compiles the text of one of Stim's detector error models.</summary>
    /// <param name="text">As for <see cref="ErrorModel.Parse(ReadOnlySpan{byte}, ModelLimits?)"/>.</param>
    /// <param name="lag">The later detectors that a decision may wait for. Null chooses from the model.</param>
    /// <param name="options">Any but an order, post-selection or a finite depth of gaps.</param>
    /// <param name="limits">Null takes the defaults.</param>
    /// <exception cref="ModelException">The model is malformed or too large.</exception>
    /// <exception cref="ArgumentException">The lag or an option is senseless.</exception>
    public StreamModel(ReadOnlySpan<byte> text, long? lag = null, DecoderOptions? options = null, ModelLimits? limits = null)
    {
        (this.options, limits) = (options ?? new DecoderOptions(), limits ?? new ModelLimits());
        this.options.Validate();
        if (
            lag < 0
            || this.options.Order is not null
            || this.options.GapDepth is > 0 and < double.PositiveInfinity
            || this.options.Postselected is [_, ..]
        )
        {
            throw new ArgumentException(
                lag < 0 ? $"lag must be 0 or more, not {lag}." : "a stream takes no order and no postselected, and no gap_depth but inf."
            );
        }
        timeline = new Timeline(DemParser.Parse(text, limits, unrolls: false), limits);
        RoundStructure = new RoundStructure(timeline, lag, limits);
        workers = new Pool<Worker>(() => new StreamWorker(this));
        if (Math.Max(Lag, 1) >= NumDetectors)
        {
            ErrorModel model = ErrorModel.Parse(text, limits);
            whole = new Window(model, model.NumDetectors, (model.NumDetectors, model.NumErrors), 0, this.options);
            return;
        }
        LastStart = (NumDetectors - RoundStructure.Length + RoundStructure.Stride - 1) / RoundStructure.Stride * RoundStructure.Stride;
        (long first, long end, long period) = timeline.Steady();
        if (period / (long)BigInteger.GreatestCommonDivisor(period, RoundStructure.Stride) is <= Foreseen and long count)
        {
            (steady, turns) = ((first, Math.Min(end - RoundStructure.Length, LastStart - 1)), new Window?[count]);
        }
        for (long step = 0; step < Foreseen * (long)RoundStructure.Stride && step <= LastStart; step += RoundStructure.Stride)
        {
            WindowAt(step);
            WindowAt(LastStart - step);
        }
    }

    /// <inheritdoc cref="StreamModel(ReadOnlySpan{byte}, long?, DecoderOptions?, ModelLimits?)"/>
    public static StreamModel Parse(string text, long? lag = null, DecoderOptions? options = null, ModelLimits? limits = null) =>
        new(Encoding.UTF8.GetBytes(text), lag, options, limits);

    /// <summary>The detectors of a whole shot.</summary>
    public long NumDetectors => timeline.NumDetectors;

    /// <summary>The number of observables.</summary>
    public int NumObservables => timeline.NumObservables;

    /// <summary>The most detectors that are pushed and not yet committed.</summary>
    public long Lag => RoundStructure.Lag;

    /// <summary>Whether the lag was given, and is so short that the stream may make more mistakes than a <see cref="Decoder"/>.</summary>
    public bool IsLagTooShort => 3 * Lag < 2 * RoundStructure.AdvisedLag;

    /// <summary>False where the detectors are not numbered in time order. The lag is then the whole shot, whatever was asked for.</summary>
    public bool IsInTimeOrder => RoundStructure.IsInTimeOrder;

    internal RoundStructure RoundStructure { get; }

    internal Timeline Timeline => timeline;

    /// <summary>The first detector of the last window.</summary>
    internal long LastStart { get; }

    /// <summary>Pushes each shot of a batch through a stream.</summary>
    internal void Run(in Batch batch)
    {
        Worker worker = workers.Rent();
        (worker.Run ??= new BatchRun(workers)).Run(batch, worker);
        workers.Return(worker);
    }

    internal Window WindowAt(long start) =>
        whole
        ?? (
            turns.Length > 0 && start >= steady.First && start <= steady.Last
                ? turns[start / RoundStructure.Stride % turns.Length] ??= Traced(start)
                : Traced(start)
        );

    /// <summary>
    /// A window whose open end is some detector before the last. In a steady round, it is one that the stream has anyway.
    /// </summary>
    internal Window WindowBefore(long end)
    {
        long start = Math.Max(end - RoundStructure.Length, 0);
        ulong trace = timeline.Trace(start, end) + ((ulong)(end - start) << 32);
        if (peeked.TryGetValue(trace, out Window? known))
        {
            return known;
        }
        if (peeked.Values.Distinct().Except(byContent.Values).Count() >= MostPeeked)
        {
            peeked.Clear();
        }
        // A stream of one window knows the later errors too.
        (FlatDem errors, int[] anchors) = timeline.Read(start, whole is null ? end : long.MaxValue / 4);
        int length = (int)(end - start);
        ulong content = HashOf(errors, anchors, length);
        return peeked[trace] = byContent.GetValueOrDefault(content)
            ?? peeked.GetOrAdd(content, _ => Open(errors, anchors, length, length - (length / 3)));
    }

    private Window Traced(long start)
    {
        // The last window also takes the errors that stand after the last detector.
        long end = start == LastStart ? long.MaxValue / 4 : start + RoundStructure.Length;
        ulong trace = timeline.Trace(start, end) + (start == LastStart ? 1UL : 0);
        return byTrace.TryGetValue(trace, out Window? known) ? known : byTrace[trace] = Compile(start, end);
    }

    private static ulong HashOf(FlatDem errors, int[] anchors, int length)
    {
        ulong hash = (ulong)length;
        for (int error = 0; error < anchors.Length; error++)
        {
            hash = SplitMix.Of(SplitMix.Of(hash + BitConverter.DoubleToUInt64Bits(errors.Probabilities[error])) + (ulong)anchors[error]);
            foreach (int target in (ReadOnlySpan<int>)[.. errors.Detectors[error], -1, .. errors.Observables[error]])
            {
                hash = SplitMix.Of(hash + (ulong)target);
            }
        }
        return hash;
    }

    private Window Compile(long start, long end)
    {
        (FlatDem errors, int[] anchors) = timeline.Read(start, end);
        bool isLast = start == LastStart;
        int length = isLast ? (int)(NumDetectors - start) : RoundStructure.Length;
        return byContent.GetOrAdd(HashOf(errors, anchors, isLast ? -length : length), _ =>
            isLast
                ? new Window(ErrorModel.Of(length, NumObservables, errors), length, (length, anchors.Length), RoundStructure.Span, options)
                {
                    Anchors = anchors,
                }
                : Open(errors, anchors, length, RoundStructure.Stride)
        );
    }

    /// <summary>A window after which more rounds follow.</summary>
    private Window Open(FlatDem errors, int[] anchors, int length, int decisive) =>
        new(
            ErrorModel.Of(length + RoundStructure.Span, NumObservables, errors),
            length,
            (decisive, anchors.Count(anchor => anchor < decisive)),
            RoundStructure.Span,
            options
        )
        {
            Anchors = anchors,
        };
}
