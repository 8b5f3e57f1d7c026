using System.Runtime.InteropServices;

namespace Frontier.Interop;

/// <summary><c>frontier_lists</c>, for the library and the command.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe partial struct NativeLists
{
    public nuint Count;
    public long* Starts,
        Indices;
}
