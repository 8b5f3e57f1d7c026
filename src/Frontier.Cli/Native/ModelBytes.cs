using System.Runtime.InteropServices;

namespace Frontier.Cli.Native;

/// <summary>The text of a model. It may be far larger than the command's own heap, so it stays outside that.</summary>
internal sealed unsafe class ModelBytes : IDisposable
{
    private byte* start;
    private int length, capacity;

    public ReadOnlySpan<byte> Span => new(start, length);

    public void ReadAll(Stream stream, string name)
    {
        for (int count = 1; count > 0; length += count)
        {
            if (length == int.MaxValue)
            {
                throw new CommandException($"{name}: the text of a model must be under 2 GiB. Write its rounds as a repeat block.");
            }
            if (length == capacity)
            {
                capacity = (int)Math.Clamp(2L * capacity, 1 << 16, int.MaxValue);
                start = (byte*)NativeMemory.Realloc(start, (nuint)capacity);
            }
            count = stream.Read(new Span<byte>(start + length, capacity - length));
        }
    }

    public void Dispose()
    {
        NativeMemory.Free(start);
        start = null;
        length = capacity = 0;
    }
}
