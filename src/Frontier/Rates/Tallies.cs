namespace Frontier.Rates;

/// <summary>A probability with its 95% interval.</summary>
internal readonly record struct Interval(double Rate, double Low, double High)
{
    /// <summary>The sum of two independent ones, whose doubts add as squares.</summary>
    public static Interval operator +(Interval a, Interval b) =>
        new(
            a.Rate + b.Rate,
            Math.Max(a.Rate + b.Rate - double.Hypot(a.Rate - a.Low, b.Rate - b.Low), 0),
            Math.Min(a.Rate + b.Rate + double.Hypot(a.High - a.Rate, b.High - b.Rate), 1)
        );

    /// <summary>Whether both ends are within a factor of 1 + precision.</summary>
    public bool IsWithin(double precision) => High <= (1 + precision) * Rate && Rate <= (1 + precision) * Low;
}

/// <summary>The mean of some independent samples, of which most are 0 and a few may be far larger than the others.</summary>
internal sealed class RareMean
{
    private const double Z = 1.96;

    /// <summary>The sum of the samples, and the root of the sum of their squares, which would themselves underflow.</summary>
    private double sum,
        norm,
        largest;

    /// <summary>All samples, those that were 0 too.</summary>
    public long Count { get; set; }

    /// <summary>Those that were added, and not only counted.</summary>
    public long NumAdded { get; private set; }

    public double Mean => sum / Math.Max(Count, 1);

    /// <summary>How many equal samples would be as precise as those that are not 0.</summary>
    public double Effective => sum > 0 ? Math.Pow(sum / norm, 2) : 0;

    /// <summary>The size of each of those.</summary>
    public double Typical => sum > 0 ? sum / Effective : 0;

    public void Add(double sample) =>
        (sum, norm, largest, NumAdded) = (sum + sample, double.Hypot(norm, sample), Math.Max(largest, sample), NumAdded + 1);

    /// <summary>
    /// The gamma interval of a weighted count, as of Fay and Feuer. It is skewed as the mean is, and its high end allows for one more
    /// sample as large as the largest.
    /// </summary>
    /// <param name="leastLargest">That sample is at least this large, also where none was seen.</param>
    public Interval ToInterval(double leastLargest)
    {
        double more = Math.Max(largest, leastLargest),
            count = Math.Max(Count, 1),
            spread = norm * Math.Sqrt(Math.Max(1 - (Effective / (count + 1)), 0));
        return new Interval(
            Mean,
            sum > 0 ? Quantile(sum, spread, -Z) / count : 0,
            Count == 0 ? more : Quantile(sum + more, double.Hypot(spread, more), Z) / count
        );
    }

    /// <summary>That of a gamma distribution, by the cube root of Wilson and Hilferty.</summary>
    private static double Quantile(double mean, double deviation, double z)
    {
        double third = mean > 0 ? deviation / mean / 3 : 0;
        return mean * Math.Pow(Math.Max(1 - (third * third) + (z * third), 0), 3);
    }
}

/// <summary>A shot that fails, what it stands for, and a number that it shares only with those that are not independent of it.</summary>
internal readonly record struct WeightedFailure(int[] Faults, double Weight, long Family);

/// <summary>A bounded sample of weighted failures, by priority sampling: the weight of any kind among them stays unbiased.</summary>
internal sealed class FailureSample
{
    private const int Most = 2000;

    private readonly PriorityQueue<WeightedFailure, double> kept = new();
    private double threshold;

    /// <param name="faults">The shot.</param>
    /// <param name="weight">In any unit.</param>
    /// <param name="uniform">A random number from 0 up to 1.</param>
    /// <param name="family">From 0 up, or -1 for a shot that is independent of all others.</param>
    public void Add(int[] faults, double weight, double uniform, long family = -1)
    {
        kept.Enqueue(new WeightedFailure(faults, weight, family), weight / (1 - uniform));
        if (kept.Count > Most && kept.TryDequeue(out _, out double priority))
        {
            threshold = Math.Max(threshold, priority);
        }
    }

    /// <summary>The shots, with weights that sum to a rate.</summary>
    public IEnumerable<WeightedFailure> ScaledTo(double rate)
    {
        WeightedFailure[] all =
        [
            .. kept.UnorderedItems.Select(item => item.Element with { Weight = Math.Max(item.Element.Weight, threshold) }),
        ];
        double total = all.Sum(failure => failure.Weight);
        return all.Select(failure => failure with { Weight = failure.Weight / total * rate });
    }
}
