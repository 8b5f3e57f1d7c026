using System.Runtime.InteropServices;

namespace Frontier.Interop;

/// <summary>The function of frontier.h that estimates a rate.</summary>
internal static unsafe class RateExports
{
    [UnmanagedCallersOnly(EntryPoint = "frontier_estimate_rate")]
    public static Status Estimate(nint handle, long shots, ulong seed, NativeBatch* request, NativeRate* rate)
    {
        try
        {
            Arguments.RequireStruct(rate, "frontier_rate");
            RateEstimate found = RateEstimate.Run(Arguments.Target<Decoder>(handle, "decoder"), shots, seed, NativeBatch.Read(request, 0, 0));
            Arguments.WriteStruct(rate, new NativeRate(0, found.Rate, found.Low, found.High, found.Shots, found.Mistakes));
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    /// <summary><c>frontier_rate</c>.</summary>
    [StructLayout(LayoutKind.Sequential)]
    internal readonly record struct NativeRate(nuint Size, double Rate, double Low, double High, long Shots, long Mistakes);
}
