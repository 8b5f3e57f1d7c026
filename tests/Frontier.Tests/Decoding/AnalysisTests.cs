using System.Numerics;

namespace Frontier.Tests.Decoding;

public class AnalysisTests
{
    [Theory]
    [InlineData(false, 3, Directions.Both)]
    [InlineData(false, 70, Directions.Backward)]
    [InlineData(true, 3, Directions.Backward)]
    [InlineData(true, 70, Directions.Forward)]
    public void Exact_matches_brute_force_with_and_without_priors(bool factors, int numObservables, Directions directions) =>
        RandomModels.ForAll(100, random =>
        {
            int numDetectors = random.Next(7);
            TestModel small = factors ? RandomModels.Factors(random, numDetectors, 3, 5) : RandomModels.Extreme(random, numDetectors, 3, 9);
            Outcome Spread(Outcome error) =>
                error with
                {
                    Observables = [.. error.Observables.Select(o => o == 0 ? 0 : numObservables - o)],
                };
            TestModel model = new(numDetectors, numObservables, [.. small.Factors.Select(factor => factor.Select(Spread).ToArray())]);
            var decoder = new Decoder(model.Build(), new DecoderOptions { Preset = Preset.Exact, Directions = directions });
            foreach (Dictionary<int, double> priors in new[] { [], RandomModels.Priors(random, model), [] })
            {
                TestModel rebuilt = model.With(priors);
                var truth = new BruteForce(rebuilt);
                for (ulong syndrome = 0; syndrome < 1UL << numDetectors; syndrome++)
                {
                    Analysis analysis = decoder.Analyze(model.Shot(syndrome), priors);
                    AssertExact(rebuilt, truth, syndrome, analysis);
                    byte[] prediction = [.. Enumerable.Repeat((byte)0xFF, decoder.PredictionBytes)];
                    Assert.Equal(analysis.Status, decoder.Decode(model.Shot(syndrome), prediction, priors));
                    Assert.Equal(analysis.Prediction.ToArray(), prediction);
                }
            }
        });

    [Fact]
    public void A_shared_observable_may_overrule_each_parts_own_best_class()
    {
        // The best classes, L0 and none, make L0 with 0.4² + 2 × 0.25 × 0.35 = 0.335. None has 0.4 × (0.35 + 0.35) + 0.25² = 0.3425.
        Outcome[] first = [new(0.4, [], [0]), new(0.25, [], [1])],
            second = [new(0.35, [], [0]), new(0.25, [], [1])];
        TestModel model = new(0, 2, [first, second]);
        Analysis analysis = model.Compile(Preset.Exact).Analyze([]);
        AssertExact(model, new BruteForce(model), 0, analysis);
        Assert.Equal([0], analysis.Prediction.ToArray());
    }

    [Theory]
    [InlineData(Preset.Exact, 65536)]
    [InlineData(Preset.Default, 256)]
    public void Of_many_groups_the_likeliest_classes_are_listed(Preset preset, int count)
    {
        double[] odds = [.. Enumerable.Range(0, 17).Select(i => 0.3 + (0.037 * i))];
        TestModel model = TestModel.Independent(0, 17, odds.Select((o, i) => new Outcome(o / (1 + o), [], [i])));
        var truth = new BruteForce(model).Posterior(0);
        var posterior = model.Compile(preset).Analyze([]).Posterior;
        Assert.Equal(count, posterior.DistinctBy(entry => entry.Class).Count());
        foreach (((BigInteger flips, double probability), double expected) in posterior.Zip(truth.Values.OrderDescending()))
        {
            Assert.Equal(1, probability / expected, 1e-4);
            Assert.Equal(1, probability / truth[flips], 1e-4);
        }
    }

