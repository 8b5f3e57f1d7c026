using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace Frontier.Basics;

/// <summary>Hints that memory will soon be read. An address may be stale or out of bounds, since nothing is loaded from it.</summary>
internal static unsafe class CacheHint
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Fetch(void* address)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(address);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Fetch<T>(ReadOnlySpan<T> items, int index = 0) =>
        Fetch((byte*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(items)) + ((nint)index * Unsafe.SizeOf<T>()));
}
