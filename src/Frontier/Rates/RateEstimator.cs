using Frontier.Basics;
using Frontier.Batches;
using Frontier.Models;
using Frontier.Rates;
using Frontier.Stopping;

namespace Frontier;

/// <summary>
/// Works towards a <see cref="RateEstimate"/> in short steps, so that a long job can show its progress and be stopped. It chooses among
/// enumerating, sampling and splitting. The result depends on the seed, and not on the threads. It is for one thread at a time.
/// </summary>
public sealed class RateEstimator
{
    /// <summary>With fewer shots than this, splitting could vouch for nothing.</summary>
    private const int LeastForSplitting = 20_000;

    /// <summary>The shots that enumerating may take where no limit is given.</summary>
    private const int MostEnumerated = 20_000;

    /// <summary>Where no limit is given, sampling goes on if it finds its first mistakes within this much work: a second or two.</summary>
    private const long PilotWork = 40_000_000;

    /// <summary>The mistakes that make a level noisy enough to sample, and the most shots in which they are looked for.</summary>
    private const int FirstMistakes = 3,
        ProbeShots = 2000;

    /// <summary>
    /// The mistakes by which two levels are priced, and how many times dearer those of the lower may be for it to be the top.
    /// </summary>
    private const int PricedMistakes = 8;
    private const double DearerBelow = 2;

    /// <summary>The mistakes that are sought for a point of the curve that is only sampled.</summary>
    private const int CurveMistakes = 20;

    /// <summary>Splitting gives up where so many families have not been enough to vouch for the rate.</summary>
    private const int MostFounders = 20_000;

    /// <summary>The searches for weak spots in each part: at first, and at most.</summary>
    private const int FirstSearches = 8,
        MostSearches = 128;

    /// <summary>A part of the rate below this share of it is not worth more shots.</summary>
    private const double Negligible = 0.02;

    private readonly Decoder decoder;
    private readonly double? precision;
    private readonly Faults faults;
    private readonly Trials trials;
    private readonly Level own;
    private readonly Sampling sampling;
    private readonly IEnumerator<bool> steps;

    /// <summary>The levels above the model's that were only sampled, for the curve.</summary>
    private readonly List<(double Scale, Interval Interval)> sampledAbove = [];

    private Splitting? splitting;
    private RateEstimate? estimate;
    private Planting[] plantings = [];
    private string? doubt;
    private bool cannotFail,
        isDone;

    /// <summary>Prepares an estimate of a decoder's rate on its own model.</summary>
    /// <param name="decoder">Its model gives the shots.</param>
    /// <param name="shots">The most to decode. Null is 100,000, or no limit where a precision is given.</param>
    /// <param name="precision">It goes on until both ends of the interval are within a factor of 1 + this of the rate.</param>
    /// <param name="seed">Of the samples.</param>
    /// <exception cref="ArgumentException">The shots or the precision are senseless.</exception>
    public RateEstimator(Decoder decoder, long? shots = null, double? precision = null, ulong seed = 0)
    {
        ArgumentNullException.ThrowIfNull(decoder);
        if (shots < 1 || precision is not (null or (>= 0.001 and <= 100)))
        {
            throw new ArgumentException(
                shots < 1
                    ? $"shots must be 1 or more, not {shots}."
                    : FormattableString.Invariant(
                        $"precision must be between 0.001 and 100, not {precision}. 0.5 asks for a factor of 1.5."
                    )
            );
        }
        (this.decoder, this.precision, faults) = (decoder, precision, new Faults(decoder.Model.Split.Source));
        trials = new Trials(faults, seed, shots ?? (precision is null ? 100_000 : long.MaxValue));
        own = new Level(faults, decoder);
        sampling = new Sampling(faults, own, trials);
        steps = Run().GetEnumerator();
    }

    /// <summary>All that the steps so far have measured.</summary>
    public RateEstimate Estimate =>
        estimate ??= new(
            [
                (1, Total),
                .. Enumerable
                    .Range(0, splitting?.Levels.Length ?? 0)
                    .Where(level => level > 0 && !splitting!.Levels[level].IsHasty)
                    .Select(level => (splitting!.Levels[level].Scale, SplitAt(level))),
                .. sampledAbove,
            ],
            (trials.Shots, trials.Mistakes),
            [
                .. sampling.EnumeratedFailures,
                .. UsesSplitting ? [.. splitting!.Failures, .. plantings[0].Failures] : sampling.SampledFailures,
            ],
            ErrorsOf,
            Warning
        );

