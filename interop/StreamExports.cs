using System.Runtime.InteropServices;
using Frontier.Batches;

namespace Frontier.Interop;

/// <summary>The functions of frontier.h for streams.</summary>
internal static unsafe class StreamExports
{
    private delegate void RowWriter(StreamDecoder stream, Span<byte> row);

    [UnmanagedCallersOnly(EntryPoint = "frontier_stream_model_create")]
    public static Status CreateModel(byte* text, nuint length, long lag, NativeOptions* options, nint* model)
    {
        try
        {
            Arguments.Require(model, "model");
            *model = 0;
            (DecoderOptions settings, ModelLimits limits) = NativeOptions.Read(options);
            *model = Arguments.NewHandle(new StreamModel(Arguments.Text(text, length), lag == -1 ? null : lag, settings, limits));
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_stream_create")]
    public static Status Create(nint model, nint* stream)
    {
        try
        {
            Arguments.Require(stream, "stream");
            *stream = 0;
            *stream = Arguments.NewHandle(new StreamDecoder(Arguments.Target<StreamModel>(model, "stream_model")));
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_stream_model_free")]
    public static void FreeModel(nint model) => Arguments.FreeHandle(model);

    [UnmanagedCallersOnly(EntryPoint = "frontier_stream_free")]
    public static void Free(nint stream) => Arguments.FreeHandle(stream);

    [UnmanagedCallersOnly(EntryPoint = "frontier_stream_push")]
    public static Status Push(nint handle, byte* events, nuint length, long count) => Push(handle, events, length, count, null);

    [UnmanagedCallersOnly(EntryPoint = "frontier_stream_push_watched")]
    public static Status PushWatched(nint handle, byte* events, nuint length, long count, NativeBatch* request) =>
        Push(handle, events, length, count, request);

    [UnmanagedCallersOnly(EntryPoint = "frontier_stream_get_state")]
    public static Status GetState(nint handle, NativeStreamState* state)
    {
        try
        {
            Arguments.RequireStruct(state, "frontier_stream_state");
            StreamDecoder stream = Stream(handle);
            StreamModel model = stream.Model;
            Arguments.WriteStruct(
                state,
                new NativeStreamState(
                    0,
                    model.NumDetectors,
                    model.NumObservables,
                    model.Lag,
                    stream.NumPushed,
                    stream.NumCommitted,
                    stream.NumLost,
                    (int)stream.Status,
                    model.IsInTimeOrder ? 1 : 0,
                    model.IsLagTooShort ? model.RoundStructure.AdvisedLag : 0
                )
            );
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_stream_confidence")]
    public static Status Confidence(nint handle, double* risk, double* gaps, nuint capacity)
    {
        try
        {
            (StreamDecoder stream, nuint count) = (Stream(handle), 0);
            Arguments.Copy(stream.ObservableGaps, gaps, capacity, &count);
            if (risk != null)
            {
                *risk = stream.Risk;
            }
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_stream_flips")]
    public static Status Flips(nint handle, byte* row, nuint length) =>
        Write(handle, row, length, static (stream, own) => stream.Flips.CopyTo(own));

    [UnmanagedCallersOnly(EntryPoint = "frontier_stream_peek")]
    public static Status Peek(nint handle, byte* row, nuint length) => Write(handle, row, length, static (stream, own) => stream.Peek(own));

    [UnmanagedCallersOnly(EntryPoint = "frontier_stream_finish")]
    public static Status Finish(nint handle, byte* row, nuint length) =>
        Write(handle, row, length, static (stream, own) => stream.Finish(own));

    [UnmanagedCallersOnly(EntryPoint = "frontier_stream_reset")]
    public static Status Reset(nint handle)
    {
        try
        {
            Stream(handle).Reset();
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_stream_decode_batch")]
    public static Status DecodeBatch(
        nint handle,
        nuint numShots,
        byte* shots,
        nuint shotsLength,
        nuint shotStride,
        byte* predictions,
        nuint predictionsLength,
        nuint predictionStride,
        NativeBatch* request
    )
    {
        try
        {
            StreamModel model = Arguments.Target<StreamModel>(handle, "stream_model");
            int shotBytes = (model.NumDetectors + 7) / 8 is <= int.MaxValue and long bytes
                ? (int)bytes
                : throw new ArgumentException(
                    $"a shot of {model.NumDetectors} detectors is too long for a batch. Push it through a stream."
                );
            model.Run(
                NativeBatch.Read(
                    request,
                    numShots,
                    (shotBytes, model.NumObservables),
                    shots,
                    shotsLength,
                    shotStride,
                    predictions,
                    predictionsLength,
                    predictionStride
                )
            );
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    private static Status Push(nint handle, byte* events, nuint length, long count, NativeBatch* request)
    {
        StreamDecoder? stream = null;
        try
        {
            Arguments.Require(events, "events", length > 0);
            stream = Stream(handle);
            Batch batch = request == null ? default : NativeBatch.Read(request, 1, 0);
            if (batch.DensePriors != null)
            {
                throw new ArgumentException("a stream takes its priors as one list.");
            }
            stream.Poll = request == null ? null : PollOf(batch);
            stream.Push(
                new ReadOnlySpan<byte>(events, int.CreateSaturating(length)),
                count,
                batch.HasPriors ? batch.PriorErrorsOf(0) : [],
                batch.HasPriors ? batch.PriorProbabilitiesOf(0) : []
            );
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
        finally
        {
            stream?.Poll = null;
        }
    }

    private static Action PollOf(Batch settings) => () => settings.ThrowIfCancelled();

    private static StreamDecoder Stream(nint handle) => Arguments.Target<StreamDecoder>(handle, "stream");

    private static Status Write(nint handle, byte* row, nuint length, RowWriter write)
    {
        try
        {
            StreamDecoder stream = Stream(handle);
            Arguments.RequireRows(row, length, 0, 1, stream.Flips.Length, "row");
            write(stream, new Span<byte>(row, stream.Flips.Length));
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }
}
