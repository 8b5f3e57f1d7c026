namespace Frontier.Basics;

/// <summary>Fixed pseudo-random numbers, the same on every machine.</summary>
internal static class Mix
{
    /// <summary>The SplitMix64 output for a counter.</summary>
    public static ulong Of(ulong counter)
    {
        ulong x = (counter + 1) * 0x9E3779B97F4A7C15;
        x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
        x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
        return x ^ (x >> 31);
    }
}
