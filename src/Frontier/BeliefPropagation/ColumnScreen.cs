using System.Numerics;
using System.Runtime.Intrinsics;
using Frontier.Basics;
using Frontier.Models;

namespace Frontier.BeliefPropagation;

/// <summary>
/// Picks the columns that are worth beliefs, where a circuit has far more than a shot needs. A column scores its prior plus
/// what each of its detectors would tell it. Most detectors are quiet and tell all the same, so only the others are walked.
/// </summary>
internal sealed unsafe class ColumnScreen
{
    private const int Barred = int.MinValue / 2;

    /// <summary>What a quiet detector tells a column, in nats. Lower counts more detectors as telling, at more cost.</summary>
    private const double Quiet = -3;

    /// <summary>The scale of a detector's word, as in the beliefs.</summary>
    private const double Trust = 0.75;

    /// <summary>A column whose log odds are below this many nats in every variant gives up its place.</summary>
    private const double Hopeless = -13;

    private readonly Part part;
    private readonly int[] scores,
        blind,
        quiet,
        told;

    /// <summary>What the telling detectors say beyond what is assumed of all.</summary>
    private readonly List<(int Detector, int Message)> words = [];

    public ColumnScreen(Part part)
    {
        this.part = part;
        (scores, blind, quiet, told) = (
            new int[(part.NumColumns + 7) & -8],
            new int[part.NumColumns],
            new int[part.NumColumns],
            new int[part.NumDetectors]
        );
        for (int detector = 0; detector < told.Length; detector++)
        {
            double odds = 0;
            foreach (int column in part.Rows[detector])
            {
                odds += Math.Min(part.Probabilities[column], 1 - part.Probabilities[column]);
            }
            told[detector] = (int)(Trust * LogOdds.OfOdds(Math.Min(odds, 0.5)));
        }
        for (int column = 0; column < part.NumColumns; column++)
        {
            foreach (int detector in part.Detectors[column])
            {
                blind[column] += told[detector];
                quiet[column] += (int)(Quiet * LogOdds.PerNat);
            }
        }
    }

    /// <summary>Whether a part has so many columns for each detector that screening pays.</summary>
    public static bool Pays(Part part) => part.Detectors.Total > 24 * part.NumDetectors && part.Detectors.Total > 8000;

    /// <summary>Chooses about so many more columns: those that the fired detectors alone make likeliest.</summary>
    public void BySyndrome(ReadOnlySpan<int> fired, int[] priors, int count, ColumnChoice choice)
    {
        Start(priors, blind, choice);
        foreach (int detector in fired)
        {
            words.Add((detector, -2 * told[detector]));
        }
        Tell();
        Take(count, choice);
    }

    /// <summary>Drops the graph's hopeless columns, and chooses about so many that its checks' messages would make likeliest.</summary>
    public void ByBeliefs(TannerGraph graph, LayeredBp beliefs, int[] priors, int count, ColumnChoice choice)
    {
        Start(priors, quiet, choice);
        for (int node = 0; node < graph.NumNodes; node++)
        {
            if (Vector256.LessThanAll(beliefs.Posteriors[node], Vector256.Create((int)(Hopeless * LogOdds.PerNat))))
            {
                choice.Drop(graph.Columns[node]);
            }
        }
        for (int check = 0; check < graph.NumChecks; check++)
        {
            if (beliefs.ToOutsider(graph, check) - (int)(Quiet * LogOdds.PerNat) is > 0 and int more)
            {
                words.Add((graph.Detectors[check], more));
            }
        }
        Tell();
        Take(count, choice);
    }

    private void Start(int[] priors, int[] offsets, ColumnChoice choice)
    {
        words.Clear();
        int column = 0;
        for (; column + 8 <= offsets.Length; column += 8)
        {
            Vector256<int> score = Vector256.LoadUnsafe(ref priors[column]) + Vector256.LoadUnsafe(ref offsets[column]);
            Vector256.ConditionalSelect(choice.AreOpen(column), score, Vector256.Create(Barred)).StoreUnsafe(ref scores[column]);
        }
        for (; column < scores.Length; column++)
        {
            scores[column] = column < offsets.Length && choice.AreOpen(column)[0] != 0 ? priors[column] + offsets[column] : Barred;
        }
    }

    /// <summary>Adds each word to its detector's columns, and meanwhile asks for the next one's row.</summary>
    private void Tell()
    {
        fixed (int* score = scores)
        {
            for (int i = 0; i < words.Count; i++)
            {
                int message = words[i].Message;
                ReadOnlySpan<int> row = part.Rows[words[i].Detector],
                    next = part.Rows[words[Math.Min(i + 1, words.Count - 1)].Detector];
                for (int at = 0; at < next.Length; at += 16)
                {
                    CacheHint.Fetch(next, at);
                }
                for (; row.Length >= 4; row = row[4..])
                {
                    score[row[0]] += message;
                    score[row[1]] += message;
                    score[row[2]] += message;
                    score[row[3]] += message;
                }
                foreach (int column in row)
                {
                    score[column] += message;
                }
            }
        }
    }

    private void Take(int count, ColumnChoice choice)
    {
        var histogram = new LogOddsHistogram(stackalloc int[LogOddsHistogram.Buckets]);
        for (int column = 0; column < scores.Length; column += LogOddsHistogram.Stride)
        {
            histogram.Add(scores[column]);
        }
        Vector256<int> least = Vector256.Create(histogram.Threshold(count));
        for (int first = 0; first < scores.Length; first += 8)
        {
            for (
                uint bits = Vector256.GreaterThan(Vector256.LoadUnsafe(ref scores[first]), least).ExtractMostSignificantBits();
                bits != 0;
                bits &= bits - 1
            )
            {
                choice.Take(first + BitOperations.TrailingZeroCount(bits));
            }
        }
    }
}
