using System.Runtime.InteropServices;
using Frontier.Interop;

namespace Frontier.Cli.Native;

/// <summary>The part of frontier.h that the command calls.</summary>
internal static unsafe partial class Library
{
    public const int Ok = 0,
        ModelError = 2;

    private const string Name = "frontier";

    public static string LastError => Marshal.PtrToStringUTF8(LastErrorText()) ?? "";

    /// <summary>Opens the loader in ../lib, seen from the executable itself and not from a link to it.</summary>
    public static void Load()
    {
        string executable = Environment.ProcessPath!;
        executable = File.ResolveLinkTarget(executable, returnFinalTarget: true)?.FullName ?? executable;
        string file =
            OperatingSystem.IsWindows() ? "frontier.dll"
            : OperatingSystem.IsMacOS() ? "libfrontier.dylib"
            : "libfrontier.so";
        string path = Path.GetFullPath(Path.Join(Path.GetDirectoryName(executable), "..", "lib", file));
        if (!NativeLibrary.TryLoad(path, out nint library))
        {
            throw new CommandException(
                $"cannot load '{path}'. The command needs the folder lib beside its own: link to the command instead of copying it."
            );
        }
        NativeLibrary.SetDllImportResolver(typeof(Library).Assembly, (name, _, _) => name == Name ? library : 0);
    }

    /// <summary>Throws the library's last failure. One of a model begins with the name of its file.</summary>
    public static void Check(int status, string? model = null)
    {
        if (status != Ok)
        {
            throw new CommandException(status == ModelError && model is not null ? $"{model}: {LastError}" : LastError);
        }
    }

    [LibraryImport(Name, EntryPoint = "frontier_options_init")]
    public static partial int InitOptions(out NativeOptions options, nuint size);

    [LibraryImport(Name, EntryPoint = "frontier_decoder_create_from_dem")]
    public static partial int CreateFromDem(ReadOnlySpan<byte> text, nuint length, in NativeOptions options, out nint decoder);

    [LibraryImport(Name, EntryPoint = "frontier_decoder_free")]
    public static partial void Free(nint decoder);

    [LibraryImport(Name, EntryPoint = "frontier_decoder_sizes")]
    public static partial int Sizes(nint decoder, out nuint detectors, out nuint observables, out nuint errors);

    [LibraryImport(Name, EntryPoint = "frontier_decoder_describe")]
    public static partial int Describe(nint decoder, Span<byte> text, nuint capacity, out nuint length);

    [LibraryImport(Name, EntryPoint = "frontier_decode_batch")]
    public static partial int DecodeBatch(
        nint decoder,
        nuint count,
        byte[] shots,
        nuint shotsLength,
        nuint shotStride,
        [Out] byte[] predictions,
        nuint predictionsLength,
        nuint predictionStride,
        in NativeBatch batch
    );

    [LibraryImport(Name, EntryPoint = "frontier_stream_model_create")]
    public static partial int CreateStreamModel(ReadOnlySpan<byte> text, nuint length, long lag, in NativeOptions options, out nint model);

    [LibraryImport(Name, EntryPoint = "frontier_stream_model_free")]
    public static partial void FreeStreamModel(nint model);

    [LibraryImport(Name, EntryPoint = "frontier_stream_create")]
    public static partial int CreateStream(nint model, out nint stream);

    [LibraryImport(Name, EntryPoint = "frontier_stream_free")]
    public static partial void FreeStream(nint stream);

    [LibraryImport(Name, EntryPoint = "frontier_stream_get_state")]
    public static partial int GetStreamState(nint stream, NativeStreamState* state);

    [LibraryImport(Name, EntryPoint = "frontier_stream_decode_batch")]
    public static partial int StreamBatch(
        nint model,
        nuint count,
        byte[] shots,
        nuint shotsLength,
        nuint shotStride,
        [Out] byte[] predictions,
        nuint predictionsLength,
        nuint predictionStride,
        in NativeBatch batch
    );

    [LibraryImport(Name, EntryPoint = "frontier_dem_sizes")]
    public static partial int DemSizes(
        ReadOnlySpan<byte> text,
        nuint length,
        in NativeOptions options,
        out nuint detectors,
        out nuint observables
    );

    [LibraryImport(Name, EntryPoint = "frontier_learn")]
    public static partial int Learn(
        ReadOnlySpan<byte> text,
        nuint length,
        in NativeOptions options,
        NativeLearning* learning,
        in NativeBatch batch,
        out nint learned
    );

    [LibraryImport(Name, EntryPoint = "frontier_learned_text")]
    public static partial int LearnedText(nint learned, Span<byte> text, nuint capacity, out nuint count);

    [LibraryImport(Name, EntryPoint = "frontier_learned_left_out")]
    public static partial int LearnedLeftOut(nint learned, out long impossible, out long lost);

    [LibraryImport(Name, EntryPoint = "frontier_learned_free")]
    public static partial void FreeLearned(nint learned);

    [LibraryImport(Name, EntryPoint = "frontier_estimator_create")]
    public static partial int CreateEstimator(nint decoder, long shots, double precision, ulong seed, out nint estimator);

    [LibraryImport(Name, EntryPoint = "frontier_estimator_step")]
    public static partial int StepEstimator(nint estimator, in NativeBatch batch, out int goesOn);

    [LibraryImport(Name, EntryPoint = "frontier_estimator_rate")]
    public static partial int EstimatorRate(nint estimator, NativeRate* rate);

    [LibraryImport(Name, EntryPoint = "frontier_estimator_curve")]
    public static partial int EstimatorCurve(nint estimator, Span<double> values, nuint capacity, out nuint count);

    [LibraryImport(Name, EntryPoint = "frontier_estimator_warning")]
    public static partial int EstimatorWarning(nint estimator, Span<byte> text, nuint capacity, out nuint count);

    [LibraryImport(Name, EntryPoint = "frontier_estimator_free")]
    public static partial void FreeEstimator(nint estimator);

    /// <summary>A <c>keep_going</c> whose context is the handle of an action, which must not throw.</summary>
    [UnmanagedCallersOnly]
    public static int KeepGoing(void* context)
    {
        GCHandle<Action>.FromIntPtr((nint)context).Target();
        return 1;
    }

    [LibraryImport(Name, EntryPoint = "frontier_last_error")]
    private static partial nint LastErrorText();
}
