using System.Numerics;
using Frontier.Basics;
using Frontier.BeliefPropagation;
using Frontier.Models;
using Frontier.Ordering;
using Frontier.Sweeps;
using Frontier.Sweeps.Columns;
using Frontier.Sweeps.Guided;

namespace Frontier.Tests.Sweeps.Guided;

public class GuidedSweepTests
{
    private static readonly Pruning None = new(double.PositiveInfinity, int.MaxValue);

    /// <summary>With one observable there are two classes, and a residual keeps both.</summary>
    [Fact]
    public void Without_pruning_it_gives_the_masses_of_brute_force() => RandomModels.ForAll(400, random =>
        {
            TestModel model = random.Next(2) == 0 ? RandomModels.Factors(random, 5, 1, 6) : RandomModels.Extreme(random, 5, 1, 12);
            var split = new SplitModel(model.Build(), null, split: false);
            var truth = new BruteForce(model);
            foreach (ulong syndrome in split.Parts.Length == 0 ? [] : truth.Syndromes)
            {
                int[] fired = [.. Enumerable.Range(0, 5).Where(d => ((syndrome >> d) & 1) != 0).Select(d => split.DetectorInPart[d])];
                (SweepResult result, double logUnit, _) = Run(split.Parts[0], fired, None, random.Next(LayeredBp.Variants));
                Dictionary<BigInteger, double> masses = truth.Masses(syndrome);
                Assert.Equal(masses.Count, result.Classes.Count);
                for (int i = 0; i < masses.Count; i++)
                {
                    Assert.Equal(Math.Log(masses[result.Classes[i].Label]), result.Classes[i].LogMass + logUnit, 1e-9);
                    AssertExplains(split.Parts[0], fired, result.Classes, i);
                }
            }
        });

    [Fact]
    public void Where_every_error_is_an_observable_it_finds_the_two_likeliest_sets() => RandomModels.ForAll(200, random =>
        {
            TestModel plain = RandomModels.Banded(random, 5, 3, 3, 0.2);
            TestModel model = TestModel.Independent(5, 15, plain.Errors.Select((error, i) => error with { Observables = [i] }));
            ulong syndrome = (ulong)random.Next(32);
            (SweepResult result, double logUnit, _) = Run(
                PartOf(model),
                [.. Enumerable.Range(0, 5).Where(d => ((syndrome >> d) & 1) != 0)],
                None
            );
            double[] best = [.. new BruteForce(model).Masses(syndrome).Values.OrderDescending()];
            Assert.Equal(Math.Log(best[0]), result.Classes[0].LogMass + logUnit, 1e-9);
            Assert.Equal(Math.Log(best[1]), result.Classes[1].LogMass + logUnit, 1e-9);
        });

    /// <summary>The band needs several planes of keys, and a third of the errors may be erased.</summary>
    [Theory]
    [InlineData(0.02, 0)]
    [InlineData(0.005, 0.3)]
    public void A_pinned_path_survives_any_pruning(double probability, double erased) => RandomModels.ForAll(20, random =>
        {
            TestModel model = RandomModels.Banded(random, 300, 100, 2, probability);
            model = model.With(Enumerable.Range(0, 600).Where(_ => random.NextDouble() < erased).ToDictionary(error => error, _ => 0.5));
            var split = new SplitModel(model.Build(), null, split: false);
            Part part = split.Parts[0];
            List<int> sampled = [.. model.Sample(random).Select(error => split.ColumnOfError[error])],
                fired = [];
            IndexLists.CancelPairs(sampled);
            part.Apply([.. sampled], fired);
            (SweepResult result, _, ShotOdds odds) = Run(
                part,
                [.. fired],
                new Pruning(random.Next(6), 1 + random.Next(8)),
                pinned: [.. sampled]
            );
            Assert.True(result.Supersedes);
            Assert.True(result.LogMass >= sampled.Sum(column => Math.Log(odds.Odds[column])) - 1e-9);
            AssertExplains(part, [.. fired], result.Classes, 0);
        });

    [Fact]
    public void With_little_pruning_it_agrees_with_the_column_sweep_on_a_long_model() => RandomModels.ForAll(3, random =>
        {
            TestModel model = RandomModels.Banded(random, 4000, 5, 3, 0.05);
            Part part = PartOf(model);
            BigInteger syndrome = model.Effect(model.Sample(random)).Syndrome;
            int[] fired = [.. Enumerable.Range(0, 4000).Where(d => !(syndrome >> d).IsEven)];
            var columns = new ColumnPlan(part, [.. Enumerable.Range(0, part.NumColumns)], 0);
            var expected = new SweepResult();
            new ColumnSweep(new WorkMeter(), long.MaxValue).Run(columns, columns.WeightsWith([]), fired, None, expected);
            (SweepResult result, double logUnit, _) = Run(part, fired, new Pruning(40, 100_000));
            Assert.Equal(expected.Classes.LogTotal, result.Classes.LogTotal + logUnit, 1e-4);
            AssertExplains(part, fired, result.Classes, 0);
            AssertExplains(part, fired, result.Classes, 1);
        });

    private static Part PartOf(TestModel model) => TestModel.PartOf(model.Build());

    private static void AssertExplains(Part part, int[] fired, ClassList classes, int index)
    {
        List<int> left = [.. fired];
        part.Apply(classes.Correction(index), left);
        Assert.Empty(left);
        Assert.Equal(classes[index].Label, part.LabelOf(classes.Correction(index)));
    }

    private static (SweepResult Result, double LogUnit, ShotOdds Odds) Run(
        Part part,
        int[] fired,
        Pruning pruning,
        int variant = 0,
        int[]? pinned = null
    )
    {
        var (meter, odds, graph, guide, result) = (
            new WorkMeter(),
            new ShotOdds(part, folds: false),
            new TannerGraph(part),
            new Guide(part),
            new SweepResult()
        );
        byte[] incumbents = new byte[part.NumColumns];
        Array.ForEach(pinned ?? [], column => incumbents[column] = 1);
        var (beliefs, plan) = (new LayeredBp(meter), new GuidedPlan(part, incumbents));
        odds.Load([]);
        Assert.True(graph.Build([.. Enumerable.Range(0, part.NumColumns).Where(column => odds.Odds[column] > 0)], fired));
        beliefs.Run(graph, odds.Priors, 5, 0);
        Assert.True(guide.Choose(graph, beliefs, variant, 0, int.MaxValue, odds.Priors, incumbents, fired));
        var (order, sweep) = (new ShotOrder(), new GuidedSweep(meter));
        Assert.True(plan.Build(guide, order.Of(guide, variant % 2 == 1), odds, 0.8));
        sweep.Run(plan, pruning, pinned is null ? 0 : 1, result);
        // They own the memory that their pointers lead to.
        GC.KeepAlive(new object[] { graph, beliefs, guide, order, plan, sweep });
        return (result, odds.LogUnit, odds);
    }
}
