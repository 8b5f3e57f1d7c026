namespace Frontier.Basics;

/// <summary>A stream of uniform numbers that is the same on every machine and in every release.</summary>
internal struct RandomStream(ulong seed, ulong stream = 0)
{
    private ulong counter = SplitMix.Of(SplitMix.Of(seed) + stream);

    /// <summary>From 0 up to, but without, 1.</summary>
    public double Next() => (SplitMix.Of(counter++) >> 11) * (1.0 / (1UL << 53));
}
