namespace Frontier.Tests;

/// <summary>Codes that are long enough for every stage, and narrow enough for <see cref="ExactMasses"/>.</summary>
internal static class Memories
{
    /// <summary>A repetition code whose checks are measured with faults. Detector <c>t * checks + c</c> is check c in round t.</summary>
    /// <param name="random">Varies each probability by up to a half.</param>
    /// <param name="distance">The bits.</param>
    /// <param name="rounds">The last has no faulty measurement.</param>
    /// <param name="p">The mean probability.</param>
    /// <param name="isRing">Whether the last bit is checked against the first, so that the graph has no boundary.</param>
    public static TestModel Repetition(Random random, int distance, int rounds, double p, bool isRing = false)
    {
        int checks = isRing ? distance : distance - 1;
        List<Outcome> errors = [];
        for (int round = 0; round < rounds; round++)
        {
            for (int bit = 0; bit < distance; bit++)
            {
                int[] own =
                [
                    .. new[] { (bit + distance - 1) % distance, bit }
                        .Where(check => check < checks)
                        .Select(check => (round * checks) + check),
                ];
                errors.Add(new Outcome(p * (0.5 + random.NextDouble()), own, bit == 0 ? [0] : []));
            }
            for (int detector = round * checks; detector < (round + 1) * checks && round + 1 < rounds; detector++)
            {
                errors.Add(new Outcome(p * (0.5 + random.NextDouble()), [detector, detector + checks], []));
            }
        }
        return TestModel.Independent(rounds * checks, 1, errors);
    }

    /// <summary>
    /// A graph on the even detectors, and on the odd ones a second, of one detector to every so many, which flips no observable. Some
    /// errors are an edge of each, as Y errors are.
    /// </summary>
    public static TestModel Correlated(TestModel graph, int every)
    {
        List<Outcome> errors = [];
        foreach (Outcome edge in graph.Errors)
        {
            int[] own = [.. edge.Detectors.Select(detector => 2 * detector)];
            errors.Add(edge with { Detectors = own });
            if (edge.Detectors is [int from, int to] && to == from + every && from % every == 1)
            {
                errors.Add(new Outcome(edge.Probability, [(2 * from) + 1, (2 * to) + 1], []));
                errors.Add(new Outcome(edge.Probability, [(2 * from) + 1], []));
                errors.Add(new Outcome(edge.Probability / 2, [.. own, (2 * from) + 1, (2 * to) + 1], []));
            }
        }
        return TestModel.Independent(2 * graph.NumDetectors, graph.NumObservables, errors);
    }

    /// <summary>Copies of a memory, each with its own observable, which also flips the yokes that a function names for the copy.</summary>
    public static TestModel Yoked(TestModel one, int copies, int numYokes, Func<int, int[]> yokesOf) =>
        TestModel.Independent(
            (copies * one.NumDetectors) + numYokes,
            copies,
            from copy in Enumerable.Range(0, copies)
            from error in one.Errors
            let yokes = error.Observables.Count > 0 ? yokesOf(copy) : []
            select new Outcome(
                error.Probability,
                [
                    .. error.Detectors.Select(own => (copy * one.NumDetectors) + own),
                    .. yokes.Select(yoke => (copies * one.NumDetectors) + yoke),
                ],
                error.Observables.Count > 0 ? [copy] : []
            )
        );
}
