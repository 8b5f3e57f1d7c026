using System.Reflection;
using System.Runtime.InteropServices;
using System.Text;

namespace Frontier.Interop;

/// <summary>The functions of frontier.h that make, describe and free a decoder.</summary>
internal static unsafe class DecoderExports
{
    private static nint version;

    [UnmanagedCallersOnly(EntryPoint = "frontier_version")]
    public static nint Version()
    {
        try
        {
            if (version == 0)
            {
                var attribute = typeof(Decoder).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>();
                version = Marshal.StringToCoTaskMemUTF8(attribute?.InformationalVersion ?? "unknown");
            }
        }
        catch (Exception exception)
        {
            Failure.Record(exception);
        }
        return version;
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_options_init")]
    public static Status InitializeOptions(NativeOptions* options, nuint size)
    {
        try
        {
            NativeOptions.Initialize(options, size);
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_decoder_create_from_dem")]
    public static Status FromDem(byte* text, nuint length, NativeOptions* options, nint* decoder)
    {
        try
        {
            (DecoderOptions settings, ModelLimits limits) = Begin(options, decoder);
            *decoder = Arguments.NewHandle(new Decoder(ErrorModel.Parse(Arguments.Text(text, length), limits), settings));
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_decoder_create_from_check_matrix")]
    public static Status FromCheckMatrix(
        nuint numDetectors,
        nuint numObservables,
        double* probabilities,
        NativeLists* detectors,
        NativeLists* observables,
        NativeOptions* options,
        nint* decoder
    )
    {
        try
        {
            (DecoderOptions settings, ModelLimits limits) = Begin(options, decoder);
            var errors = new NativeErrors(numDetectors, numObservables, probabilities, detectors, observables, limits);
            *decoder = Arguments.NewHandle(new Decoder(errors.AsCheckMatrix(), settings));
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_decoder_create_from_factors")]
    public static Status FromFactors(
        nuint numDetectors,
        nuint numObservables,
        nuint numFactors,
        long* factorStarts,
        double* probabilities,
        NativeLists* detectors,
        NativeLists* observables,
        NativeOptions* options,
        nint* decoder
    )
    {
        try
        {
            (DecoderOptions settings, ModelLimits limits) = Begin(options, decoder);
            var errors = new NativeErrors(numDetectors, numObservables, probabilities, detectors, observables, limits);
            *decoder = Arguments.NewHandle(new Decoder(errors.AsFactors(numFactors, factorStarts), settings));
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_decoder_free")]
    public static void Free(nint decoder) => Arguments.FreeHandle(decoder);

    [UnmanagedCallersOnly(EntryPoint = "frontier_decoder_sizes")]
    public static Status Sizes(nint handle, nuint* numDetectors, nuint* numObservables, nuint* numErrors)
    {
        try
        {
            Decoder decoder = Arguments.Target<Decoder>(handle, "decoder");
            Arguments.Put(numDetectors, decoder.NumDetectors);
            Arguments.Put(numObservables, decoder.NumObservables);
            Arguments.Put(numErrors, decoder.NumErrors);
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_decoder_describe")]
    public static Status Describe(nint handle, byte* text, nuint capacity, nuint* length)
    {
        try
        {
            byte[] bytes = Encoding.UTF8.GetBytes(Arguments.Target<Decoder>(handle, "decoder").Describe() + '\0');
            Arguments.Require(length, "length", text == null);
            Arguments.Put(length, bytes.Length);
            if (text != null)
            {
                Arguments.RequireCapacity(capacity, bytes.Length, "text");
                bytes.CopyTo(new Span<byte>(text, bytes.Length));
            }
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    private static (DecoderOptions Options, ModelLimits Limits) Begin(NativeOptions* options, nint* decoder)
    {
        Arguments.Require(decoder, "decoder");
        *decoder = 0;
        return NativeOptions.Read(options);
    }
}
