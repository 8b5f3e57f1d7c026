using System.Numerics;
using Frontier.Escalation;
using Frontier.Stopping;

namespace Frontier.Tests.Solvers;

public class RouteTests
{
    [Theory]
    [InlineData(Preset.Default, true)]
    [InlineData(Preset.Default, false)]
    [InlineData(Preset.Accurate, false)]
    public void Every_syndrome_of_a_tiny_model_gets_a_true_status_and_a_valid_correction(Preset preset, bool isExact) =>
        RandomModels.ForAll(300, random =>
        {
            TestModel model = random.Next(3) == 0 ? RandomModels.Factors(random, 4, 2, 5) : RandomModels.Extreme(random, 4, 2, 9);
            var decoder = new Decoder(
                model.Build(),
                new DecoderOptions
                {
                    Preset = preset,
                    Sizes = new StageSizes { MostExactBits = isExact ? 15 : 0 },
                }
            );
            for (ulong syndrome = 0; syndrome < 16; syndrome++)
            {
                Dictionary<int, double> priors = random.Next(2) == 0 ? [] : RandomModels.Priors(random, model);
                var truth = new BruteForce(model.With(priors));
                Analysis result = decoder.Analyze(model.Shot(syndrome), priors);
                Assert.True(result.Stages == Stages.None || isExact == result.Stages.HasFlag(Stages.ExactSweep));
                Assert.Equal(truth.IsPossible(syndrome) ? ShotStatus.Ok : ShotStatus.Impossible, result.Status);
                if (result.Status == ShotStatus.Ok)
                {
                    BigInteger prediction = TestModel.Unpack(result.Prediction.Span);
                    Assert.Equal((syndrome, prediction), model.Effect(result.Errors));
                    Assert.True(model.With(priors).Probability(result.Errors) > 0);
                    var posterior = truth.Posterior(syndrome);
                    Assert.InRange(posterior.Values.Max() - posterior[prediction], 0, preset == Preset.Accurate ? 1e-3 : 0.1);
                    double missing = Math.Log(truth.Evidence(syndrome)) - result.LogEvidence;
                    // Pruning makes the evidence a lower bound.
                    Assert.InRange(missing, -1e-6, isExact ? 1e-6 : 3);
                }
            }
        });

    [Fact]
    public void A_lost_shot_says_so_and_still_gets_a_valid_correction()
    {
        var random = new Random(1);
        // Each error has an even number of detectors, so a path that strays cannot end at a boundary.
        TestModel model = TestModel.Independent(
            40,
            1,
            Enumerable
                .Range(0, 60)
                .Select(i => new Outcome(0.05, [.. Enumerable.Range(0, 40).OrderBy(_ => random.Next()).Take(4)], i % 3 == 0 ? [0] : []))
        );
        var decoder = new Decoder(model.Build(), new DecoderOptions { Delta = 0, Cap = 1 });
        int lost = 0;
        for (int shot = 0; shot < 200; shot++)
        {
            BigInteger syndrome = model.Effect(model.Sample(random)).Syndrome;
            Analysis result = decoder.Analyze(model.Shot(syndrome));
            Assert.Equal((syndrome, TestModel.Unpack(result.Prediction.Span)), model.Effect(result.Errors));
            if (result.Status == ShotStatus.NoPath)
            {
                lost++;
                Assert.Equal(Math.Log(model.Probability(result.Errors)), result.LogEvidence, 1e-4);
            }
            Assert.Equal(ShotStatus.Impossible, decoder.Analyze(model.Shot(syndrome ^ 1)).Status);
        }
        Assert.InRange(lost, 1, 199);
    }

    [Theory]
    [InlineData(1e-30)]
    [InlineData(1e-200)]
    public void A_path_that_begins_with_a_very_unlikely_error_is_found(double probability)
    {
        var decoder = new Decoder(
            ErrorModel.Parse($"error(0.1) D0 D1\nerror({probability}) D0 D2 D3 L0\nerror(0.1) D1 D2 D3\nerror(0.1) D2 D3 D4"),
            new DecoderOptions { Sizes = new StageSizes { MostExactBits = 0 } }
        );
        foreach (
            var priors in new Dictionary<int, double>[]
            {
                new() { [0] = 0 },
                new() { [0] = 0, [1] = 1e-250 },
            }
        )
        {
            Analysis result = decoder.Analyze([0b01101], priors);
            Assert.Equal(ShotStatus.Ok, result.Status);
            Assert.Equal([1], result.Errors);
        }
    }

    [Fact]
    public void An_error_of_very_many_detectors_is_decoded()
    {
        TestModel model = TestModel.Independent(
            200,
            1,
            [new Outcome(0.01, [.. Enumerable.Range(0, 200)], [0]), .. Enumerable.Range(0, 200).Select(d => new Outcome(0.01, [d], []))]
        );
        Analysis result = model.Compile(Preset.Default).Analyze(model.Shot((BigInteger.One << 199) - 1));
        Assert.Equal([0, 200], result.Errors);
    }

    /// <summary>The band is narrow enough for <c>exact</c>, and so long that every shot has hard spots.</summary>
    [Fact]
    public void Stretches_that_climb_alone_add_up_to_the_exact_answer()
    {
        var random = new Random(5);
        TestModel banded = RandomModels.Banded(random, 3000, 5, 3, 0.01);
        TestModel model = TestModel.Independent(
            3000,
            3,
            banded.Errors.Select((error, i) => error with { Observables = i % 3000 < 60 && i % 7 == 0 ? [i / 3000] : [] })
        );
        Decoder decoder = model.Compile(Preset.Default),
            exact = model.Compile(Preset.Exact);
        var whole = new Decoder(model.Build(), new DecoderOptions { Preset = Preset.Accurate });
        (long work, long wholeWork, int climbed, double regret) = (0, 0, 0, 0);
        for (int shot = 0; shot < 60; shot++)
        {
            BigInteger syndrome = model.Effect(model.Sample(random)).Syndrome;
            Analysis result = decoder.Analyze(model.Shot(syndrome)),
                truth = exact.Analyze(model.Shot(syndrome));
            BigInteger prediction = TestModel.Unpack(result.Prediction.Span);
            Assert.Equal((syndrome, prediction), model.Effect(result.Errors));
            Assert.True(result.LogEvidence <= truth.LogEvidence + 1e-3);
            regret += truth.Posterior[0].Probability - truth.Posterior.Single(entry => entry.Class == prediction).Probability;
            if (result.Rung >= 3)
            {
                (work, wholeWork, climbed) = (
                    work + result.Transitions,
                    wholeWork + whole.Analyze(model.Shot(syndrome)).Transitions,
                    climbed + 1
                );
            }
        }
        Assert.InRange(regret, 0, 1);
        Assert.InRange(climbed, 3, 60);
        Assert.InRange(work, 0, wholeWork / 4);
    }
}
