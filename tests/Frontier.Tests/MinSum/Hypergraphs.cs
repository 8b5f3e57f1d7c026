namespace Frontier.Tests.MinSum;

/// <summary>Models that have no matching graph, and are narrow enough for <see cref="ExactMasses"/>.</summary>
internal static class Hypergraphs
{
    /// <summary>
    /// A convolutional code, with two errors of three or four detectors for each detector, and uneven probabilities around p.
    /// </summary>
    public static TestModel Convolutional(Random random, int length, double p) =>
        TestModel.Independent(
            length + 7,
            1,
            from first in Enumerable.Range(0, length)
            from taps in (int[][])
                [
                    [0, 1, 4, 6],
                    [0, 2, 7],
                ]
            select new Outcome(
                p * (0.5 + random.NextDouble()),
                [.. taps.Select(tap => first + tap)],
                taps.Length == 3 && first % 3 == 0 ? [0] : []
            )
        );

    /// <summary>
    /// A model, a copy without observables on further detectors, and each error on both at once, as X, Z and Y errors are.
    /// </summary>
    public static TestModel WithPairs(TestModel half) =>
        TestModel.Independent(
            2 * half.NumDetectors,
            half.NumObservables,
            from error in half.Errors
            let copy = error.Detectors.Select(detector => half.NumDetectors + detector).ToArray()
            from outcome in (Outcome[])[error, new(error.Probability, copy, []), error with { Detectors = [.. error.Detectors, .. copy] }]
            select outcome
        );
}
