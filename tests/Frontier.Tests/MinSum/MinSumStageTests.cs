using System.Numerics;
using Frontier.Escalation;
using Frontier.Stopping;
using Frontier.Tests.Solvers;

namespace Frontier.Tests.MinSum;

public class MinSumStageTests
{
    private static readonly StageSizes Small = new()
    {
        Medium = 0,
        Busy = 0,
        Distant = 0,
    };

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void It_predicts_as_well_as_the_exact_masses(bool withPriors)
    {
        var random = new Random(1);
        TestModel model = Hypergraphs.Convolutional(random, 30, 0.03);
        (var decoder, var audit) = (new Decoder(model.Build(), new DecoderOptions { Sizes = Small }), new Audit());
        for (int shot = 0; shot < 500; shot++)
        {
            Dictionary<int, double> priors = [];
            foreach (double probability in withPriors ? [0.3, 0.2, 0.95, 0] : Array.Empty<double>())
            {
                priors[random.Next(model.Errors.Length)] = probability;
            }
            TestModel own = model.With(priors);
            BigInteger syndrome = own.Effect(own.Sample(random)).Syndrome;
            Analysis result = decoder.Analyze(model.Shot(syndrome), priors);
            audit.Add(result, ExactMasses.Of(own, syndrome));
            Assert.Equal((syndrome, TestModel.Unpack(result.Prediction.Span)), model.Effect(result.Errors));
            Assert.NotEqual(0, own.Probability(result.Errors));
        }
        Assert.InRange(audit.Met(Stages.MinSum), 200, 500);
        // The stage's risk is fitted to codes of a far larger W, and errs on the safe side here.
        audit.Check(mostOff: 0.04, mostCaution: 3);
    }

    [Fact]
    public void With_pairs_it_gives_whole_corrections_and_the_classes_of_the_widest_sweeps()
    {
        var random = new Random(2);
        TestModel model = Hypergraphs.WithPairs(Hypergraphs.Convolutional(random, 40, 0.015));
        (var decoder, Decoder accurate) = (
            new Decoder(model.Build(), new DecoderOptions { Sizes = Small }),
            model.Compile(Preset.Accurate)
        );
        (int numSure, int numOverruled, int numHeavier) = (0, 0, 0);
        for (int shot = 0; shot < 1000; shot++)
        {
            BigInteger syndrome = model.Effect(model.Sample(random)).Syndrome;
            if (decoder.Analyze(model.Shot(syndrome)) is var result && result.Stages.HasFlag(Stages.MinSum))
            {
                Analysis swept = accurate.Analyze(model.Shot(syndrome));
                Assert.Equal((syndrome, TestModel.Unpack(result.Prediction.Span)), model.Effect(result.Errors));
                numSure++;
                numOverruled += swept.Gap > 1 && !swept.Prediction.Span.SequenceEqual(result.Prediction.Span) ? 1 : 0;
                numHeavier += model.Probability(result.Errors) < model.Probability(swept.Errors) / 20 ? 1 : 0;
            }
        }
        Assert.InRange(numSure, 500, 1000);
        Assert.InRange(numOverruled, 0, 2);
        Assert.InRange(numHeavier, 0, numSure / 20);
    }

    /// <summary>Each error flips an even number of the other side's detectors, so one event more there cannot be explained.</summary>
    [Fact]
    public void A_shot_that_is_impossible_on_the_side_without_observables_says_so()
    {
        var random = new Random(3);
        TestModel half = Hypergraphs.Convolutional(random, 40, 0.01);
        Outcome[] even =
        [
            .. half.Errors.Select(error =>
                error.Detectors.Count == 4 ? error : error with { Detectors = [.. error.Detectors, error.Detectors[0] + 3] }
            ),
        ];
        TestModel model = Hypergraphs.WithPairs(TestModel.Independent(half.NumDetectors, 1, even));
        var decoder = new Decoder(model.Build(), new DecoderOptions { Sizes = Small });
        Assert.Contains("min-sum", decoder.Describe(), StringComparison.Ordinal);
        for (int shot = 0; shot < 20; shot++)
        {
            BigInteger syndrome = model.Effect(model.Sample(random)).Syndrome ^ (BigInteger.One << (half.NumDetectors + 10 + shot));
            Assert.Equal(ShotStatus.Impossible, decoder.Decode(model.Shot(syndrome), new byte[1]));
        }
    }
}
