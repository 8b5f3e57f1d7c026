using Frontier.Basics;
using Frontier.Models;

namespace Frontier.Rates;

/// <summary>
/// A model as independent sites, each with a usual outcome and some faults. The number of faulty sites has a known
/// distribution, and a set of a given size is drawn exactly, by splitting that size down a tree of the sites.
/// </summary>
internal sealed class Faults
{
    /// <summary>Stands for "nothing happens" where an error is expected.</summary>
    public const int Nothing = -1;

    private const int MostEnumerated = 32;

    /// <summary>Each site's faults: the error that then occurs, and its probability.</summary>
    private readonly List<(int Error, double Probability)[]> sites = [];

    private readonly List<(int Error, double Probability)> usual = [];

    /// <summary>
    /// For each node of the tree, the probability of each number of faults below it. Node i has the children 2i and 2i + 1.
    /// </summary>
    private readonly double[][] tree;

    public Faults(ErrorModel model)
    {
        var merged = new MergedModel(model, null);
        for (int factor = 0; factor + 1 < merged.FactorStarts.Count; factor++)
        {
            List<(int Error, double Probability)> outcomes =
            [
                .. Enumerable
                    .Range(merged.FactorStarts[factor], merged.FactorStarts[factor + 1] - merged.FactorStarts[factor])
                    .Select(column => (Error: merged.Representatives[column], merged.Probabilities[column]))
                    .Where(outcome => model.Errors.Detectors[outcome.Error].Length + model.Errors.Observables[outcome.Error].Length > 0),
            ];
            outcomes.Insert(0, (Nothing, Math.Max(1 - outcomes.Sum(outcome => outcome.Probability), 0)));
            usual.Add(outcomes.MaxBy(outcome => outcome.Probability));
            sites.Add([.. outcomes.Where(outcome => outcome.Probability > 0 && outcome.Error != usual[^1].Error)]);
        }
        double mean = usual.Sum(outcome => 1 - outcome.Probability);
        int most = (int)Math.Min(sites.Count(faults => faults.Length > 0), mean + (12 * Math.Sqrt(mean)) + 40);
        int leaves = (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)Math.Max(sites.Count, 1));
        tree = new double[2 * leaves][];
        for (int node = tree.Length - 1; node > 0; node--)
        {
            tree[node] =
                node < leaves ? Convolve(tree[2 * node], tree[(2 * node) + 1], most)
                : node - leaves < sites.Count && sites[node - leaves].Length > 0
                    ? [usual[node - leaves].Probability, sites[node - leaves].Sum(fault => fault.Probability)]
                : [1];
        }
        SetCounts = new double[most + 1];
        SetCounts[0] = 1;
        foreach (var faults in sites)
        {
            for (int size = Math.Min(most, MostEnumerated); size > 0; size--)
            {
                SetCounts[size] += SetCounts[size - 1] * faults.Length;
            }
        }
        SetCounts.AsSpan(Math.Min(most, MostEnumerated) + 1).Fill(double.PositiveInfinity);
    }

    /// <summary>The probability of each number of faults. What lies beyond is under 1e-25.</summary>
    public double[] Probabilities => tree[1];

    /// <summary>How many sets there are of each size, or infinity where they are never enumerated.</summary>
    public double[] SetCounts { get; }

    /// <summary>The errors that occur where there is no fault.</summary>
    public IEnumerable<int> UsualErrors => usual.Select(outcome => outcome.Error).Where(error => error != Nothing);

    /// <summary>Appends the errors by which a random set of so many faults differs from the usual.</summary>
    public void Draw(int size, ref RandomStream draws, List<int> changes, int node = 1)
    {
        if (size == 0)
        {
            return;
        }
        double left = draws.Next() * tree[node][size];
        if (node >= tree.Length / 2)
        {
            var faults = sites[node - (tree.Length / 2)];
            int chosen = 0;
            for (; chosen + 1 < faults.Length && (left -= faults[chosen].Probability) >= 0; chosen++) { }
            changes.Add(usual[node - (tree.Length / 2)].Error);
            changes.Add(faults[chosen].Error);
            return;
        }
        (double[] low, double[] high, int split) = (tree[2 * node], tree[(2 * node) + 1], 0);
        for (int own = Math.Max(0, size - high.Length + 1); own <= Math.Min(size, low.Length - 1) && left >= 0; own++)
        {
            (split, left) = low[own] * high[size - own] > 0 ? (own, left - (low[own] * high[size - own])) : (split, left);
        }
        Draw(split, ref draws, changes, 2 * node);
        Draw(size - split, ref draws, changes, (2 * node) + 1);
    }

    /// <summary>Calls back with the changes and the probability of every set of so many faults.</summary>
    public void Enumerate(int size, Action<List<int>, double> visit)
    {
        List<int> changes = [];
        int[] faulty = [.. Enumerable.Range(0, sites.Count).Where(site => sites[site].Length > 0)];
        Extend(0, size, usual.Sum(outcome => Math.Log(outcome.Probability)));

        void Extend(int first, int left, double logProbability)
        {
            if (left == 0)
            {
                visit(changes, Math.Exp(logProbability));
                return;
            }
            for (int i = first; i + left <= faulty.Length; i++)
            {
                foreach ((int error, double probability) in sites[faulty[i]])
                {
                    changes.AddRange([usual[faulty[i]].Error, error]);
                    Extend(i + 1, left - 1, logProbability + Math.Log(probability / usual[faulty[i]].Probability));
                    changes.RemoveRange(changes.Count - 2, 2);
                }
            }
        }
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
