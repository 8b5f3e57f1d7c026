using System.Numerics;

namespace Frontier.Tests;

/// <summary>The mass of every syndrome and class of a tiny model, summed over every choice of outcomes.</summary>
internal sealed class BruteForce
{
    private readonly Dictionary<ulong, Dictionary<BigInteger, double>> masses = [];

    /// <param name="model">At most 64 detectors, and few enough errors to enumerate.</param>
    public BruteForce(TestModel model) => Enumerate(model.Factors, 0, 0, 0, 1);

    /// <summary>The syndromes of positive probability, with bit i for detector i.</summary>
    public IEnumerable<ulong> Syndromes => masses.Keys;

    public bool IsPossible(ulong syndrome) => masses.ContainsKey(syndrome);

    /// <summary>P(syndrome).</summary>
    public double Evidence(ulong syndrome) => Masses(syndrome).Values.Sum();

    /// <summary>P(syndrome and class) for each class of positive mass, with bit i for observable i.</summary>
    public Dictionary<BigInteger, double> Masses(ulong syndrome) => masses.GetValueOrDefault(syndrome) ?? [];

    /// <summary>P(class | syndrome).</summary>
    public Dictionary<BigInteger, double> Posterior(ulong syndrome)
    {
        double evidence = Evidence(syndrome);
        return Masses(syndrome).ToDictionary(entry => entry.Key, entry => entry.Value / evidence);
    }

    private void Enumerate(Outcome[][] factors, int next, ulong syndrome, BigInteger flips, double mass)
    {
        if (mass <= 0)
        {
            return;
        }
        if (next == factors.Length)
        {
            masses.TryAdd(syndrome, []);
            masses[syndrome][flips] = masses[syndrome].GetValueOrDefault(flips) + mass;
            return;
        }
        Enumerate(factors, next + 1, syndrome, flips, mass * (1 - factors[next].Sum(outcome => outcome.Probability)));
        foreach (Outcome outcome in factors[next])
        {
            ulong fired = syndrome ^ (ulong)TestModel.Mask(outcome.Detectors);
            Enumerate(factors, next + 1, fired, flips ^ TestModel.Mask(outcome.Observables), mass * outcome.Probability);
        }
    }
}
