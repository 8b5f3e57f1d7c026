using Frontier.Basics;
using Frontier.Models;

namespace Frontier.Tests.Models;

public class ParitySolverTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Verdicts_match_brute_force(bool factors) => RandomModels.ForAll(200, random =>
        {
            TestModel model = factors ? RandomModels.Factors(random, 6, 0, 5) : RandomModels.Extreme(random, 6, 0, 8);
            if (new SplitModel(model.Build(), null, split: false).Parts is not [Part part])
            {
                return;
            }
            int[] order = [.. Enumerable.Range(0, part.NumDetectors)];
            random.Shuffle(order);
            var solver = new ParitySolver(part, order);
            TestModel columns = AsModel(part);
            foreach (Dictionary<int, double> priors in new[] { [], RandomModels.Priors(random, columns), [] })
            {
                TestModel shot = columns.With(priors);
                var truth = new BruteForce(shot);
                for (ulong syndrome = 0; syndrome < 1UL << part.NumDetectors; syndrome++)
                {
                    List<int> correction = [99];
                    int[] fired = [.. order.Where(d => ((syndrome >> d) & 1) != 0).Order()];
                    ParityVerdict verdict = solver.Solve(
                        fired,
                        [.. priors.Select(p => new ColumnPrior(p.Key, p.Value))],
                        correction,
                        new WorkMeter()
                    );
                    if (verdict == ParityVerdict.Solved)
                    {
                        Assert.Equal(syndrome, shot.Effect(correction).Syndrome);
                        Assert.True(shot.Probability(correction) > 0);
                    }
                    else
                    {
                        Assert.Empty(correction);
                        Assert.True(verdict == ParityVerdict.Impossible ? !truth.IsPossible(syndrome) : factors);
                    }
                }
            }
        });

    [Fact]
    public void Likely_columns_are_preferred() =>
        Assert.Equal(
            (ParityVerdict.Solved, "1 2"),
            Solve(TestModel.Independent(2, 0, new(1e-9, [0], []), new(0.1, [0, 1], []), new(0.1, [1], [])), 0)
        );

    [Fact]
    public void Two_outcomes_of_a_factor_are_never_a_correction()
    {
        Outcome x = new(0.1, [0], []),
            z = new(0.1, [1], []),
            y = new(0.01, [0, 1], []);
        Assert.Equal(
            (ParityVerdict.Undecided, ""),
            Solve(
                new TestModel(
                    2,
                    0,
                    [
                        [x, z],
                    ]
                ),
                0,
                1
            )
        );
        Assert.Equal(
            (ParityVerdict.Solved, "2"),
            Solve(
                new TestModel(
                    2,
                    0,
                    [
                        [x, z, y],
                    ]
                ),
                0,
                1
            )
        );
    }

    [Fact]
    public void A_long_experiment_is_eliminated_within_its_band()
    {
        const int Detectors = 100_000;
        var random = new Random(1);
        Outcome Edge(int from, int step) => new(0.001 + (0.01 * random.NextDouble()), [from, from + step], []);
        int[] steps = [1, 2, 3, 17, 18, 19, 290, 300, 301, 310];
        IEnumerable<Outcome> edges = Enumerable
            .Range(0, Detectors)
            .SelectMany(d => steps.Where(s => d + s < Detectors).Select(s => Edge(d, s)));
        Part part = new SplitModel(ErrorModel.FromCheckMatrix(Detectors, 0, edges), null, split: false).Parts[0];
        var solver = new ParitySolver(part, [.. Enumerable.Range(0, Detectors)]);
        List<int> correction = [];

        Assert.Throws<OperationCanceledException>(() =>
            solver.TrySolve([], [], correction, new WorkMeter { Poll = () => throw new OperationCanceledException() })
        );
        long before = GC.GetAllocatedBytesForCurrentThread();
        // Every edge flips two detectors, so just the even syndromes are possible.
        Assert.False(solver.TrySolve([5, 70_000, 99_999], [], correction, new WorkMeter()));
        Assert.True(solver.TrySolve([5, 99_999], [], correction, new WorkMeter()));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 250_000_000);
        IEnumerable<int> flipped = correction.SelectMany(column => part.Detectors[column].ToArray());
        Assert.Equal([5, 99_999], flipped.CountBy(d => d).Where(entry => entry.Value % 2 == 1).Select(entry => entry.Key).Order());
    }

    [Fact]
    public void Dense_bands_give_their_syndromes() => RandomModels.ForAll(10, random =>
        {
            TestModel model = RandomModels.Banded(random, 700, 150, 3, 0.05);
            Part part = new SplitModel(model.Build(), null, split: false).Parts[0];
            var syndrome = model.Effect(model.Sample(random)).Syndrome;
            int[] all = [.. Enumerable.Range(0, 700)];
            List<int> correction = [];
            Assert.True(
                new ParitySolver(part, all).TrySolve([.. all.Where(d => !(syndrome >> d).IsEven)], [], correction, new WorkMeter())
            );
            Assert.Equal(syndrome, AsModel(part).Effect(correction).Syndrome);
        });

    private static (ParityVerdict, string) Solve(TestModel model, params int[] fired)
    {
        List<int> correction = [];
        var solver = new ParitySolver(new SplitModel(model.Build(), null, split: false).Parts[0], [0, 1]);
        return (solver.Solve(fired, [], correction, new WorkMeter()), string.Join(' ', correction));
    }

    private static TestModel AsModel(Part part) =>
        new(
            part.NumDetectors,
            0,
            [
                .. Enumerable
                    .Range(0, part.NumFactors)
                    .Select(part.ColumnsOf)
                    .Select(run =>
                        Enumerable
                            .Range(run.First, run.End - run.First)
                            .Select(c => new Outcome(part.Probabilities[c], part.Detectors[c].ToArray(), []))
                            .ToArray()
                    ),
            ]
        );
}
