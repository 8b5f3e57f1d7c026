namespace Frontier.Basics;

/// <summary>Fixed pseudo-random numbers, the same on every machine.</summary>
internal static class SplitMix
{
    /// <summary>
    /// The next stride after a start, from 1 to <paramref name="count"/>, that visits every place of a ring of that many.
    /// </summary>
    public static ulong CoprimeFrom(ulong start, ulong count)
    {
        for (ulong stride = (start % count) + 1; ; stride = (stride % count) + 1)
        {
            (ulong a, ulong b) = (count, stride);
            while (b != 0)
            {
                (a, b) = (b, a % b);
            }
            if (a == 1)
            {
                return stride;
            }
        }
    }

    /// <summary>The SplitMix64 output for a counter.</summary>
    public static ulong Of(ulong counter)
    {
        ulong x = (counter + 1) * 0x9E3779B97F4A7C15;
        x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
        x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
        return x ^ (x >> 31);
    }
}
