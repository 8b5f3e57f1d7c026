using System.Runtime.InteropServices;

namespace Frontier.Interop;

/// <summary><c>frontier_stream_state</c>, for the library and the command.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct NativeStreamState(
    nuint Size,
    long NumDetectors,
    long NumObservables,
    long Lag,
    long NumPushed,
    long NumCommitted,
    long NumLost,
    int Status,
    int InTimeOrder,
    long AdvisedLag
);
