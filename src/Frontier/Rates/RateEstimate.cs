using Frontier.Basics;
using Frontier.Batches;
using Frontier.Rates;

namespace Frontier;

/// <summary>A decoder's rate of wrong shots on its own model, with a 95% interval. Nothing in it is extrapolated.</summary>
public sealed class RateEstimate
{
    /// <summary>The shots of a stratum's first turn. Each later one adds half of what it has.</summary>
    private const int FirstShots = 16;

    private RateEstimate(Stratum[] strata)
    {
        // Strata are independent, so their doubts add as squares. One without a shot may be wrong throughout.
        Rate = strata.Sum(stratum => stratum.Rate);
        Low = Math.Max(0, Rate - Math.Sqrt(strata.Sum(stratum => Math.Pow(stratum.Rate - stratum.Low, 2))));
        High = Math.Min(1, Rate + strata.Where(stratum => stratum.Shots == 0).Sum(stratum => stratum.High)
            + Math.Sqrt(strata.Where(stratum => stratum.Shots > 0).Sum(stratum => Math.Pow(stratum.High - stratum.Rate, 2))));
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
    public static RateEstimate Of(Decoder decoder, long shots = 100_000, ulong seed = 0, int threads = 0, CancellationToken cancellation = default)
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
        var draws = new Draws(seed);
        List<int> changes = [];
        // The square of a width falls as 1 / shots, so that is what one more shot gains.
        for (long left = shots; left > 0 && strata.MaxBy(own => (own.High - own.Low) / Math.Sqrt(own.Shots + FirstShots)) is { } stratum && stratum.High > stratum.Low;)
        {
            long count = Math.Min(Math.Max(stratum.Shots / 2, FirstShots), Math.Min(left, FirstShots + (shots / 20)));
            double sets = faults.SetCounts[stratum.Size];
            if (sets <= left && sets <= Math.Max(4 * (stratum.Shots + count), left / 8))
            {
                faults.Enumerate(stratum.Size, trials.Add);
                (long mistakes, stratum.Exact) = trials.Finish();
                (count, stratum.Mistakes) = ((long)sets, stratum.Mistakes + mistakes);
            }
            else
            {
                for (long shot = 0; shot < count; shot++)
                {
                    changes.Clear();
                    faults.Draw(stratum.Size, ref draws, changes);
                    trials.Add(changes, 1);
                }
                stratum.Mistakes += trials.Finish().Count;
            }
            (stratum.Shots, left) = (stratum.Shots + count, left - count);
        }
        return new RateEstimate(strata);
    }
}
