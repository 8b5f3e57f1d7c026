namespace Frontier.Basics;

/// <summary>Rows of bits, packed as in Stim's b8 format.</summary>
internal static class Bits
{
    public static bool Has(ReadOnlySpan<byte> row, int index) => ((row[index >> 3] >> (index & 7)) & 1) != 0;

    /// <summary>Adds so many bits of a row to some words, by XOR.</summary>
    public static void Add(ReadOnlySpan<byte> row, long from, Span<ulong> words, int to, int count)
    {
        for (int taken; count > 0; from += taken, to += taken, count -= taken)
        {
            taken = Math.Min(Math.Min(count, 56), 64 - (to & 63));
            ulong bits = 0;
            for (int index = (int)((from + taken - 1) >> 3); index >= from >> 3; index--)
            {
                bits = (bits << 8) | row[index];
            }
            words[to >> 6] ^= ((bits >> (int)(from & 7)) & ((1UL << taken) - 1)) << to;
        }
    }

    /// <summary>Drops the first so many bits. The last word must be 0.</summary>
    public static void Shift(Span<ulong> words, int count)
    {
        int kept = words.Length - 1 - (count >> 6);
        for (int i = 0, from = count >> 6; i < kept; i++, from++)
        {
            words[i] = (words[from] >> count) | (words[from + 1] << 1 << ~count);
        }
        words[kept..].Clear();
    }

    public static void Flip(Span<byte> row, ReadOnlySpan<int> indices)
    {
        foreach (int index in indices)
        {
            row[index >> 3] ^= (byte)(1 << (index & 7));
        }
    }
}
