namespace Frontier.Basics;

/// <summary>Rows of bits, packed as in Stim's b8 format.</summary>
internal static class Bits
{
    public static bool Has(ReadOnlySpan<byte> row, int index) => ((row[index >> 3] >> (index & 7)) & 1) != 0;

    public static void Flip(Span<byte> row, ReadOnlySpan<int> indices)
    {
        foreach (int index in indices)
        {
            row[index >> 3] ^= (byte)(1 << (index & 7));
        }
    }
}