    private bool IsLimited => trials.MostShots < long.MaxValue;

    private bool IsPrecise => precision is { } wanted && Total.IsWithin(wanted);

    /// <summary>Until splitting has found a failure, the shots that were sampled first say more.</summary>
    private bool UsesSplitting => splitting is not null && SplitAt(0).Rate > 0;

    private Interval Total
    {
        get
        {
            Interval rest = UsesSplitting ? SplitAt(0) : sampling.Sampled;
            if (splitting?.Vouches(0) is false)
            {
                rest = rest with { High = Math.Max(rest.Rate, Math.Min(SplitAt(0).High, sampling.Sampled.High)) };
            }
            return cannotFail ? default : new Interval(sampling.Exact, sampling.Exact, sampling.Exact) + rest;
        }
    }

    private string? Warning =>
        doubt
        ?? (
            splitting?.Vouches(0) is false && !Total.IsWithin(1)
                ? $"{(isDone ? "" : "it was stopped before its end. So far ")}too few independent failures were followed down to "
                    + "the model's noise, so the rate may be far too low, and the high end is only a bound. Allow more shots"
            : !isDone ? "it was stopped before its end, so the interval is that of what was measured until then"
            : precision is not null && !IsPrecise ? "the shots ran out before the precision was reached"
            : null
        );

