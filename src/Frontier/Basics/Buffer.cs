using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Frontier.Basics;

/// <summary>
/// Zeroed memory that starts on a cache line and never moves. The garbage collector owns it, so a pointer into it is
/// good for as long as the buffer is held.
/// </summary>
internal readonly unsafe struct Buffer<T>
    where T : unmanaged
{
    private const int Line = 64;

    private readonly ulong[] storage;

    public Buffer(long length)
    {
        long words = ((length * sizeof(T)) + Line + 7) / 8;
        storage =
            words <= Array.MaxLength
                ? GC.AllocateArray<ulong>((int)words, pinned: true)
                : throw new InsufficientMemoryException($"a table of {length * sizeof(T)} bytes is more than one array holds.");
        Pointer = (T*)(((nuint)Unsafe.AsPointer(ref storage[0]) + Line - 1) & ~(nuint)(Line - 1));
        Length = length;
    }

    public T* Pointer { get; }

    public long Length { get; }

    public ref T this[long index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            Debug.Assert((ulong)index < (ulong)Length, "index within the buffer");
            return ref Pointer[index];
        }
    }

    /// <summary>This buffer if it is long enough, or else a longer one of zeros.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Buffer<T> AtLeast(long length) => length <= Length ? this : new Buffer<T>(length + (length / 4) + 16);

    public Span<T> First(int count)
    {
        Debug.Assert(count <= Length, "count within the buffer");
        return new Span<T>(Pointer, count);
    }

    /// <summary>A copy, cut or padded to a length.</summary>
    public Buffer<T> Copy(long length)
    {
        var copy = new Buffer<T>(length);
        Buffer.MemoryCopy(Pointer, copy.Pointer, length * sizeof(T), Math.Min(length, Length) * sizeof(T));
        GC.KeepAlive(storage);
        return copy;
    }
}
