using System.Numerics;

namespace Frontier.Tests.Escalation;

/// <summary>A random sparse matrix has no narrow order. The sampled errors show what a right answer may weigh at most.</summary>
public class GuidedSweepsTests
{
    [Theory]
    [InlineData(Preset.Fast, false)]
    [InlineData(Preset.Default, false)]
    [InlineData(Preset.Default, true)]
    [InlineData(Preset.Accurate, false)]
    public void A_wide_code_is_decoded(Preset preset, bool withFactors)
    {
        var random = new Random(1);
        TestModel model = Wide(random, 0.04);
        model = withFactors ? model with { Factors = [.. model.Errors.Chunk(2)] } : model;
        Decoder decoder = model.Compile(preset);
        int worse = 0;
        for (int shot = 0; shot < 50; shot++)
        {
            int[] sampled = model.Sample(random);
            BigInteger syndrome = model.Effect(sampled).Syndrome;
            Analysis result = decoder.Analyze(model.Shot(syndrome));
            Assert.Equal((syndrome, TestModel.Unpack(result.Prediction.Span)), model.Effect(result.Errors));
            Assert.Equal(Math.Log(model.Probability(result.Errors)), result.LogEvidence, 0.7);
            worse += result.Errors.Count > sampled.Length || !result.Settled ? 1 : 0;
        }
        Assert.InRange(worse, 0, 1);
    }

    [Fact]
    public void Erasures_are_solved_for()
    {
        var random = new Random(2);
        TestModel model = Wide(random, 0.002);
        Decoder decoder = model.Compile(Preset.Default);
        for (int shot = 0; shot < 20; shot++)
        {
            var priors = Enumerable.Range(0, 600).Where(_ => random.NextDouble() < 0.3).ToDictionary(error => error, _ => 0.5);
            int[] sampled = model.With(priors).Sample(random);
            BigInteger syndrome = model.Effect(sampled).Syndrome;
            Analysis result = decoder.Analyze(model.Shot(syndrome), priors);
            Assert.Equal(syndrome, model.Effect(result.Errors).Syndrome);
            Assert.True(result.Errors.Count(error => !priors.ContainsKey(error)) <= sampled.Count(error => !priors.ContainsKey(error)));
        }
    }

    [Theory]
    [InlineData(null)]
    [InlineData(8)]
    public void Beyond_the_threshold_it_says_that_it_is_lost(int? cap)
    {
        var random = new Random(3);
        TestModel model = Wide(random, 0.1);
        var decoder = new Decoder(model.Build(), new DecoderOptions { Cap = cap });
        (int unsettled, int misled) = (0, 0);
        for (int shot = 0; shot < 20; shot++)
        {
            int[] sampled = model.Sample(random);
            Analysis result = decoder.Analyze(model.Shot(model.Effect(sampled).Syndrome));
            Assert.True(result.Settled || result.Gap == 0);
            unsettled += result.Settled ? 0 : 1;
            misled += result.Gap > 5 && !result.Errors.SequenceEqual(sampled) ? 1 : 0;
        }
        Assert.InRange(unsettled, 5, 20);
        Assert.InRange(misled, 0, 1);
    }

    [Fact]
    public void Alpha_and_directions_steer_them()
    {
        var random = new Random(4);
        TestModel model = Wide(random, 0.07);
        byte[] shot = model.Shot(model.Effect(model.Sample(random)).Syndrome);
        DecoderOptions[] options =
        [
            new(),
            new() { Alpha = 0.5 },
            new() { Directions = Directions.Forward },
            new() { Directions = Directions.Backward },
        ];
        Analysis[] results = [.. options.Select(own => new Decoder(model.Build(), own).Analyze(shot))];
        Assert.All(results, result => Assert.True(result.Rung > 5));
        Assert.Equal(4, results.DistinctBy(result => result.Transitions).Count());
    }

    [Fact]
    public void A_result_does_not_depend_on_the_shots_before()
    {
        var random = new Random(4);
        TestModel model = Wide(random, 0.06);
        byte[][] shots = [.. Enumerable.Range(0, 12).Select(_ => model.Shot(model.Effect(model.Sample(random)).Syndrome))];
        Decoder used = model.Compile(Preset.Default);
        Assert.All(shots, shot =>
        {
            Analysis one = used.Analyze(shot),
                fresh = model.Compile(Preset.Default).Analyze(shot);
            Assert.Equal((fresh.LogEvidence, fresh.Transitions, fresh.Settled), (one.LogEvidence, one.Transitions, one.Settled));
        });
    }

    /// <summary>600 errors of three detectors each, on 300 detectors of about six errors each. Every error is an observable.</summary>
    private static TestModel Wide(Random random, double probability)
    {
        int[] sockets = [.. Enumerable.Range(0, 1800).Select(i => i % 300)];
        random.Shuffle(sockets);
        return TestModel.Independent(
            300,
            600,
            sockets.Chunk(3).Select((detectors, i) => new Outcome(probability, [.. detectors.Distinct()], [i]))
        );
    }
}
