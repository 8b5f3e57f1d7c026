using System.Numerics;
using Frontier.Basics;
using Frontier.Batches;
using Frontier.Dem;

namespace Frontier.Learning;

/// <summary>
/// Proposes what a model lacks: pairs of detectors that fire together without a common error, and detectors that fire alone without an
/// error of their own.
/// </summary>
internal static class NewErrors
{
    /// <summary>
    /// A pair must pass chance by this many standard deviations, or more where there are very many pairs, and be seen that often.
    /// </summary>
    private const double LeastDeviations = 3.5,
        LeastCount = 5;

    /// <summary>
    /// A pair enters at this share of its estimate. At full strength it does harm, before learning has told which observables it flips.
    /// </summary>
    private const double Caution = 0.05;

    /// <summary>In a large model, only the pairs within so near a band of numbers are counted that they are this many.</summary>
    private const int MostPairs = 1 << 24;

    public static List<(double Probability, int[] Detectors, int[] Observables)> Of(ErrorModel model, Sample sample, in Batch settings)
    {
        int count = model.NumDetectors,
            band = Math.Clamp(MostPairs / Math.Max(count, 1), 2, Math.Max(count, 2));
        long[] together = Count(sample, band, settings);
        FlatDem errors = model.Errors;
        IndexLists rows = errors.Detectors.Transpose(count);
        double shots = sample.Count,
            least = Math.Max(LeastDeviations, Math.Sqrt(2 * Math.Log(together.Length + 1.0)) - 1);
        var decoder = new Decoder(model);
        List<(double, int[], int[])> found = [];
        for (int i = 0; i < count; i++)
        {
            HashSet<int> known =
            [
                .. rows[i].ToArray().Where(error => errors.Probabilities[error] > 0).SelectMany(error => errors.Detectors[error].ToArray()),
            ];
            double own = together[(long)i * band] / shots;
            for (int j = i + 1; j < Math.Min(i + band, count); j++)
            {
                (double both, double other) = (together[((long)i * band) + j - i], together[(long)j * band] / shots);
                double excess = (both / shots) - (own * other),
                    estimate = excess / ((1 - (2 * own)) * (1 - (2 * other)));
                if (
                    both >= LeastCount
                    && estimate > 0
                    && excess > least * Math.Sqrt(own * (1 - own) * other * (1 - other) / shots)
                    && !known.Contains(j)
                )
                {
                    found.AddRange(
                        Labels(decoder, [i, j], sample.ObservableBytes > 0)
                            .Select(label => (Caution * Math.Min(estimate, 0.45), new[] { i, j }, label))
                    );
                }
            }
        }
        IndexLists extended = errors.With(found).Detectors;
        double[] probabilities = [.. errors.Probabilities, .. found.Select(error => error.Item1)];
        int[][][] partners = Partners(extended, probabilities, count);
        long[] alone = CountAlone(sample, partners, settings);
        for (int i = 0; i < count; i++)
        {
            // An error fires one detector alone only if its others are cancelled. It occurs no more often than they fire with that one.
            double expected = partners[i]
                .Sum(others =>
                    others.Length == 0
                        ? double.PositiveInfinity
                        : others.Min(j => Math.Abs(i - j) < band ? Both(i, j) : Both(j, j)) * others.Min(j => Both(j, j)) / shots
                );
            if (alone[i] > (partners[i].Length == 0 ? 0 : expected + LeastCount + (least * Math.Sqrt(expected))))
            {
                double estimate = Math.Min((alone[i] - expected) / shots, 0.45);
                found.AddRange(Labels(decoder, [i], sample.ObservableBytes > 0).Select(label => (estimate, new[] { i }, label)));
            }
        }
        return found;

        double Both(int i, int j) => together[((long)Math.Min(i, j) * band) + Math.Abs(i - j)];
    }

    /// <summary>For each detector, the other detectors of each possible error that flips it.</summary>
    private static int[][][] Partners(IndexLists detectors, double[] probabilities, int count)
    {
        IndexLists rows = detectors.Transpose(count);
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(own =>
                    rows[own]
                        .ToArray()
                        .Where(error => probabilities[error] > 0)
                        .Select(error => Array.FindAll(detectors[error].ToArray(), other => other != own))
                        .ToArray()
                ),
        ];
    }

    /// <summary>For each detector, the shots in which it fired and none of its partners did.</summary>
    private static long[] CountAlone(Sample sample, int[][][] partners, in Batch settings)
    {
        int[][] neighbours = Array.ConvertAll(partners, own => own.SelectMany(others => others).Distinct().ToArray());
        (long[] alone, List<int> fired) = (new long[partners.Length], []);
        for (long place = 0; place < sample.Count; place++)
        {
            ListFired(sample, place, fired, settings);
            foreach (int detector in fired)
            {
                alone[detector] += Array.Exists(neighbours[detector], other => Bits.Has(sample.Shot(place), other)) ? 0 : 1;
            }
        }
        return alone;
    }

    /// <summary>
    /// A new error flips what the model would predict for it. Measured observables can tell more, so it then also enters without each, or
    /// any.
    /// </summary>
    private static IEnumerable<int[]> Labels(Decoder decoder, int[] detectors, bool isMeasured)
    {
        byte[] shot = new byte[decoder.ShotBytes],
            predicted = new byte[decoder.PredictionBytes];
        Bits.Flip(shot, detectors);
        decoder.Decode(shot, predicted);
        int[] all = [.. Enumerable.Range(0, decoder.NumObservables)],
            own = [.. all.Where(observable => Bits.Has(predicted, observable))];
        IEnumerable<int[]> others =
            all.Length > 2
                ?
                [
                    [],
                ]
                : all.Select(flip => all.Where(observable => own.Contains(observable) != (observable == flip)).ToArray());
        return (isMeasured ? others.Prepend(own) : [own]).DistinctBy(label => string.Join(' ', label));
    }

    /// <summary>Entry i × band + k counts the shots in which detectors i and i + k fired.</summary>
    private static long[] Count(Sample sample, int band, in Batch settings)
    {
        long[] together = new long[(long)sample.NumDetectors * band];
        List<int> fired = [];
        for (long place = 0; place < sample.Count; place++)
        {
            ListFired(sample, place, fired, settings);
            for (int last = 0; last < fired.Count; last++)
            {
                for (int i = last; i >= 0 && fired[last] - fired[i] < band; i--)
                {
                    together[((long)fired[i] * band) + fired[last] - fired[i]]++;
                }
            }
        }
        return together;
    }

    private static void ListFired(Sample sample, long place, List<int> fired, in Batch settings)
    {
        fired.Clear();
        ReadOnlySpan<byte> shot = sample.Shot(place);
        for (int at = 0; at < shot.Length; at++)
        {
            for (int bits = shot[at]; bits != 0; bits &= bits - 1)
            {
                int detector = (8 * at) + BitOperations.TrailingZeroCount(bits);
                fired.AddRange(detector < sample.NumDetectors ? [detector] : ReadOnlySpan<int>.Empty);
            }
        }
        if (place % 4096 == 0)
        {
            settings.ThrowIfCancelled();
        }
    }
}
