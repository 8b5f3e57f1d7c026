namespace Frontier.Basics;

/// <summary>A basis of short, dense vectors over GF(2), grown by Gaussian elimination. Each is filed under its highest bit.</summary>
/// <param name="words">The 64-bit words of a vector, from the lowest.</param>
internal sealed class BitBasis(int words = 1)
{
    private readonly ulong[]?[] rows = new ulong[]?[64 * words];

    /// <inheritdoc cref="Add(Span{ulong})"/>
    public int Add(ulong vector) => Add(new Span<ulong>(ref vector));

    /// <summary>Returns the bit under which a vector was filed, or -1 where it is a sum of earlier ones. It is overwritten.</summary>
    public int Add(Span<ulong> vector)
    {
        for (int word = words - 1; word >= 0; word--)
        {
            while (vector[word] != 0)
            {
                int bit = (64 * word) + (int)ulong.Log2(vector[word]);
                if (rows[bit] is not { } row)
                {
                    rows[bit] = vector[..(word + 1)].ToArray();
                    return bit;
                }
                for (int i = 0; i <= word; i++)
                {
                    vector[i] ^= row[i];
                }
            }
        }
        return -1;
    }

    /// <summary>What is left of a vector of one word without the basis. It is linear, and 0 just for the sums of the basis.</summary>
    public ulong Remainder(ulong vector)
    {
        for (int bit = (int)ulong.Log2(vector); bit >= 0; bit--)
        {
            vector ^= ((vector >> bit) & 1) != 0 && rows[bit] is { } row ? row[0] : 0;
        }
        return vector;
    }
}