    [Theory]
    [InlineData("error(0.001) L0", 5, 5, true)]
    [InlineData("error(0.001) L0", 7, 6.906754778648554, false)]
    [InlineData("error(0.1) D0 L0", 7, 7, true)]
    [InlineData("error(0.1) D0 L0", null, 700, true)]
    [InlineData("error(1e-310) L0", null, 700, true)]
    [InlineData("", null, 700, true)]
    public void The_gap_is_finite_and_says_where_it_is_a_bound(string text, int? delta, double gap, bool isBound)
    {
        // The second error gives a pruning sweep something to prune.
        var options = new DecoderOptions { Preset = delta is null ? Preset.Exact : Preset.Paper, Delta = delta };
        Analysis analysis = new Decoder(ErrorModel.Parse(text + "\nerror(1e-9) D1 D2\nerror(1e-9) D1\nerror(1e-9) D2"), options).Analyze([
            0,
        ]);
        Assert.Equal(gap, analysis.Gap, 1e-9);
        Assert.Equal(isBound, analysis.GapIsBound);
    }

    [Theory]
    [InlineData(0.1, 0.3, 0.2, 1, new[] { 1 })]
    [InlineData(0.0, 0.0, 1e-300, 1, new[] { 2 })]
    [InlineData(1.0, 1.0, 0.1, 0, new[] { 0, 1 })]
    [InlineData(1.0, 1.0, 0.1, 1, new[] { 0, 1, 2 })]
    [InlineData(0.9, 0.6, 0.1, 1, new[] { 0 })]
    [InlineData(0.9, 0.0, 0.2, 0, new[] { 0, 2 })]
    public void A_merged_column_gives_its_likeliest_errors(double a, double b, double c, byte shot, int[] expected)
    {
        TestModel model = TestModel.Independent(1, 0, Enumerable.Repeat(new Outcome(0.25, [0], []), 3));
        Dictionary<int, double> priors = new()
        {
            [0] = a,
            [1] = b,
            [2] = c,
        };
        Assert.Equal(expected, model.Compile(Preset.Exact).DecodeToErrors([shot], priors));
        Assert.Equal(expected, model.With(priors).Compile(Preset.Exact).DecodeToErrors([shot]));
    }

    private static void AssertExact(TestModel model, BruteForce truth, ulong syndrome, Analysis analysis)
    {
        BigInteger predicted = TestModel.Unpack(analysis.Prediction.Span);
        var posterior = truth.Posterior(syndrome);
        Assert.Equal(posterior.Count, analysis.Posterior.Count);
        for (int observable = 0; observable < model.NumObservables; observable++)
        {
            double flip = posterior.Where(entry => !(entry.Key >> observable).IsEven).Sum(entry => entry.Value);
            Assert.Equal(flip, analysis.FlipProbabilities[observable], 1e-9);
        }
        if (!truth.IsPossible(syndrome))
        {
            Assert.Equal((ShotStatus.Impossible, double.NegativeInfinity, 0.0), (analysis.Status, analysis.LogEvidence, analysis.Gap));
            Assert.True(predicted.IsZero && analysis.Errors.Count == 0);
            return;
        }
        double[] ranked = [.. posterior.Values.OrderDescending()];
        Assert.Equal(ShotStatus.Ok, analysis.Status);
        Assert.Equal(Math.Log(truth.Evidence(syndrome)), analysis.LogEvidence, 1e-9);
        Assert.Equal(predicted, analysis.Posterior[0].Class);
        for (int i = 0; i < ranked.Length; i++)
        {
            Assert.Equal(ranked[i], analysis.Posterior[i].Probability, 1e-9);
            Assert.Equal(ranked[i], posterior[analysis.Posterior[i].Class], 1e-9);
        }
        Assert.Equal(ranked.Length == 1, analysis.GapIsBound);
        Assert.Equal(ranked.Length == 1 ? 700 : Math.Log(ranked[0] / ranked[1]), analysis.Gap, 1e-9);
        Assert.Equal(((BigInteger)syndrome, predicted), model.Effect(analysis.Errors));
        Assert.True(model.Probability(analysis.Errors) > 0);
    }
}