    /// <summary>Measures for a short while. Returns false once there is nothing more to do.</summary>
    /// <param name="threads">The most threads to use, or 0 for one for each usable processor.</param>
    /// <param name="cancellation">Ends the step and all later ones. <see cref="Estimate"/> keeps what the earlier ones measured.</param>
    public bool Step(int threads = 0, CancellationToken cancellation = default)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(threads);
        return Step(new Batch { Threads = threads, Cancellation = cancellation });
    }

    internal bool Step(Batch settings)
    {
        trials.Settings = settings.Settings;
        try
        {
            return steps.MoveNext();
        }
        finally
        {
            estimate = null;
        }
    }

    private Interval SplitAt(int level) => splitting!.At(level) + plantings[level].Estimate;

    /// <summary>The whole method. Each value ends a step.</summary>
    private IEnumerable<bool> Run()
    {
        while (sampling.Rest > 0 && PaysToEnumerate())
        {
            sampling.Enumerate();
            yield return true;
        }
        cannotFail = sampling.Rest > 0 && sampling.Exact == 0 && CannotFail();
        if (!cannotFail && sampling.Rest > 0)
        {
            // A pilot tells whether plain sampling will do.
            long most = IsLimited ? (trials.MostShots < LeastForSplitting ? 0 : trials.ShotsLeft / 10) : long.MaxValue;
            while (
                sampling.NumMistakes < FirstMistakes && sampling.NumSampled < most && (IsLimited || trials.Work < PilotWork) && !IsPrecise
            )
            {
                sampling.Sample((int)Math.Min(NextCount(sampling), most - sampling.NumSampled));
                yield return true;
            }
            foreach (bool step in most == 0 || sampling.NumMistakes >= FirstMistakes - 0.5 || IsPrecise ? Sample() : Split())
            {
                yield return step;
            }
        }
        isDone = true;
    }

    /// <summary>A model that fits is enumerated whole. Otherwise enough must be left for sampling, and more still for splitting.</summary>
    private bool PaysToEnumerate() =>
        !IsLimited ? sampling.NextSets + trials.Shots <= MostEnumerated
        : faults.SetCounts.Skip(sampling.NumEnumerated).Sum() <= trials.ShotsLeft ? true
        : trials.MostShots >= LeastForSplitting ? sampling.NextSets + trials.Shots <= trials.MostShots / 8
        : sampling.NextSets <= trials.ShotsLeft * faults.Probabilities[sampling.NumEnumerated] / sampling.Rest / 2;

    /// <summary>Without a logical error, any correction is right. Only the paper's preset may give none.</summary>
    private bool CannotFail()
    {
        var meter = new WorkMeter { Poll = () => trials.Settings.ThrowIfCancelled() };
        return decoder
            .Model.Split.Parts.Distinct(new TwinParts())
            .All(part =>
                !part.HasObservables
                || (
                    decoder.Options.Preset != Preset.Paper
                    && part.FactorStarts is null
                    && LogicalSearch.Lightest(part, Array.ConvertAll(part.Probabilities, p => p > 0 ? 4 : Part.Impossible), isGraph: false)
                        is []
                    && LogicalSearch.Fewest(part, 0, meter) is []
                )
            );
    }

    /// <summary>Each step takes a quarter more shots, so that few are decoded beyond those that are needed.</summary>
    private int NextCount(Sampling of) => (int)Math.Min(Math.Clamp(of.NumSampled / 4, 256, Sampling.MostAtOnce), trials.ShotsLeft);

    private IEnumerable<bool> Sample()
    {
        while (trials.ShotsLeft > 0 && !IsPrecise)
        {
            sampling.Sample(NextCount(sampling));
            yield return true;
        }
        foreach (bool step in SampleAbove(own, Total.Rate, sampling.NumSampled, long.MaxValue))
        {
            yield return step;
        }
    }

    /// <summary>
    /// Shots that are left over draw the curve above a level. Each level fails more often than the last, and needs fewer.
    /// </summary>
    private IEnumerable<bool> SampleAbove(Level level, double rate, long mostShots, long mostWork)
    {
        double enumerated = faults.SetCounts.Take(sampling.NumEnumerated).Sum();
        while (rate is > 0 and < 0.01 && trials.ShotsLeft > enumerated && level.Raise() is { } next)
        {
            (level, long start) = (next, trials.Work);
            var above = new Sampling(new Faults(level.Scaled()), level, trials);
            while (above.NumEnumerated < sampling.NumEnumerated)
            {
                above.Enumerate();
            }
            while (
                above.NumMistakes < CurveMistakes && above.NumSampled < mostShots && trials.ShotsLeft > 0 && trials.Work - start < mostWork
            )
            {
                above.Sample(NextCount(above));
            }
            sampledAbove.Add((level.Scale, new Interval(above.Exact, above.Exact, above.Exact) + above.Sampled));
            rate = sampledAbove[^1].Interval.Rate;
            yield return true;
        }
    }

    /// <summary>Samples a level until it has failed so often, or so many shots or so much work have been spent.</summary>
    private RareMean Probe(Level level, int mistakes, long mostShots, long mostWork = long.MaxValue)
    {
        (var mean, long start) = (new RareMean(), trials.Work);
        while (mean.Effective < mistakes - 0.5 && mean.Count < mostShots && trials.Work - start < mostWork)
        {
            (long before, int count) = (
                trials.Mistakes,
                (int)Math.Min(Math.Clamp(mean.Count / 2, 64, Sampling.MostAtOnce), mostShots - mean.Count)
            );
            trials.Run(count, level, level.Draw, (_, referee) => referee.Fails(level));
            for (long mistake = before; mistake < trials.Mistakes; mistake++)
            {
                mean.Add(1);
            }
            mean.Count += count;
        }
        return mean;
    }

    /// <summary>
    /// Roughly a level's rate, and the work for each mistake there. Both are 0 where so many mistakes do not come soon enough.
    /// </summary>
    private (double Rate, long Cost) CostOfMistakes(Level level, int mistakes, long mostShots, long mostWork)
    {
        long start = trials.Work;
        RareMean mean = Probe(level, mistakes, mostShots, mostWork);
        return mean.Effective > mistakes - 0.5 ? (mean.Mean, (long)((trials.Work - start) / mean.Effective)) : default;
    }

    private IEnumerable<bool> Split()
    {
        List<Level> levels = [own];
        double topRate = 0;
        (long probeShots, long cost) = (Math.Min(ProbeShots, trials.MostShots / 300), 0);
        while (topRate == 0 && trials.ShotsLeft > trials.MostShots / 2 && levels[^1].Raise() is { } next)
        {
            levels.Add(next);
            (topRate, cost) = CostOfMistakes(next.Hasty, FirstMistakes, probeShots, long.MaxValue);
            yield return true;
        }
        // Near the threshold, shots are slow and few families last. So a lower level is better, unless its failures cost far more.
        for (int level = levels.Count - 1; topRate > 0 && !IsLimited && levels.Count > 2; level--)
        {
            long most = level == levels.Count - 1 ? long.MaxValue : (long)(DearerBelow * PricedMistakes * cost);
            (double rate, long each) = CostOfMistakes(levels[level].Hasty, PricedMistakes, long.MaxValue, most);
            if (rate == 0 || each > most / PricedMistakes)
            {
                break;
            }
            levels.RemoveRange(level + 1, levels.Count - level - 1);
            (topRate, cost) = (rate, each);
            yield return true;
        }
        levels[^1] = levels[^1].Hasty;
        if (topRate == 0)
        {
            doubt = "no multiple of the noise made shots fail often, so the high end is only the bound that sampling gives";
            while (IsLimited && trials.ShotsLeft > 0)
            {
                sampling.Sample(NextCount(sampling));
                yield return true;
            }
            yield break;
        }
        // Each search for weak spots leads to others, so it goes on while it finds more that splitting is unlikely to see.
        var spots = new WeakSpots(faults, decoder.Model.Split);
        List<int[]> logicals = [];
        double newShare = 1;
        for (int searches = 0; newShare > Negligible && searches < MostSearches; searches = Math.Max(2 * searches, FirstSearches))
        {
            List<int[]> latest = spots.FindMore(Math.Max(searches, FirstSearches), () => trials.Settings.ThrowIfCancelled());
            logicals.AddRange(latest);
            bool isSeen = searches > 0 && BoundOf(levels[^1], latest) > Negligible * topRate;
            newShare = isSeen || latest.Count == 0 ? 0 : BoundOf(own, latest) / BoundOf(own, logicals);
            yield return true;
        }
        plantings = [.. levels.Select(level => new Planting(faults, level, [.. logicals], level == own ? sampling.NumEnumerated : 0))];
        splitting = new Splitting(faults, [.. levels], topRate, trials, CountsInSplitting);
        for (bool goesOn = true; goesOn && !IsPrecise; )
        {
            Plant();
            goesOn = !IsPrecise && splitting.TryRound() && (splitting.Vouches(0) || splitting.NumFounders < MostFounders);
            yield return true;
        }
        // A hasty top is no point of the curve, which would then be short.
        foreach (
            bool step in levels is [.., { IsHasty: true }] and { Count: <= 3 }
                ? SampleAbove(levels[^2], SplitAt(levels.Count - 2).Rate, long.MaxValue, trials.Work / 10)
                : []
        )
        {
            yield return step;
        }
        // In a large code there are always more, but the few that were listed are nothing beside what splitting finds.
        if (newShare > Negligible && plantings[0].Estimate.Rate > 5 * Negligible * Total.Rate)
        {
            doubt = "the model has more short logical errors of rare faults than were listed, so the rate may be above the high end";
        }
    }

    private static double BoundOf(Level level, List<int[]> logicals) => logicals.Sum(logical => Planting.BoundOf(level, logical));

    private bool CountsInSplitting(int level, int[] shot) =>
        !plantings[level].Counts(shot) && (level > 0 || shot.Length >= sampling.NumEnumerated);

    /// <summary>Plants more shots at each level where their part of the rate is much of the doubt.</summary>
    private void Plant()
    {
        for (int level = 0; level < plantings.Length; level++)
        {
            (Interval planted, Interval rest) = (plantings[level].Estimate, splitting!.At(level));
            double width = planted.High - planted.Rate;
            bool matters = width > Negligible * (planted.Rate + rest.Rate) && (width > (rest.High - rest.Rate) / 4 || planted.Rate == 0);
            // Before splitting has a rate, it is not known whether they matter at the higher levels.
            if (matters && (level == 0 || rest.Rate > 0 || splitting.NumFounders > 0))
            {
                plantings[level].Sample((int)Math.Min(level == 0 ? 256 : 64, trials.ShotsLeft), trials);
            }
        }
    }

    /// <summary>The errors of a shot, in its author's numbering.</summary>
    private int[] ErrorsOf(int[] shot)
    {
        List<int> errors = faults.ErrorsOf(shot);
        if (decoder.Model.Gauge is { } gauge)
        {
            new Gauge.Shot(gauge).Restore(errors);
        }
        return [.. errors];
    }
}
