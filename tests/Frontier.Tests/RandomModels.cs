using CsCheck;

namespace Frontier.Tests;

/// <summary>Models for tests, each a function of its random numbers alone.</summary>
internal static class RandomModels
{
    /// <summary>Runs a CsCheck property on the same cases every time. CsCheck's own seed fixes only the first case.</summary>
    public static void ForAll<T>(Gen<T> generator, int cases, Action<T> property)
    {
        for (uint i = 0; i < cases; i++)
        {
            generator.Sample(property, seed: new PCG(1, 0x9E3779B97F4A7C15 * (i + 1)).ToString(), iter: 1, threads: 1);
        }
    }

    /// <summary>Runs a property on the same streams of random numbers every time.</summary>
    public static void ForAll(int cases, Action<Random> property) => ForAll(Gen.Int, cases, seed => property(new Random(seed)));

    /// <summary>Independent errors of up to three detectors. Some are equal, and some flip nothing.</summary>
    public static TestModel Independent(
        Random random,
        int numDetectors,
        int numObservables,
        int numErrors,
        double least = 0.01,
        double most = 0.3
    ) =>
        TestModel.Independent(
            numDetectors,
            numObservables,
            Enumerable
                .Range(0, numErrors)
                .Select(_ => Error(random, least + ((most - least) * random.NextDouble()), numDetectors, numObservables))
        );

    /// <summary>Independent errors whose probabilities include 0, ½, 1 and values above ½.</summary>
    public static TestModel Extreme(Random random, int numDetectors, int numObservables, int numErrors) =>
        TestModel.Independent(
            numDetectors,
            numObservables,
            Enumerable.Range(0, numErrors).Select(_ => Error(random, AnyProbability(random), numDetectors, numObservables))
        );

    /// <summary>Factors of up to four outcomes, some of which leave nothing to "nothing happens".</summary>
    public static TestModel Factors(Random random, int numDetectors, int numObservables, int numFactors) =>
        new(
            numDetectors,
            numObservables,
            [
                .. Enumerable
                    .Range(0, numFactors)
                    .Select(_ => Shares(random, random.Next(5)).Select(p => Error(random, p, numDetectors, numObservables)).ToArray()),
            ]
        );

    /// <summary>One part like a long experiment: each detector starts a few errors that end within the band.</summary>
    public static TestModel Banded(
        Random random,
        int numDetectors,
        int band,
        int errorsPerDetector,
        double probability,
        int numObservables = 1
    )
    {
        List<Outcome> errors = [];
        for (int first = 0; first < numDetectors; first++)
        {
            for (int i = 0; i < errorsPerDetector; i++)
            {
                int[] later = i == 0 ? [1] : [random.Next(1, band + 1), random.Next(1, band + 1)];
                int[] detectors = [first, .. later.Distinct().Select(step => first + step).Where(d => d < numDetectors)];
                errors.Add(new Outcome(probability * (0.5 + random.NextDouble()), detectors, Indices(random, numObservables, 1)));
            }
        }
        return TestModel.Independent(numDetectors, numObservables, errors);
    }

    /// <summary>
    /// Two square grids, open to the left and right, of which the first has the observable. Some errors are an edge of each.
    /// </summary>
    public static TestModel Planar(Random random, int size, double probability)
    {
        List<Outcome> edges = [];
        for (int node = 0; node < size * size; node++)
        {
            edges.Add(new Outcome(0, node % size == size - 1 ? [node] : [node, node + 1], []));
            edges.AddRange(node % size == 0 ? [new Outcome(0, [node], [0])] : []);
            edges.AddRange(node >= size ? [new Outcome(0, [node - size, node], [])] : []);
        }
        Outcome[] twins = [.. edges.Select(edge => new Outcome(0, [.. edge.Detectors.Select(node => node + (size * size))], []))];
        IEnumerable<Outcome> both = edges.Zip(twins, (edge, twin) => edge with { Detectors = [.. edge.Detectors, .. twin.Detectors] });
        return TestModel.Independent(
            2 * size * size,
            1,
            edges.Concat(twins).Concat(both).Select(error => error with { Probability = probability * (0.5 + random.NextDouble()) })
        );
    }

    /// <summary>
    /// A square grid that closes on itself both ways, with an observable for each. A bit flip of the toric code is an edge of it.
    /// </summary>
    public static TestModel Torus(Random random, int size, double probability) =>
        TestModel.Independent(
            size * size,
            2,
            from node in Enumerable.Range(0, size * size)
            from axis in Enumerable.Range(0, 2)
            let stride = axis == 0 ? 1 : size
            let wraps = node / stride % size == size - 1
            select new Outcome(
                probability * (0.5 + random.NextDouble()),
                [node, wraps ? node - ((size - 1) * stride) : node + stride],
                wraps ? [axis] : []
            )
        );

    /// <summary>Priors of any value for about a third of the factors, each of which still sums to at most 1.</summary>
    public static Dictionary<int, double> Priors(Random random, TestModel model)
    {
        Dictionary<int, double> priors = [];
        int first = 0;
        foreach (Outcome[] factor in model.Factors)
        {
            if (random.Next(3) == 0)
            {
                double[] shares = factor.Length == 1 ? [AnyProbability(random)] : Shares(random, factor.Length);
                for (int i = shares.Length - 1; i >= 0; i--)
                {
                    priors[first + i] = shares[i];
                }
            }
            first += factor.Length;
        }
        return priors;
    }

    private static Outcome Error(Random random, double probability, int numDetectors, int numObservables) =>
        new(probability, Indices(random, numDetectors, 3), Indices(random, numObservables, 2));

    private static int[] Indices(Random random, int count, int most) =>
        count == 0 ? [] : [.. Enumerable.Range(0, random.Next(most + 1)).Select(_ => random.Next(count)).Distinct()];

    private static double AnyProbability(Random random) =>
        random.Next(10) switch
        {
            0 => 0,
            1 => 1,
            2 => 0.5,
            _ => 0.001 + (0.998 * random.NextDouble()),
        };

    /// <summary>Multiples of 1/64, so that their sum is exact.</summary>
    private static double[] Shares(Random random, int count)
    {
        double[] shares = new double[count];
        for (int i = 0, left = 64; i < count; i++)
        {
            int share = i == count - 1 && random.Next(4) == 0 ? left : random.Next((left / 2) + 1);
            left -= share;
            shares[i] = share / 64.0;
        }
        return shares;
    }
}
