using System.Globalization;
using System.Text;

namespace Frontier.Dem;

/// <summary>The tokens of the DEM format. A line ends in LF, CRLF or CR.</summary>
internal ref struct DemScanner(ReadOnlySpan<byte> text)
{
    public const int End = -1;

    private readonly ReadOnlySpan<byte> text = text;
    private int position;

    public int Line { get; private set; } = 1;

    public readonly int Next => position < text.Length ? text[position] : End;

    public readonly ReadOnlySpan<byte> Rest => text[position..];

    private readonly bool AtLineEnd => Next is '\n' or '\r' or End;

    public readonly ModelException Fail(string cause) => new(cause, Line);

    public readonly ModelException Expected(string what) => Fail($"expected {what}, but found {DescribeNext()}.");

    public bool Take(char wanted)
    {
        bool found = Next == wanted;
        position += found ? 1 : 0;
        return found;
    }

    /// <summary>Skips blank lines, comments and byte-order marks, which joined files have in their middle.</summary>
    public void SkipToInstruction()
    {
        while (true)
        {
            SkipBlanksAndComment();
            if (Take('\r'))
            {
                Take('\n');
                Line++;
            }
            else if (Take('\n'))
            {
                Line++;
            }
            else if (Rest.StartsWith("\uFEFF"u8))
            {
                position += 3;
            }
            else if (!Take('\v') && !Take('\f'))
            {
                return;
            }
        }
    }

    public ReadOnlySpan<byte> ReadName()
    {
        int start = position;
        while (Next != End && (char.IsAsciiLetterOrDigit((char)Next) || Next == '_'))
        {
            position++;
        }
        return text[start..position];
    }

    public void SkipTag()
    {
        if (!Take('['))
        {
            return;
        }
        while (!Take(']'))
        {
            if (AtLineEnd)
            {
                throw Expected("']' to close the tag");
            }
            if (Take('\\') && Next is not ('n' or 'r' or 'B' or 'C'))
            {
                throw Expected("n, r, B or C after a backslash in a tag");
            }
            position++;
        }
    }

    /// <summary>Appends the numbers in parentheses, if there are any.</summary>
    public void ReadArguments(List<double> arguments)
    {
        if (!Take('('))
        {
            return;
        }
        do
        {
            SkipBlanks();
            arguments.Add(ReadReal());
            SkipBlanks();
        } while (Take(','));
        if (!Take(')'))
        {
            throw Expected("a number, ',' or ')'");
        }
    }

    /// <summary>Moves to the next target, or returns false at the end of the instruction.</summary>
    public bool SkipToTarget()
    {
        if (!AtLineEnd && Next is not (' ' or '\t' or '#' or '{'))
        {
            throw Expected("a space or the end of the line");
        }
        SkipBlanksAndComment();
        return !AtLineEnd && Next != '{';
    }

    public long ReadInteger(string what)
    {
        if (Next is < '0' or > '9')
        {
            throw Expected(what);
        }
        ulong value = 0;
        for (; Next is >= '0' and <= '9'; position++)
        {
            value = (value * 10) + (ulong)(Next - '0');
            if (value >= 1UL << 60)
            {
                throw Fail($"{what} is too large.");
            }
        }
        return (long)value;
    }

    private double ReadReal()
    {
        int start = position;
        while (Next is (>= '0' and <= '9') or '.' or 'e' or 'E' or '+' or '-')
        {
            position++;
        }
        ReadOnlySpan<byte> digits = text[start..position];
        if (digits.IsEmpty)
        {
            return 0; // As in Stim.
        }
        if (!double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) || !double.IsFinite(value))
        {
            throw Fail($"'{Encoding.ASCII.GetString(digits[..Math.Min(digits.Length, 40)])}' is not a finite number.");
        }
        return value;
    }

    private void SkipBlanks()
    {
        while (Next is ' ' or '\t')
        {
            position++;
        }
    }

    private void SkipBlanksAndComment()
    {
        SkipBlanks();
        if (Next == '#')
        {
            int length = Rest.IndexOfAny((byte)'\n', (byte)'\r');
            position = length < 0 ? text.Length : position + length;
        }
    }

    private readonly string DescribeNext()
    {
        if (AtLineEnd)
        {
            return "the end of the line";
        }
        if (Next is >= ' ' and < 0x7F)
        {
            return $"'{(char)Next}'";
        }
        return Next > 0x7F && Rune.DecodeFromUtf8(Rest, out Rune rune, out _) == System.Buffers.OperationStatus.Done
            ? $"the character U+{rune.Value:X4}"
            : $"the byte 0x{Next:X2}";
    }
}
