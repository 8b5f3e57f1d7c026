using System.Runtime.InteropServices;

namespace Frontier.Interop;

/// <summary><c>frontier_options</c>, for the library and the command.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe partial struct NativeOptions
{
    public nuint Size;
    public int Preset,
        Directions;
    public double Delta,
        MinDelta,
        Alpha;
    public int Cap,
        Committee;
    public int* Order;
    public nuint OrderLength;
    public long MemoryLimit,
        MaxDetectors,
        MaxObservables,
        MaxModelSize,
        MaxNesting;
    public double GapDepth;
    public int* Postselected;
    public nuint PostselectedLength;
}
