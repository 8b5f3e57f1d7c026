using Frontier.Basics;
using Frontier.Batches;
using Frontier.Rates;

namespace Frontier;

/// <summary>A decoder's rate of wrong shots on its own model, with a 95% interval. Nothing in it is extrapolated.</summary>
public sealed class RateEstimate
{
    /// <summary>The shots of a stratum's first turn. Each later one adds half of what it has.</summary>
    private const int FirstShots = 16;

    /// <summary>The strata without a shot keep this share of the shots that plain sampling would give them.</summary>
    private const double Reserve = 0.9;

    private RateEstimate(Stratum[] strata)
    {
        // Strata are independent, so their doubts add as squares.
        Rate = strata.Sum(stratum => stratum.Rate);
        Low = Math.Max(0, Rate - Math.Sqrt(strata.Sum(stratum => Math.Pow(stratum.Rate - stratum.Low, 2))));
        High = Math.Min(1, Rate + Math.Sqrt(strata.Sum(stratum => Math.Pow(stratum.High - stratum.Rate, 2))));
        (Shots, Mistakes) = (strata.Sum(stratum => stratum.Shots), strata.Sum(stratum => stratum.Mistakes));
    }

    /// <summary>The probability that a shot has any observable wrong.</summary>
    public double Rate { get; }

    /// <summary>The low end of the interval.</summary>
    public double Low { get; }

    /// <summary>The high end. It allows for the numbers of faults at which no mistake was seen.</summary>
    public double High { get; }

    /// <summary>The shots that were decoded: fewer than allowed where the model was enumerated whole.</summary>
    public long Shots { get; }

    /// <summary>The mistakes among them.</summary>
    public long Mistakes { get; }

    /// <summary>
    /// Samples each number of faults apart, enumerates it where that is cheaper, and spends the shots where they narrow
    /// the interval most. The result depends on the seed, and not on the threads.
    /// </summary>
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
        ArgumentNullException.ThrowIfNull(decoder);
        ArgumentOutOfRangeException.ThrowIfNegative(threads);
        return Run(decoder, shots, seed, new Batch { Threads = threads, Cancellation = cancellation });
    }

    internal static RateEstimate Run(Decoder decoder, long shots, ulong seed, in Batch settings)
    {
        if (shots < 1)
        {
            throw new ArgumentException($"shots must be 1 or more, not {shots}.");
        }
        var faults = new Faults(decoder.Model.Split.Source);
        var trials = new Trials(decoder, faults.UsualErrors, settings.Settings);
        Stratum[] strata = [.. faults.Probabilities.Select((probability, size) => new Stratum(size, probability))];
        var draws = new RandomStream(seed);
        long left = shots;
        // The square of a width falls as 1 / shots, so that is what one more shot gains.
        while (strata.MaxBy(own => (own.High - own.Low) / Math.Sqrt(own.Shots + FirstShots)) is { } stratum && stratum.High > stratum.Low)
        {
            double unsampled = strata.Where(other => other.Shots == 0 && other != stratum).Sum(other => other.Probability);
            long free = left - (long)Math.Ceiling(Reserve * shots * unsampled);
            if (free < 1)
            {
                break;
            }
            long count = Math.Min(Math.Max(stratum.Shots / 2, FirstShots), Math.Min(free, FirstShots + (shots / 20)));
            double sets = faults.SetCounts[stratum.Size];
            if (sets <= free && sets <= Math.Max(4 * (stratum.Shots + count), left / 8))
            {
                faults.Enumerate(stratum.Size, trials.Add);
                (long mistakes, stratum.Exact) = trials.Finish();
                (count, stratum.Mistakes) = ((long)sets, stratum.Mistakes + mistakes);
            }
            else
            {
                stratum.Mistakes += Sample([stratum], count, faults, trials, ref draws);
            }
            (stratum.Shots, left) = (stratum.Shots + count, left - count);
        }
        // The numbers of faults that had no turn are sampled together.
        Stratum[] rest = Array.FindAll(strata, stratum => stratum.Shots == 0 && stratum.Probability > 0);
        if (rest.Length > 0 && left > 0)
        {
            var pooled = new Stratum(-1, rest.Sum(stratum => stratum.Probability)) { Shots = left };
            pooled.Mistakes = Sample(rest, left, faults, trials, ref draws);
            strata = [.. strata.Where(stratum => stratum.Shots > 0), pooled];
        }
        return new RateEstimate(strata);
    }

    /// <summary>Decodes shots that are drawn from some strata in proportion, and returns the mistakes.</summary>
    private static long Sample(Stratum[] strata, long count, Faults faults, Trials trials, ref RandomStream draws)
    {
        (double total, List<int> changes) = (strata.Sum(stratum => stratum.Probability), []);
        for (long shot = 0; shot < count; shot++)
        {
            int chosen = 0;
            for (
                double left = strata.Length > 1 ? draws.Next() * total : 0;
                chosen + 1 < strata.Length && left >= strata[chosen].Probability;

            )
            {
                left -= strata[chosen++].Probability;
            }
            changes.Clear();
            faults.Draw(strata[chosen].Size, ref draws, changes);
            trials.Add(changes, 1);
        }
        return trials.Finish().Count;
    }
}
