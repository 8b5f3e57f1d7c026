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
    public static Status ShortestLogicalError(nint handle, ulong seed, NativeBatch* request, long* errors, nuint capacity, nuint* count) =>
        Search(handle, seed, request, errors, capacity, count, null);

    [UnmanagedCallersOnly(EntryPoint = "frontier_bound_distance")]
    public static Status BoundDistance(
        nint handle,
        ulong seed,
        NativeBatch* request,
        long* errors,
        nuint capacity,
        nuint* count,
        nuint* atLeast
    ) => Search(handle, seed, request, errors, capacity, count, atLeast);

    public static void Write(RateEstimate found, NativeRate* rate) =>
        Arguments.WriteStruct(rate, new NativeRate(0, found.Rate, found.Low, found.High, found.Shots, found.Mistakes));

    private static Status Search(nint handle, ulong seed, NativeBatch* request, long* errors, nuint capacity, nuint* count, nuint* atLeast)
    {
        try
        {
            (int[] found, int bound) = Arguments.Target<Decoder>(handle, "decoder").BoundDistance(seed, NativeBatch.Read(request, 0, 0));
            Arguments.Copy(found, errors, capacity, count);
            Arguments.Put(atLeast, bound);
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }
}
