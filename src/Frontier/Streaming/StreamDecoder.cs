using System.Runtime.InteropServices;
using Frontier.Basics;
using Frontier.Confidence;
using Frontier.Dem;
using Frontier.Stopping;
using Frontier.Streaming;

namespace Frontier;

/// <summary>One shot, decoded as its detectors arrive. It is for one thread at a time, and an ordinary push allocates nothing.</summary>
/// <remarks>
/// Whenever a lag of detectors is waiting, it is decoded, and the errors that begin in its first two thirds are committed. So
/// the results do not depend on how the pushes are cut. Rows are packed as for <see cref="Decoder"/>.
/// </remarks>
public sealed class StreamDecoder
{
    /// <summary>The detectors from the first uncommitted one on, less what the committed errors flip. The last word stays 0.</summary>
    private readonly ulong[] waiting;

    private readonly byte[] flips;
    private readonly StreamPriors priors;
    private readonly ObservableDoubt[] doubts;
    private bool isFinished,
        wasLost;

    /// <summary>Opens a stream at the start of a shot.</summary>
    public StreamDecoder(StreamModel model)
    {
        ArgumentNullException.ThrowIfNull(model);
        (Model, flips) = (model, new byte[(model.NumObservables + 7) / 8]);
        waiting = new ulong[((model.RoundStructure.Length + (long)model.RoundStructure.Span) / 64) + 2];
        (priors, doubts) = (new StreamPriors(model.Timeline), new ObservableDoubt[model.NumObservables]);
        Reset();
    }

    /// <summary>What it decodes with.</summary>
    public StreamModel Model { get; }

    /// <summary>The detectors that have come in.</summary>
    public long NumPushed { get; private set; }

    /// <summary>The first so many of them are decided for good.</summary>
    public long NumCommitted { get; private set; }

    /// <summary>The packed observables that the committed errors flip.</summary>
    public ReadOnlySpan<byte> Flips => flips;

    /// <summary>
    /// The worst that became of any window of this shot. The stream goes on after each, with the best correction that it has.
    /// </summary>
    public ShotStatus Status { get; private set; }

    /// <summary>The windows of this shot that were impossible, left in doubt, or full of far more events than the model expects.</summary>
    public long NumLost { get; private set; }

    /// <summary>The probability that <see cref="Flips"/> is wrong in any observable, as far as the committed windows can tell.</summary>
    public double Risk { get; private set; }

    /// <summary>For each observable, the log odds that it is right so far. Beyond what was searched, that is a lower bound.</summary>
    public IReadOnlyList<double> ObservableGaps => Array.ConvertAll(doubts, doubt => Math.Min(doubt.Gap, doubt.GapOfAll));

    /// <summary>Those that the windows of this shot have met.</summary>
    internal Stages Stages { get; private set; }

    internal Action? Poll { get; set; }

    /// <summary>Takes the next detectors.</summary>
    /// <param name="events">Their packed bits, from bit 0.</param>
    /// <param name="count">How many they are.</param>
    /// <exception cref="ArgumentException">They are too many for the shot, or for the buffer. Nothing has then changed.</exception>
    public void Push(ReadOnlySpan<byte> events, long count) => Push(events, count, [], []);

    /// <summary>Takes the next detectors, and priors for errors that are not yet committed.</summary>
    /// <param name="events">Their packed bits, from bit 0.</param>
    /// <param name="count">How many they are.</param>
    /// <param name="priors">Probabilities for this shot alone, by the errors' indices with all loops unrolled.</param>
    /// <exception cref="ArgumentException">The detectors are too many, or a prior is senseless or late. Nothing has then
    /// changed.</exception>
    public void Push(ReadOnlySpan<byte> events, long count, IReadOnlyDictionary<long, double> priors)
    {
        ArgumentNullException.ThrowIfNull(priors);
        Push(events, count, [.. priors.Keys], [.. priors.Values]);
    }

    internal void Push(ReadOnlySpan<byte> events, long count, ReadOnlySpan<long> errors, ReadOnlySpan<double> probabilities)
    {
        if (count < 0 || count > 8L * events.Length)
        {
            throw new ArgumentException($"{count} detectors do not fit {events.Length} bytes of events.");
        }
        if (count > Model.NumDetectors - NumPushed)
        {
            throw new ArgumentException(
                $"{count} detectors are too many: the shot has {Model.NumDetectors}, and {NumPushed} are in. "
                    + "Reset the stream for the next shot."
            );
        }
        if (!errors.IsEmpty)
        {
            priors.Add(errors, probabilities, isFinished ? long.MaxValue : NumCommitted);
        }
        for (long from = 0; ; )
        {
            int held = (int)(NumPushed - NumCommitted),
                taken = (int)Math.Min(count - from, Model.RoundStructure.Length - held);
            Bits.Add(events, from, waiting, held, taken);
            (NumPushed, from) = (NumPushed + taken, from + taken);
            if (held + taken < Model.RoundStructure.Length || NumCommitted >= Model.LastStart)
            {
                return;
            }
            Commit();
        }
    }

