using System.Buffers.Binary;
using System.Numerics;

namespace Frontier.Shots;

/// <summary>What the three binary formats share.</summary>
internal abstract class BinaryShotReader(ByteSource source, ShotFormat format, ShotLayout layout) : ShotReader(source, format, layout)
{
    protected ByteSource Source { get; } = source;

    protected bool HasMore()
    {
        bool more = Source.Peek() != ByteSource.End;
        return more && Layout.IsEmptyIn(Format) ? throw Fault("there is data, but shots of 0 bits take no bytes.") : more;
    }

    protected ShotFormatException Fault(string cause) => Fault($"shot {Count + 1}, byte {Source.Position}", cause);
}

/// <summary>Reads <see cref="ShotFormat.B8"/>.</summary>
internal sealed class B8Reader(ByteSource source, ShotLayout layout) : BinaryShotReader(source, ShotFormat.B8, layout)
{
    protected override bool ReadRow(Span<byte> row)
    {
        if (!HasMore())
        {
            return false;
        }
        int count = Source.Read(row);
        if (count < row.Length)
        {
            throw Fault(
                $"the data ends after {Plural.Of(count, "byte")} of a shot, but {Layout} take {row.Length} bytes. "
                    + "It is cut short, or its shots have another width."
            );
        }

        // Stim pads with zeros, so a one here is the only sign that the rows are wider than was thought.
        int used = Layout.Bits % 8;
        if (used != 0 && row[^1] >> used != 0)
        {
            int bit = Layout.Bits + BitOperations.TrailingZeroCount(row[^1] >> used);
            throw Fault($"bit {bit} is set, but a shot has only {Layout}. The shots have another width or format.");
        }
        return true;
    }
}

/// <summary>Reads <see cref="ShotFormat.R8"/>.</summary>
internal sealed class R8Reader(ByteSource source, ShotLayout layout) : BinaryShotReader(source, ShotFormat.R8, layout)
{
    protected override bool ReadRow(Span<byte> row)
    {
        if (!HasMore())
        {
            return false;
        }
        for (long bit = 0, bits = Layout.Bits; ; )
        {
            int run = Source.Peek();
            if (run == ByteSource.End)
            {
                throw Fault($"the data ends after {bit} of a shot's {Layout}. It is cut short, or its shots have another width.");
            }
            Source.Skip();
            bit += run;
            if (bit > bits)
            {
                throw Fault($"a run of zeros reaches bit {bit}, but a shot has only {Layout}. The shots have another width or format.");
            }

            // 255 is that many zeros with no one after them.
            if (run == byte.MaxValue)
            {
                continue;
            }
            if (bit == bits)
            {
                return true;
            }
            PackedBits.Set(row, (int)bit++);
        }
    }
}

/// <summary>Reads <see cref="ShotFormat.Ptb64"/>.</summary>
internal sealed class Ptb64Reader(ByteSource source, ShotLayout layout) : BinaryShotReader(source, ShotFormat.Ptb64, layout)
{
    private readonly byte[][] group = [.. Enumerable.Range(0, 64).Select(_ => new byte[layout.Bytes])];

    protected override bool ReadRow(Span<byte> row)
    {
        if (Count % 64 == 0 && !ReadGroup())
        {
            return false;
        }
        byte[] next = group[Count % 64];
        next.CopyTo(row);
        Array.Clear(next);
        return true;
    }

    private bool ReadGroup()
    {
        if (!HasMore())
        {
            return false;
        }
        Span<byte> word = stackalloc byte[8];
        for (int bit = 0; bit < Layout.Bits; bit++)
        {
            if (Source.Read(word) is < 8 and int count)
            {
                throw Fault(
                    $"the data ends after {Plural.Of((8L * bit) + count, "byte")} of a group, but 64 shots of {Layout} take "
                        + $"{8L * Layout.Bits} bytes. It is cut short, or its shots have another width."
                );
            }
            for (ulong shots = BinaryPrimitives.ReadUInt64LittleEndian(word); shots != 0; shots &= shots - 1)
            {
                PackedBits.Set(group[BitOperations.TrailingZeroCount(shots)], bit);
            }
        }
        return true;
    }
}
