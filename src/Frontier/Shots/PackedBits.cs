namespace Frontier.Shots;

/// <summary>Single bits of a row that is packed as in b8.</summary>
internal static class PackedBits
{
    public static bool Get(ReadOnlySpan<byte> row, int index) => ((row[index >> 3] >> (index & 7)) & 1) != 0;

    public static void Set(Span<byte> row, int index) => row[index >> 3] |= (byte)(1 << (index & 7));
}
