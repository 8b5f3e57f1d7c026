using System.Numerics;
using System.Runtime.InteropServices;
using Frontier.Batches;

namespace Frontier.Interop;

/// <summary>The functions of frontier.h that decode shots and read an analysis.</summary>
internal static unsafe class DecodingExports
{
    [UnmanagedCallersOnly(EntryPoint = "frontier_decode_batch")]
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
            Decoder decoder = Arguments.Target<Decoder>(handle, "decoder");
            Batch batch = NativeBatch.Read(
                request,
                numShots,
                (decoder.ShotBytes, decoder.NumObservables),
                shots,
                shotsLength,
                shotStride,
                predictions,
                predictionsLength,
                predictionStride
            );
            decoder.Run(batch, analyze: false);
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_analyze")]
    public static Status Analyze(
        nint handle,
        byte* shot,
        nuint shotLength,
        byte* prediction,
        nuint predictionLength,
        NativeBatch* request,
        nint* analysis
    )
    {
        try
        {
            Arguments.Require(analysis, "analysis");
            *analysis = 0;
            Decoder decoder = Arguments.Target<Decoder>(handle, "decoder");
            Batch batch = NativeBatch.Read(request, 1, decoder.NumObservables) with
            {
                Shots = shot,
                ShotStride = Arguments.RequireRows(shot, shotLength, 0, 1, decoder.ShotBytes, "shot"),
                Predictions = prediction,
                PredictionStride = Arguments.RequireRows(prediction, predictionLength, 0, 1, decoder.PredictionBytes, "prediction"),
            };
            *analysis = Arguments.NewHandle(decoder.Run(batch, analyze: true)!);
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_analysis_posterior")]
    public static Status ReadPosterior(nint handle, byte* classes, double* probabilities, nuint capacity, nuint* count)
    {
        try
        {
            Analysis analysis = Arguments.Target<Analysis>(handle, "analysis");
            int entries = Arguments.Offer(analysis.Posterior.Count, classes != null || probabilities != null, capacity, count);
            for (int i = 0, rowBytes = analysis.Prediction.Length; i < entries; i++)
            {
                (BigInteger flips, double probability) = analysis.Posterior[i];
                if (classes != null)
                {
                    var row = new Span<byte>(classes + ((long)i * rowBytes), rowBytes);
                    row.Clear();
                    flips.TryWriteBytes(row, out _, isUnsigned: true);
                }
                if (probabilities != null)
                {
                    probabilities[i] = probability;
                }
            }
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_analysis_errors")]
    public static Status ReadErrors(nint handle, long* errors, nuint capacity, nuint* count)
    {
        try
        {
            Arguments.Copy(Arguments.Target<Analysis>(handle, "analysis").Errors, errors, capacity, count);
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_analysis_list_sizes")]
    public static Status ReadListSizes(nint handle, int* sizes, nuint capacity, nuint* count)
    {
        try
        {
            Arguments.Copy(Arguments.Target<Analysis>(handle, "analysis").ListSizes, sizes, capacity, count);
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_analysis_free")]
    public static void Free(nint analysis) => Arguments.FreeHandle(analysis);
}
