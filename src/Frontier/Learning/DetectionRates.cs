using System.Numerics;
using Frontier.Dem;

namespace Frontier.Learning;

/// <summary>
/// How often each detector has fired in some shots. A pruned sweep loses the explanations in which errors cancel each other's events, so
/// it counts too few errors, and each pass would take that further. These rates need no decoding, and so can put the total right.
/// </summary>
internal sealed class DetectionRates(int numDetectors)
{
    private readonly long[] counts = new long[numDetectors];
    private long shots;

    /// <summary>A measure of probability that adds where errors merge.</summary>
    public static double Strength(double probability) => probability < 1e-8 ? 2 * probability : -Math.Log(1 - (2 * probability));

    /// <summary>The probability whose strength is some multiple of another's.</summary>
    public static double Scale(double probability, double factor) =>
        probability < 1e-8 ? factor * probability : (1 - Math.Pow(1 - (2 * probability), factor)) / 2;

    /// <summary>Counts a packed shot. Threads may do this at once.</summary>
    public void Add(ReadOnlySpan<byte> shot)
    {
        Interlocked.Increment(ref shots);
        for (int i = 0; i < shot.Length; i++)
        {
            for (
                uint bits = shot[i];
                bits != 0 && (8 * i) + BitOperations.TrailingZeroCount(bits) is int own && own < counts.Length;
                bits &= bits - 1
            )
            {
                Interlocked.Increment(ref counts[own]);
            }
        }
    }

    /// <summary>Scales each error by the mean factor by which its detectors have fired more often than the errors say.</summary>
    /// <param name="errors">Their detectors.</param>
    /// <param name="probabilities">Changed. One of ½ or more stays, and its detectors say nothing.</param>
    /// <param name="anchor">The probabilities count as this many occurrences of each error, so that few shots move them little.</param>
    public void Match(FlatDem errors, double[] probabilities, double anchor)
    {
        (double[] strengths, int[] sizes) = (new double[counts.Length], new int[counts.Length]);
        for (int error = 0; error < probabilities.Length; error++)
        {
            foreach (int detector in errors.Detectors[error])
            {
                strengths[detector] += probabilities[error] < 0.5 ? Strength(probabilities[error]) : double.PositiveInfinity;
                sizes[detector]++;
            }
        }
        double[] factors = new double[counts.Length];
        for (int detector = 0; detector < counts.Length; detector++)
        {
            // Near a rate of ½, the count says less and less of the strength.
            double rate = (double)counts[detector] / Math.Max(shots, 1),
                weight = counts[detector] * Math.Pow(1 - (2 * rate), 2),
                ratio = Strength(rate) / strengths[detector];
            factors[detector] = ratio > 0 && double.IsFinite(ratio) ? Math.Pow(ratio, weight / (weight + (anchor * sizes[detector]))) : 1;
        }
        for (int error = 0; error < probabilities.Length; error++)
        {
            if (probabilities[error] < 0.5 && !errors.Detectors[error].IsEmpty)
            {
                double factor = errors.Detectors[error].ToArray().Average(detector => factors[detector]);
                probabilities[error] = Math.Min(Scale(probabilities[error], factor), Math.Max(probabilities[error], 0.499));
            }
        }
    }
}
