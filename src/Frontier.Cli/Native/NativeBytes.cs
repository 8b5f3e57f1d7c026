using System.Runtime.InteropServices;

namespace Frontier.Cli.Native;

/// <summary>
/// A model's text, or shots to learn from. They may be far larger than the command's own heap, so they stay outside that.
/// </summary>
internal sealed unsafe class NativeBytes : IDisposable
{
    private nuint capacity;

    public byte* Start { get; private set; }

    public nuint Length { get; set; }

    public ReadOnlySpan<byte> Span => new(Start, (int)Length);

    /// <summary>So many bytes after the end, which become part of it when the length is raised.</summary>
    public Span<byte> Room(int count)
    {
        if (Length + (nuint)count > capacity)
        {
            capacity = Math.Max(capacity + (capacity / 2), Length + (nuint)count);
            Start = (byte*)NativeMemory.Realloc(Start, capacity);
        }
        return new Span<byte>(Start + Length, count);
    }

    public void Dispose()
    {
        NativeMemory.Free(Start);
        Start = null;
        Length = capacity = 0;
    }
}
