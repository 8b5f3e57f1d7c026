namespace Frontier.Shots;

/// <summary>Lines of ASCII, in whatever encoding and with whatever line ends they were saved.</summary>
internal sealed class TextSource
{
    private const byte NotAscii = 0xFF;

    private long lineStart;

    public TextSource(ByteSource raw)
    {
        (int width, bool bigEndian) = raw.Ahead(4) switch
        {
            [0xFF, 0xFE, 0, 0, ..] => (4, false),
            [0, 0, 0xFE, 0xFF, ..] => (4, true),
            [0xFF, 0xFE, ..] or [> 8 and < 127, 0] or [> 8 and < 127, 0, > 8 and < 127, 0, ..] => (2, false),
            [0xFE, 0xFF, ..] or [0, > 8 and < 127] or [0, > 8 and < 127, 0, > 8 and < 127, ..] => (2, true),
            _ => (1, false),
        };
        Bytes = width == 1 ? raw : new ByteSource(target => Narrow(raw, target, width, bigEndian));
        StartLine();
    }

    /// <summary>One byte for each ASCII character. Other characters give bytes above 127.</summary>
    public ByteSource Bytes { get; }

    /// <summary>The line of the next character, from 1.</summary>
    public long Line { get; private set; }

    /// <summary>The column of the next character, from 1.</summary>
    public long Column => Bytes.Position - lineStart + 1;

    public bool AtEnd => Bytes.Peek() == ByteSource.End;

    /// <summary>The next character, as a message names it.</summary>
    public string Next =>
        Bytes.Peek() switch
        {
            ByteSource.End => "the end of the data",
            '\r' or '\n' => "the end of the line",
            ' ' => "a space",
            '\t' => "a tab",
            > 127 => "a character outside ASCII",
            > 32 and < 127 and int c => $"'{(char)c}'",
            int c => $"the byte 0x{c:X2}",
        };

    /// <summary>Consumes spaces and tabs, and says whether there were any.</summary>
    public bool SkipSpaces()
    {
        long before = Bytes.Position;
        while (Bytes.Peek() is ' ' or '\t')
        {
            Bytes.Skip();
        }
        return Bytes.Position > before;
    }

    /// <summary>Consumes a line end if one comes next. CR CR LF is one: it is CR LF, converted once more.</summary>
    public bool AcceptLineEnd()
    {
        if (!(Bytes.Accept("\n"u8) || Bytes.Accept("\r\n"u8) || Bytes.Accept("\r\r\n"u8) || Bytes.Accept("\r"u8)))
        {
            return false;
        }
        StartLine();
        return true;
    }

    /// <summary>Consumes white space up to the next other character, and counts the line ends in it.</summary>
    public long SkipBlankLines()
    {
        long before = Line;
        do
        {
            SkipSpaces();
        } while (AcceptLineEnd());
        return Line - before;
    }

    /// <summary>Consumes digits, if any come next. A number past 18 digits reads as <see cref="long.MaxValue"/>.</summary>
    public bool TryReadNumber(out long value)
    {
        long before = Bytes.Position;
        value = 0;
        while (Bytes.Peek() is >= '0' and <= '9' and int digit)
        {
            value = value < 100_000_000_000_000_000 ? (value * 10) + (digit - '0') : long.MaxValue;
            Bytes.Skip();
        }
        return Bytes.Position > before;
    }

    // Files that were joined have a byte-order mark at the start of each piece.
    private void StartLine()
    {
        Bytes.Accept("\uFEFF"u8);
        lineStart = Bytes.Position;
        Line++;
    }

    private static int Narrow(ByteSource raw, Span<byte> target, int width, bool bigEndian)
    {
        int count = 0;
        while (count == 0 && raw.Ahead(width) is { IsEmpty: false } ahead)
        {
            if (ahead.Length < width)
            {
                raw.Skip(ahead.Length);
                target[0] = NotAscii;
                return 1;
            }
            for (; ahead.Length >= width && count < target.Length; ahead = ahead[width..])
            {
                uint unit = 0;
                for (int i = 0; i < width; i++)
                {
                    unit = (unit << 8) | ahead[bigEndian ? i : width - 1 - i];
                }
                raw.Skip(width);
                if (unit != 0xFEFF)
                {
                    target[count++] = unit < 128 ? (byte)unit : NotAscii;
                }
            }
        }
        return count;
    }
}
