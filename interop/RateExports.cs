using System.Runtime.InteropServices;

namespace Frontier.Interop;

/// <summary>The functions of frontier.h that estimate a rate and the distance.</summary>
internal static unsafe class RateExports
{
    [UnmanagedCallersOnly(EntryPoint = "frontier_estimate_rate")]
    public static Status Estimate(nint handle, long shots, ulong seed, NativeBatch* request, NativeRate* rate)
    {
        try
        {
            Arguments.RequireStruct(rate, "frontier_rate");
            RateEstimate found = RateEstimate.Run(
                Arguments.Target<Decoder>(handle, "decoder"),
                shots,
                seed,
                NativeBatch.Read(request, 0, 0)
            );
            Write(found, rate);
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_shortest_logical_error")]
    public static Status ShortestLogicalError(nint handle, ulong seed, NativeBatch* request, long* errors, nuint capacity, nuint* count)
    {
        try
        {
            Arguments.Copy(
                Arguments.Target<Decoder>(handle, "decoder").ShortestLogicalError(seed, NativeBatch.Read(request, 0, 0)),
                errors,
                capacity,
                count
            );
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    public static void Write(RateEstimate found, NativeRate* rate) =>
        Arguments.WriteStruct(rate, new NativeRate(0, found.Rate, found.Low, found.High, found.Shots, found.Mistakes));
}
