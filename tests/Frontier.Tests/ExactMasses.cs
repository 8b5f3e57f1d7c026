using System.Numerics;

namespace Frontier.Tests;

/// <summary>
/// The mass of every class of one syndrome, for models that are too long for <see cref="BruteForce"/>. It takes every error both ways,
/// and drops only the choices that miss a detector which no later error flips. It shares no code with the library.
/// </summary>
internal static class ExactMasses
{
    /// <param name="model">Independent errors, in an order that keeps few detectors open.</param>
    /// <param name="syndrome">Bit i for detector i.</param>
    public static Dictionary<BigInteger, double> Of(TestModel model, BigInteger syndrome)
    {
        Outcome[] errors = model.Errors;
        var stillOpen = new BigInteger[errors.Length + 1];
        for (int i = errors.Length - 1; i >= 0; i--)
        {
            stillOpen[i] = stillOpen[i + 1] | TestModel.Mask(errors[i].Detectors);
        }
        Dictionary<(BigInteger Left, BigInteger Class), double> masses = new() { [(syndrome, 0)] = 1 };
        for (int i = 0; i < errors.Length; i++)
        {
            (BigInteger detectors, BigInteger observables) = (TestModel.Mask(errors[i].Detectors), TestModel.Mask(errors[i].Observables));
            (double p, BigInteger closed) = (errors[i].Probability, ~stillOpen[i + 1]);
            Dictionary<(BigInteger, BigInteger), double> next = [];
            foreach (((BigInteger left, BigInteger own), double mass) in masses)
            {
                Add(left, own, mass * (1 - p));
                Add(left ^ detectors, own ^ observables, mass * p);
            }
            masses = next;

            void Add(BigInteger left, BigInteger own, double mass)
            {
                if (mass > 0 && (left & closed).IsZero)
                {
                    next[(left, own)] = next.GetValueOrDefault((left, own)) + mass;
                }
            }
        }
        return masses.ToDictionary(entry => entry.Key.Class, entry => entry.Value);
    }
}