    /// <summary>Writes the best guess for all that was pushed, and changes nothing. It takes about as long as a window.</summary>
    public void Peek(Span<byte> prediction)
    {
        RequireRow(prediction);
        flips.CopyTo(prediction);
        if (isFinished || NumPushed == 0)
        {
            return;
        }

        // The window ends with the last detector. What is committed of it has no events left.
        Window own = NumPushed == Model.NumDetectors ? Model.WindowAt(NumCommitted) : Model.WindowBefore(NumPushed);
        long start = NumPushed - own.Length;
        ulong[] events = new ulong[waiting.Length];
        Bits.Add(MemoryMarshal.AsBytes(waiting.AsSpan()), 0, events, (int)(NumCommitted - start), (int)(NumPushed - NumCommitted));
        (Window window, WindowSolver solver, _) = Solve(own, start, events);
        foreach (int error in solver.Errors)
        {
            Bits.Flip(prediction, window.Whole.Errors.Observables[error]);
        }
        window.Solvers.Return(solver);
    }

    /// <summary>Decides the rest, and writes the prediction.</summary>
    /// <exception cref="ArgumentException">Not every detector is in. Nothing has then changed.</exception>
    public ShotStatus Finish(Span<byte> prediction)
    {
        RequireRow(prediction);
        if (NumPushed < Model.NumDetectors)
        {
            throw new ArgumentException(
                $"the shot is not over: {NumPushed} of its {Model.NumDetectors} detectors are in. Push the rest, or peek."
            );
        }
        while (!isFinished)
        {
            bool isLast = NumCommitted == Model.LastStart;
            Commit();
            isFinished = isLast;
        }
        flips.CopyTo(prediction);
        return Status;
    }

    /// <summary>Goes back to the start of a shot.</summary>
    public void Reset()
    {
        Array.Clear(waiting);
        Array.Clear(flips);
        Array.Fill(doubts, ObservableDoubt.None);
        priors.DropBefore(long.MaxValue);
        (Stages, Risk) = (Stages.None, 0);
        (NumPushed, NumCommitted, NumLost, Status, isFinished, wasLost) = (0, 0, 0, ShotStatus.Ok, false, false);
    }

    private void RequireRow(Span<byte> prediction)
    {
        if (prediction.Length != flips.Length)
        {
            throw new ArgumentException($"the prediction has {prediction.Length} bytes, but needs {flips.Length}.");
        }
    }

    /// <summary>Rents a solver that holds the errors of the waiting detectors. The status is that of the first try.</summary>
    private (Window Window, WindowSolver Solver, ShotStatus Status) Solve(Window own, long start, ulong[] events)
    {
        priors.List(own, start);
        Window window = wasLost ? own.Forgiving : own;
        WindowSolver solver = window.Solvers.Rent();
        ShotStatus status = solver.Solve(events, priors, Poll);
        if (!solver.HasAnswer)
        {
            window.Solvers.Return(solver);
            solver = (window = own.Forgiving).Solvers.Rent();
            solver.Solve(events, priors, Poll);
        }
        return (window, solver, status);
    }

    private void Commit()
    {
        Window own = Model.WindowAt(NumCommitted);
        (Window window, WindowSolver solver, ShotStatus status) = Solve(own, NumCommitted, waiting);
        FlatDem errors = own.Whole.Errors;
        foreach (int error in solver.Errors)
        {
            if (window.Lasts[error])
            {
                Bits.Flip(MemoryMarshal.AsBytes(waiting.AsSpan()), errors.Detectors[error]);
                Bits.Flip(flips, errors.Observables[error]);
            }
        }
        Stages |= solver.Stages;
        wasLost = status != ShotStatus.Ok || !solver.IsSettled;
        AddDoubts(solver.Confidence);
        window.Solvers.Return(solver);
        priors.DropBefore(NumCommitted + own.Decisive.Detectors);
        Bits.Shift(waiting, own.Decisive.Detectors);
        (NumCommitted, NumLost) = (NumCommitted + own.Decisive.Detectors, NumLost + (wasLost ? 1 : 0));
        Status = Status == ShotStatus.Impossible || status == ShotStatus.Ok ? Status : status;
    }

    /// <summary>Windows go wrong independently. One that is lost is a guess.</summary>
    private void AddDoubts(ShotConfidence confidence)
    {
        Risk += (1 - Risk) * Math.Max(confidence.Assess().Risk, wasLost ? 0.5 : 0);
        ReadOnlySpan<ObservableDoubt> own = confidence.Observables.Weigh();
        for (int observable = 0; observable < doubts.Length; observable++)
        {
            doubts[observable] = doubts[observable].Join(wasLost ? own[observable] with { Bound = 0 } : own[observable]);
        }
    }
}
