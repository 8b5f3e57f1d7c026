namespace Frontier.BeliefPropagation;

/// <summary>A histogram of a sample of log odds, which tells roughly where the likeliest so many end.</summary>
internal readonly ref struct LogOddsHistogram
{
    /// <summary>Every this many values one is added. It is prime, so as not to meet the period of a code.</summary>
    public const int Stride = 7;

    public const int Buckets = 256;

    private const int Shift = 14;

    private readonly Span<int> sizes;

    public LogOddsHistogram(Span<int> storage)
    {
        sizes = storage;
        sizes.Clear();
    }

    public void Add(int logOdds) => sizes[Math.Clamp(-logOdds >> Shift, 0, Buckets - 1)] += Stride;

    public int Threshold(int count)
    {
        int edge = 0;
        for (; edge < Buckets - 1 && count > 0; edge++)
        {
            count -= sizes[edge];
        }
        return -(edge << Shift);
    }
}
