using System.Buffers.Binary;
using System.Globalization;

namespace Frontier.Shots;

/// <summary>Writes shots to a stream in constant memory, byte for byte as Stim does.</summary>
internal sealed class ShotWriter(Stream stream, ShotFormat format, ShotLayout layout)
{
    private readonly byte[] buffer = new byte[1 << 16];

    /// <summary>For ptb64, a word for each bit of the group that is being filled.</summary>
    private readonly ulong[] group = new ulong[format == ShotFormat.Ptb64 ? layout.Bits : 0];

    private int used;
    private long written;

    /// <summary>Writes packed rows, whose padding is ignored. Only an unfinished group of ptb64 is held back.</summary>
    public void Write(ReadOnlySpan<byte> rows, int count)
    {
        for (int i = 0; i < count; i++, written++)
        {
            ReadOnlySpan<byte> row = rows.Slice(i * layout.Bytes, layout.Bytes);
            switch (format)
            {
                case ShotFormat.ZeroOne:
                    WriteZeroOne(row);
                    break;
                case ShotFormat.B8:
                    WriteB8(row);
                    break;
                case ShotFormat.R8:
                    WriteR8(row);
                    break;
                case ShotFormat.Ptb64:
                    WritePtb64(row);
                    break;
                case ShotFormat.Hits:
                    WriteHits(row);
                    break;
                case ShotFormat.Dets:
                    WriteDets(row);
                    break;
            }
        }
        Drain();
    }

    /// <summary>Refuses to end within a group of ptb64: padding would be read back as more shots.</summary>
    public void Finish()
    {
        if (format == ShotFormat.Ptb64 && written % 64 != 0)
        {
            throw new ShotFormatException(
                $"ptb64 holds only whole groups of 64 shots, so it cannot hold {written}. Choose another format."
            );
        }
    }

    private void WriteZeroOne(ReadOnlySpan<byte> row)
    {
        for (int bit = 0; bit < layout.Bits; bit++)
        {
            Put(PackedBits.Get(row, bit) ? '1' : '0');
        }
        Put('\n');
    }

    private void WriteB8(ReadOnlySpan<byte> row)
    {
        for (int i = 0; i < row.Length; i++)
        {
            Put(row[i] & ((1 << Math.Min(8, layout.Bits - (8 * i))) - 1));
        }
    }

    private void WriteR8(ReadOnlySpan<byte> row)
    {
        int run = 0;
        for (int bit = 0; bit < layout.Bits; bit++)
        {
            if (PackedBits.Get(row, bit) || ++run == byte.MaxValue)
            {
                Put(run);
                run = 0;
            }
        }
        Put(run);
    }

    private void WritePtb64(ReadOnlySpan<byte> row)
    {
        int lane = (int)(written % 64);
        for (int bit = 0; bit < group.Length; bit++)
        {
            group[bit] |= PackedBits.Get(row, bit) ? 1UL << lane : 0;
        }
        if (lane == 63)
        {
            Span<byte> bytes = stackalloc byte[8];
            foreach (ulong word in group)
            {
                BinaryPrimitives.WriteUInt64LittleEndian(bytes, word);
                Put(bytes);
            }
            Array.Clear(group);
        }
    }

    private void WriteHits(ReadOnlySpan<byte> row)
    {
        ReadOnlySpan<byte> separator = [];
        for (int bit = 0; bit < layout.Bits; bit++)
        {
            if (PackedBits.Get(row, bit))
            {
                PutIndex(separator, bit);
                separator = ","u8;
            }
        }
        Put('\n');
    }

    private void WriteDets(ReadOnlySpan<byte> row)
    {
        Put("shot"u8);
        for (int bit = 0; bit < layout.Bits; bit++)
        {
            if (PackedBits.Get(row, bit))
            {
                bool isDetector = bit < layout.Detectors;
                PutIndex(isDetector ? " D"u8 : " L"u8, isDetector ? bit : bit - layout.Detectors);
            }
        }
        Put('\n');
    }

    private void PutIndex(ReadOnlySpan<byte> prefix, int index)
    {
        Span<byte> digits = stackalloc byte[10];
        index.TryFormat(digits, out int length, provider: CultureInfo.InvariantCulture);
        Put(prefix);
        Put(digits[..length]);
    }

    private void Put(ReadOnlySpan<byte> bytes)
    {
        foreach (byte value in bytes)
        {
            Put(value);
        }
    }

    private void Put(int value)
    {
        if (used == buffer.Length)
        {
            Drain();
        }
        buffer[used++] = (byte)value;
    }

    private void Drain()
    {
        stream.Write(buffer, 0, used);
        used = 0;
    }
}
