using System.Runtime.InteropServices;
using System.Text;
using Frontier.Interop;

namespace Frontier.Cli.Native;

/// <summary>A decoder of the library, or a model for its streams.</summary>
internal sealed unsafe class NativeDecoder : IDisposable
{
    /// <summary>A shot must fit the command's own small heap.</summary>
    private const int MostStreamed = 500_000_000;

    private readonly nint handle;
    private readonly bool isStream;

    /// <summary>With a lag, shots are decoded as streams, and -1 lets the library choose it.</summary>
    public NativeDecoder(ReadOnlySpan<byte> model, string name, NativeOptions options, int[]? order, int[] postselected, long? lag)
    {
        // An empty order is still an order, so it must not be pinned as a null pointer.
        fixed (
            int* indices = &MemoryMarshal.GetArrayDataReference(order ?? []),
                quiet = postselected
        )
        {
            options.Postselected = quiet;
            options.PostselectedLength = (nuint)postselected.Length;
            options.Order = order is null ? null : indices;
            options.OrderLength = (nuint)(order?.Length ?? 0);
            Library.Check(
                lag is null
                    ? Library.CreateFromDem(model, (nuint)model.Length, options, out handle)
                    : Library.CreateStreamModel(model, (nuint)model.Length, lag.Value, options, out handle),
                name
            );
        }
        if (isStream = lag is not null)
        {
            (Detectors, Observables) = StreamSizes(name);
            return;
        }
        Library.Check(Library.Sizes(handle, out nuint detectors, out nuint observables, out _));
        (Detectors, Observables) = ((int)detectors, (int)observables);
    }

    public nint Handle => handle;

    public int Detectors { get; }

    public int Observables { get; }

    public string Describe()
    {
        Library.Check(Library.Describe(handle, default, 0, out nuint length));
        byte[] text = new byte[length];
        Library.Check(Library.Describe(handle, text, length, out _));
        return Encoding.UTF8.GetString(text.AsSpan(..^1)).TrimEnd('\n') + "\n";
    }

    /// <summary>Decodes the shots of a batch. <paramref name="report"/> gets the count done so far, and must not throw.</summary>
    public void Decode(Batch batch, int threads, Action<long>? report)
    {
        nuint* counts = stackalloc nuint[4];
        nuint* done = counts + 3;
        nuint unsettled;
        double expected;
        using var callback = new GCHandle<Action>(() => report?.Invoke((long)*done));
        Confidence? confidence = batch.Confidence;
        fixed (
            byte* status = batch.Status,
                isBound = confidence?.GapIsBound,
                settled = confidence?.Settled
        )
        fixed (
            double* evidence = confidence?.LogEvidence,
                gap = confidence?.Gap,
                flips = confidence?.Flips,
                mean = confidence?.MeanListSize
        )
        fixed (
            double* risk = confidence?.Risk,
                gaps = confidence?.ObservableGaps
        )
        fixed (
            int* rung = confidence?.Rung,
                peak = confidence?.PeakListSize
        )
        fixed (long* transitions = confidence?.Transitions)
        {
            var request = new NativeBatch
            {
                Size = (nuint)sizeof(NativeBatch),
                Threads = threads,
                KeepGoing = report is null ? null : &Library.KeepGoing,
                Context = (void*)GCHandle<Action>.ToIntPtr(callback),
                ShotsDone = done,
                StatusCounts = counts,
                Status = status,
                LogEvidence = evidence,
                Gap = gap,
                GapIsBound = isBound,
                FlipProbabilities = flips,
                Rung = rung,
                MeanListSize = mean,
                PeakListSize = peak,
                Transitions = transitions,
                Settled = settled,
                Risk = risk,
                ObservableGaps = gaps,
                UnsettledCount = &unsettled,
                ExpectedMistakes = &expected,
            };

            // Appended observables stay in the rows: to the library they are padding.
            delegate* <nint, nuint, byte[], nuint, nuint, byte[], nuint, nuint, in NativeBatch, int> decode = isStream
                ? &Library.StreamBatch
                : &Library.DecodeBatch;
            Library.Check(
                decode(
                    handle,
                    (nuint)batch.Count,
                    batch.Shots,
                    (nuint)batch.Shots.Length,
                    (nuint)batch.ShotBytes,
                    batch.Predictions,
                    (nuint)batch.Predictions.Length,
                    (nuint)batch.PredictionBytes,
                    request
                )
            );
        }
        (batch.Impossible, batch.NoPath, batch.Unsettled, batch.ExpectedMistakes) = (
            (int)counts[1],
            (int)counts[2],
            (int)unsettled,
            expected
        );
    }

    public void Dispose() => (isStream ? Library.FreeStreamModel : (Action<nint>)Library.Free)(handle);

    private (int Detectors, int Observables) StreamSizes(string name)
    {
        NativeStreamState state = default(NativeStreamState) with { Size = (nuint)sizeof(NativeStreamState) };
        Library.Check(Library.CreateStream(handle, out nint stream));
        Library.Check(Library.GetStreamState(stream, &state));
        Library.FreeStream(stream);
        if (state.InTimeOrder == 0)
        {
            Messages.Say($"warning: the detectors of {name} are not numbered in time order, so the lag is the whole shot.");
        }
        if (state.AdvisedLag > 0)
        {
            Messages.Say($"warning: --lag {state.Lag} is too short for {name}, and may cost accuracy. Its own lag is {state.AdvisedLag}.");
        }
        return state.NumDetectors <= MostStreamed
            ? ((int)state.NumDetectors, (int)state.NumObservables)
            : throw new CommandException(
                $"{name}: the command holds a whole shot, so it takes at most {MostStreamed} detectors. The libraries take any number."
            );
    }
}
