namespace Frontier.Shots;

/// <summary>What the three text formats share.</summary>
internal abstract class TextShotReader : ShotReader
{
    // Not an initializer, which would consume the first bytes before the base class has looked at them.
    protected TextShotReader(ByteSource source, ShotFormat format, ShotLayout layout)
        : base(source, format, layout) => Text = new TextSource(source);

    protected TextSource Text { get; }

    /// <summary>Consumes the rest of the line, if it is blank. The last line needs no line end.</summary>
    protected bool AcceptEndOfShot()
    {
        Text.SkipSpaces();
        return Text.AcceptLineEnd() || Text.AtEnd;
    }

    /// <summary>Consumes blank lines, and says whether a shot follows them.</summary>
    protected bool FindShot()
    {
        long blanks = Text.SkipBlankLines();
        if (Text.AtEnd && Count == 0 && blanks > 1)
        {
            throw Fault("line 1", $"there are only blank lines, where shots of {Layout} were expected.");
        }
        return !Text.AtEnd;
    }

    /// <summary>Stim's own readers disagree on whether a repeated index cancels, so it has no safe meaning.</summary>
    protected void SetOnce(Span<byte> row, int bit, string prefix, long index)
    {
        if (PackedBits.Get(row, bit))
        {
            throw Fault($"{prefix}{index} appears twice in one shot.");
        }
        PackedBits.Set(row, bit);
    }

    protected static string Spell(string prefix, long index) => index == long.MaxValue ? "an index of over 18 digits" : $"{prefix}{index}";

    protected ShotFormatException Fault(string cause) => Fault($"line {Text.Line}", cause);

    protected ShotFormatException Unexpected(string expected) =>
        Fault($"line {Text.Line}, column {Text.Column}", $"expected {expected}, but found {Text.Next}. A shot has {Layout}.");
}

/// <summary>Reads <see cref="ShotFormat.ZeroOne"/>.</summary>
internal sealed class ZeroOneReader(ByteSource source, ShotLayout layout) : TextShotReader(source, ShotFormat.ZeroOne, layout)
{
    protected override bool ReadRow(Span<byte> row)
    {
        long line = Text.Line;
        Text.SkipSpaces();

        // A shot of no bits is a blank line.
        if (Layout.Bits == 0 ? Text.AtEnd : !FindShot())
        {
            return false;
        }
        if (Text.Line != line)
        {
            throw Fault($"line {line}", $"the line is blank, but more follows. A shot has {Layout}.");
        }

        long width = ReadDigits(row);
        bool spaced = Text.SkipSpaces();
        if (!AcceptEndOfShot())
        {
            throw Unexpected(
                spaced ? "the end of the line after a space"
                : width < Layout.Bits ? "0 or 1"
                : "the end of the line"
            );
        }
        return width == Layout.Bits
            ? true
            : throw Fault($"line {line}", $"the row has {Plural.Of(width, "bit")}, but a shot has {Layout}.");
    }

    /// <summary>Counts every digit of the row, also those for which there is no room.</summary>
    private long ReadDigits(Span<byte> row)
    {
        long width = 0,
            bits = Layout.Bits;
        while (Text.Bytes.Ahead() is { IsEmpty: false } ahead)
        {
            int zeros = ahead.IndexOfAnyExcept((byte)'0') is >= 0 and int other ? other : ahead.Length;
            Text.Bytes.Skip(zeros);
            width += zeros;
            if (zeros == ahead.Length)
            {
                continue;
            }
            if (ahead[zeros] != '1')
            {
                break;
            }
            if (width < bits)
            {
                PackedBits.Set(row, (int)width);
            }
            Text.Bytes.Skip();
            width++;
        }
        return width;
    }
}

/// <summary>Reads <see cref="ShotFormat.Hits"/>. Every blank line is a shot, also at the end.</summary>
internal sealed class HitsReader(ByteSource source, ShotLayout layout) : TextShotReader(source, ShotFormat.Hits, layout)
{
    protected override bool ReadRow(Span<byte> row)
    {
        Text.SkipSpaces();
        if (Text.AtEnd)
        {
            return false;
        }
        if (Text.AcceptLineEnd())
        {
            return true;
        }
        do
        {
            Text.SkipSpaces();

            // Otherwise the 01 row "0010" would pass for the index 10.
            if (Text.Bytes.Ahead(2) is [(byte)'0', >= (byte)'0' and <= (byte)'9', ..])
            {
                throw Fault($"an index starts with a needless 0. A shot has {Layout}.");
            }
            if (!Text.TryReadNumber(out long index))
            {
                throw Unexpected("an index");
            }
            if (index >= Layout.Bits)
            {
                throw Fault($"{Spell("index ", index)} is out of range: a shot has {Layout}.");
            }
            SetOnce(row, (int)index, "index ", index);
            Text.SkipSpaces();
        } while (Text.Bytes.Accept(","u8));
        return AcceptEndOfShot() ? true : throw Unexpected("a comma or the end of the line");
    }
}

/// <summary>Reads <see cref="ShotFormat.Dets"/>. Blank lines mean nothing.</summary>
internal sealed class DetsReader(ByteSource source, ShotLayout layout) : TextShotReader(source, ShotFormat.Dets, layout)
{
    protected override bool ReadRow(Span<byte> row)
    {
        if (!FindShot())
        {
            return false;
        }
        if (!Text.Bytes.Accept("shot"u8))
        {
            throw Unexpected("the word 'shot'");
        }
        while (true)
        {
            bool spaced = Text.SkipSpaces();
            if (AcceptEndOfShot())
            {
                return true;
            }
            (string prefix, int first, int count) = Text.Bytes.Peek() switch
            {
                _ when !spaced => throw Unexpected("a space"),
                'D' => ("D", 0, Layout.Detectors),
                'L' => ("L", Layout.Detectors, Layout.Observables),
                'M' => throw Fault("M marks a measurement, not a detection event. Convert the data with `stim m2d`."),
                _ => throw Unexpected("D or L"),
            };
            Text.Bytes.Skip();
            if (!Text.TryReadNumber(out long index))
            {
                throw Unexpected("an index");
            }
            if (index >= count)
            {
                throw Fault($"{Spell(prefix, index)} is out of range: a shot has {Layout}.");
            }
            SetOnce(row, first + (int)index, prefix, index);
        }
    }
}
