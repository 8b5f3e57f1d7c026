using System.Runtime.InteropServices;

namespace Frontier.Interop;

/// <summary><c>frontier_lists</c>.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeLists
{
    public nuint Count;
    public long* Starts, Indices;

    /// <summary>Checks the pointers and the starts, and returns the number of indices.</summary>
    public readonly long Check(string name)
    {
        long total = Arguments.RequireStarts(Starts, Count, $"{name}->starts");
        Arguments.Require(Indices, $"{name}->indices", total > 0);
        return total;
    }

    public readonly ReadOnlySpan<long> List(long index) => new(Indices + Starts[index], (int)(Starts[index + 1] - Starts[index]));
}
