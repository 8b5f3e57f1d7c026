using Frontier.Batches;
using Frontier.Rates;

namespace Frontier;

/// <summary>A decoder's rate of wrong shots on its own model, with a 95% interval. Nothing in it is extrapolated.</summary>
public sealed class RateEstimate
{
    private readonly WeightedFailure[] failures;
    private readonly Func<int[], int[]> errorsOf;

    internal RateEstimate(
        (double Scale, Interval Interval)[] curve,
        (long Shots, long Mistakes) counts,
        WeightedFailure[] failures,
        Func<int[], int[]> errorsOf,
        string? warning
    )
    {
        (Rate, Low, High) = curve[0].Interval;
        (Shots, Mistakes) = counts;
        Curve = Array.ConvertAll(curve, point => (point.Scale, point.Interval.Rate, point.Interval.Low, point.Interval.High));
        (this.failures, this.errorsOf, Warning) = ([.. failures.Where(failure => failure.Weight > 0)], errorsOf, warning);
    }

    /// <summary>The probability that a shot has any observable wrong.</summary>
    public double Rate { get; }

    /// <summary>The low end of the interval.</summary>
    public double Low { get; }

    /// <summary>The high end. It allows for failures that were not seen.</summary>
    public double High { get; }

    /// <summary>The shots that were decoded, at any noise: fewer than allowed where the model was enumerated whole.</summary>
    public long Shots { get; }

    /// <summary>The mistakes among them. Few of the shots are plain samples, so the ratio of the two is no rate.</summary>
    public long Mistakes { get; }

    /// <summary>The rate and its interval at some multiples of the model's noise, from 1 up.</summary>
    public IReadOnlyList<(double Scale, double Rate, double Low, double High)> Curve { get; }

    /// <summary>
    /// Up to a few thousand shots that fail, each as ascending indices of errors, with the share of the rate that it stands for.
    /// </summary>
    public IReadOnlyList<(IReadOnlyList<int> Errors, double Share)> Failures =>
        field ??= Array.ConvertAll(failures, failure => ((IReadOnlyList<int>)errorsOf(failure.Faults), failure.Weight / Rate));

    /// <summary>Beside <see cref="Failures"/>: those of one number descend from one sample, and all others are independent.</summary>
    public IReadOnlyList<long> Families =>
        field ??= [.. failures.Select((own, index) => own.Family < 0 ? index : failures.Length + own.Family)];

    /// <summary>Null, or why the estimate falls short of what was asked or cannot be vouched for.</summary>
    public string? Warning { get; }

    /// <summary>Takes all the steps of a <see cref="RateEstimator"/>.</summary>
    /// <param name="decoder">Its model gives the shots.</param>
    /// <param name="shots">The most to decode.</param>
    /// <param name="seed">Of the samples.</param>
    /// <param name="threads">The most threads to use, or 0 for one for each usable processor.</param>
    /// <param name="cancellation">Interrupts the call.</param>
    public static RateEstimate Of(
        Decoder decoder,
        long shots = 100_000,
        ulong seed = 0,
        int threads = 0,
        CancellationToken cancellation = default
    )
    {
        ArgumentOutOfRangeException.ThrowIfNegative(threads);
        return Run(decoder, shots, seed, new Batch { Threads = threads, Cancellation = cancellation });
    }

    internal static RateEstimate Run(Decoder decoder, long shots, ulong seed, in Batch settings)
    {
        var estimator = new RateEstimator(decoder, shots, null, seed);
        while (estimator.Step(settings)) { }
        return estimator.Estimate;
    }
}
