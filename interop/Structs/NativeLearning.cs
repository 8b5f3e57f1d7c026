using System.Runtime.InteropServices;

namespace Frontier.Interop;

/// <summary><c>frontier_learning</c>, for the library and the command.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeLearning
{
    public nuint Size,
        NumShots;
    public byte* Shots;
    public nuint ShotsLength,
        ShotStride;
    public byte* Observables;
    public nuint ObservablesLength,
        ObservableStride;
    public ulong Seed;
    public int NewErrors;
}
