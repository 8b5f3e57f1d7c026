namespace Frontier.Shots;

/// <summary>A fixed buffer with look-ahead, over input that cannot seek and may come in pieces of any size.</summary>
/// <param name="fill">Reads some bytes and gives their count, which is 0 only at the end.</param>
internal sealed class ByteSource(Func<Span<byte>, int> fill)
{
    public const int End = -1;

    private readonly byte[] buffer = new byte[1 << 16];
    private int start,
        stop;
    private long dropped;

    // A terminal gives more input after its end of file, so the end is remembered.
    private bool ended;

    /// <summary>The bytes consumed so far.</summary>
    public long Position => dropped + start;

    /// <summary>The bytes at hand: at least <paramref name="least"/> of them, unless the input ends sooner.</summary>
    public ReadOnlySpan<byte> Ahead(int least = 1)
    {
        if (stop - start < least && !ended)
        {
            Refill(least);
        }
        return buffer.AsSpan(start..stop);
    }

    /// <summary>The next byte, or <see cref="End"/>.</summary>
    public int Peek() => start < stop || !Ahead().IsEmpty ? buffer[start] : End;

    /// <summary>Consumes bytes that <see cref="Ahead"/> or <see cref="Peek"/> has shown.</summary>
    public void Skip(int count = 1) => start += count;

    /// <summary>Consumes <paramref name="expected"/> if it comes next.</summary>
    public bool Accept(ReadOnlySpan<byte> expected)
    {
        bool found = Peek() == expected[0] && Ahead(expected.Length).StartsWith(expected);
        start += found ? expected.Length : 0;
        return found;
    }

    /// <summary>Fills <paramref name="target"/> as far as the input goes, and gives the count.</summary>
    public int Read(Span<byte> target)
    {
        int done = 0;
        while (done < target.Length && Ahead() is { IsEmpty: false } ahead)
        {
            int count = Math.Min(ahead.Length, target.Length - done);
            ahead[..count].CopyTo(target[done..]);
            start += count;
            done += count;
        }
        return done;
    }

    private void Refill(int least)
    {
        buffer.AsSpan(start..stop).CopyTo(buffer);
        dropped += start;
        (start, stop) = (0, stop - start);
        while (stop < least && !ended)
        {
            int count = fill(buffer.AsSpan(stop));
            stop += count;
            ended = count == 0;
        }
    }
}
