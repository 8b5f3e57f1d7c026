using Frontier.Basics;
using Frontier.Models;

namespace Frontier.Rates;

/// <summary>An outcome of a site other than its usual one.</summary>
/// <param name="Site">Its factor of the merged model.</param>
/// <param name="Error">The error that occurs, or <see cref="Faults.Nothing"/>.</param>
/// <param name="Probability">In the model.</param>
internal readonly record struct Fault(int Site, int Error, double Probability);

/// <summary>
/// A model as independent sites, each with a usual outcome and some faults. A shot is a list of faults, by their numbers. The number of
/// faulty sites has a known distribution, and a set of a given size is drawn exactly, by splitting that size down a tree of the sites.
/// </summary>
internal sealed class Faults
{
    /// <summary>Stands for "nothing happens" where an error is expected.</summary>
    public const int Nothing = -1;

    private const int MostEnumerated = 32;

    private readonly List<(int Error, double Probability)> usual = [];

    /// <summary>Each site's first fault, and then the number of all.</summary>
    private readonly List<int> starts = [0];

    /// <summary>
    /// For each node of the tree, the probability of each number of faults below it. Node i has the children 2i and 2i + 1.
    /// </summary>
    private readonly double[][] tree;

    public Faults(ErrorModel model)
    {
        (Model, Merged) = (model, new MergedModel(model, null));
        List<Fault> all = [];
        for (int site = 0; site + 1 < Merged.FactorStarts.Count; site++)
        {
            List<(int Error, double Probability)> outcomes =
            [
                .. Enumerable
                    .Range(Merged.FactorStarts[site], Merged.FactorStarts[site + 1] - Merged.FactorStarts[site])
                    .Select(column => (Error: Merged.Representatives[column], Merged.Probabilities[column]))
                    .Where(outcome => model.Errors.Detectors[outcome.Error].Length + model.Errors.Observables[outcome.Error].Length > 0),
            ];
            outcomes.Insert(0, (Nothing, Math.Max(1 - outcomes.Sum(outcome => outcome.Probability), 0)));
            usual.Add(outcomes.MaxBy(outcome => outcome.Probability));
            all.AddRange(
                from outcome in outcomes
                where outcome.Probability > 0 && outcome.Error != usual[^1].Error
                select new Fault(site, outcome.Error, outcome.Probability)
            );
            starts.Add(all.Count);
        }
        All = [.. all];
        SiteProbabilities =
        [
            .. Enumerable.Range(0, NumSites).Select(site => All[starts[site]..starts[site + 1]].Sum(fault => fault.Probability)),
        ];
        double mean = SiteProbabilities.Sum();
        int most = (int)Math.Min(SiteProbabilities.Count(p => p > 0), mean + (12 * Math.Sqrt(mean)) + 40);
        int leaves = (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)Math.Max(NumSites, 1));
        tree = new double[2 * leaves][];
        for (int node = tree.Length - 1; node > 0; node--)
        {
            tree[node] =
                node < leaves ? Convolve(tree[2 * node], tree[(2 * node) + 1], most)
                : node - leaves < NumSites && SiteProbabilities[node - leaves] > 0
                    ? [usual[node - leaves].Probability, SiteProbabilities[node - leaves]]
                : [1];
        }
        SetCounts = new double[most + 1];
        SetCounts[0] = 1;
        for (int site = 0; site < NumSites; site++)
        {
            for (int size = Math.Min(most, MostEnumerated); size > 0; size--)
            {
                SetCounts[size] += SetCounts[size - 1] * (starts[site + 1] - starts[site]);
            }
        }
        SetCounts.AsSpan(Math.Min(most, MostEnumerated) + 1).Fill(double.PositiveInfinity);
    }

    public ErrorModel Model { get; }

    public MergedModel Merged { get; }

    /// <summary>Those of one site stand together.</summary>
    public Fault[] All { get; }

    public int NumSites => usual.Count;

    /// <summary>The probability that each site is faulty.</summary>
    public double[] SiteProbabilities { get; }

    /// <summary>The probability of each number of faults. What lies beyond is under 1e-25.</summary>
    public double[] Probabilities => tree[1];

    /// <summary>How many sets there are of each size, or infinity where they are never enumerated.</summary>
    public double[] SetCounts { get; }

    /// <summary>The errors that occur where there is no fault.</summary>
    public IEnumerable<int> UsualErrors => usual.Select(outcome => outcome.Error).Where(error => error != Nothing);

    /// <summary>The error that occurs where a site has no fault, or <see cref="Nothing"/>.</summary>
    public int UsualErrorOf(int site) => usual[site].Error;

    /// <summary>The errors that occur in a shot, ascending.</summary>
    public List<int> ErrorsOf(IEnumerable<int> faults)
    {
        List<int> errors = [.. UsualErrors, .. faults.SelectMany(fault => new[] { All[fault].Error, UsualErrorOf(All[fault].Site) })];
        errors.RemoveAll(error => error == Nothing);
        IndexLists.CancelPairs(errors);
        return errors;
    }

    /// <summary>One of a site's faults, each with its share of the site's probability.</summary>
    public int DrawAt(int site, ref RandomStream draws)
    {
        int fault = starts[site];
        double left = starts[site + 1] - fault > 1 ? draws.Next() * SiteProbabilities[site] : 0;
        for (; fault + 1 < starts[site + 1] && (left -= All[fault].Probability) >= 0; fault++) { }
        return fault;
    }

    /// <summary>Appends a random set of so many faults.</summary>
    public void Draw(int size, ref RandomStream draws, List<int> faults, int node = 1)
    {
        if (size == 0)
        {
            return;
        }
        if (node >= tree.Length / 2)
        {
            faults.Add(DrawAt(node - (tree.Length / 2), ref draws));
            return;
        }
        double left = draws.Next() * tree[node][size];
        (double[] low, double[] high, int split) = (tree[2 * node], tree[(2 * node) + 1], 0);
        for (int own = Math.Max(0, size - high.Length + 1); own <= Math.Min(size, low.Length - 1) && left >= 0; own++)
        {
            (split, left) = low[own] * high[size - own] > 0 ? (own, left - (low[own] * high[size - own])) : (split, left);
        }
        Draw(split, ref draws, faults, 2 * node);
        Draw(size - split, ref draws, faults, (2 * node) + 1);
    }

    /// <summary>Every set of so many faults, with its probability.</summary>
    public IEnumerable<(int[] Faults, double Probability)> Enumerate(int size)
    {
        return Extend([], 0, usual.Sum(outcome => Math.Log(outcome.Probability)));

        IEnumerable<(int[], double)> Extend(int[] chosen, int first, double logProbability) =>
            chosen.Length == size
                ? [(chosen, Math.Exp(logProbability))]
                : Enumerable
                    .Range(first, Math.Max(All.Length - first - (size - chosen.Length - 1), 0))
                    .SelectMany(fault =>
                        Extend(
                            [.. chosen, fault],
                            starts[All[fault].Site + 1],
                            logProbability + Math.Log(All[fault].Probability / usual[All[fault].Site].Probability)
                        )
                    );
    }

    private static double[] Convolve(double[] one, double[] other, int most)
    {
        double[] sum = new double[Math.Min(one.Length + other.Length - 1, most + 1)];
        for (int i = 0; i < one.Length; i++)
        {
            for (int j = 0; j < Math.Min(other.Length, sum.Length - i); j++)
            {
                sum[i + j] += one[i] * other[j];
            }
        }
        return sum;
    }
}
