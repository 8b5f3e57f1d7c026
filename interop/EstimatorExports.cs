using System.Runtime.InteropServices;
using System.Text;

namespace Frontier.Interop;

/// <summary>The functions of frontier.h that estimate a rate in steps.</summary>
internal static unsafe class EstimatorExports
{
    [UnmanagedCallersOnly(EntryPoint = "frontier_estimator_create")]
    public static Status Create(nint decoder, long shots, double precision, ulong seed, nint* estimator)
    {
        try
        {
            Arguments.Require(estimator, "estimator");
            *estimator = 0;
            Decoder own = Arguments.Target<Decoder>(decoder, "decoder");
            *estimator = Arguments.NewHandle(new RateEstimator(own, shots == 0 ? null : shots, precision == 0 ? null : precision, seed));
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_estimator_step")]
    public static Status Step(nint estimator, NativeBatch* request, int* goesOn)
    {
        try
        {
            Arguments.Require(goesOn, "goes_on");
            *goesOn = 0;
            *goesOn = Arguments.Target<RateEstimator>(estimator, "estimator").Step(NativeBatch.Read(request, 0, 0)) ? 1 : 0;
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_estimator_rate")]
    public static Status Rate(nint estimator, NativeRate* rate)
    {
        try
        {
            Arguments.RequireStruct(rate, "frontier_rate");
            RateExports.Write(EstimateOf(estimator), rate);
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_estimator_curve")]
    public static Status Curve(nint estimator, double* values, nuint capacity, nuint* count)
    {
        try
        {
            double[] rows = [.. EstimateOf(estimator).Curve.SelectMany(row => new[] { row.Scale, row.Rate, row.Low, row.High })];
            Arguments.Copy(rows, values, capacity, count);
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_estimator_failures")]
    public static Status Failures(nint estimator, long* errors, nuint capacity, nuint* count)
    {
        try
        {
            int[] all = [.. EstimateOf(estimator).Failures.SelectMany(failure => failure.Errors.Append(-1))];
            Arguments.Copy(all, errors, capacity, count);
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_estimator_weights")]
    public static Status Weights(nint estimator, double* weights, nuint capacity, nuint* count)
    {
        try
        {
            Arguments.Copy(EstimateOf(estimator).Failures.Select(failure => failure.Share).ToArray(), weights, capacity, count);
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_estimator_families")]
    public static Status Families(nint estimator, long* families, nuint capacity, nuint* count)
    {
        try
        {
            Arguments.Copy(EstimateOf(estimator).Families, families, capacity, count);
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_estimator_warning")]
    public static Status Warning(nint estimator, byte* text, nuint capacity, nuint* count)
    {
        try
        {
            Arguments.Copy(Encoding.UTF8.GetBytes(EstimateOf(estimator).Warning + "\0"), text, capacity, count);
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_estimator_free")]
    public static void Free(nint estimator) => Arguments.FreeHandle(estimator);

    private static RateEstimate EstimateOf(nint estimator) => Arguments.Target<RateEstimator>(estimator, "estimator").Estimate;
}
