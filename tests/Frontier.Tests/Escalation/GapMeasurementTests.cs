namespace Frontier.Tests.Escalation;

public class GapMeasurementTests
{
    [Theory]
    [InlineData(false, 14)]
    [InlineData(true, 10)]
    public void Gaps_below_the_depth_are_those_of_exact(bool withFactors, double depth)
    {
        var random = new Random(1);
        TestModel model = RandomModels.Planar(random, 5, 0.01);
        // Factors are swept column by column. The last errors are those that the two grids share.
        model = withFactors ? model with { Factors = [.. model.Factors[..^2], [.. model.Errors[^2..]]] } : model;
        int[] order =
        [
            .. Enumerable.Range(0, model.Errors.Length).OrderBy(error => model.Errors[error].Detectors.Max(detector => detector % 25)),
        ];
        Decoder exact = new(model.Build(), new DecoderOptions { Preset = Preset.Exact, Order = order }),
            deep = new(model.Build(), new DecoderOptions { GapDepth = depth });
        (int below, int off) = (0, 0);
        for (int shot = 0; shot < 60; shot++)
        {
            byte[] row = model.Shot(model.Effect(model.Sample(random)).Syndrome);
            Analysis truth = exact.Analyze(row),
                result = deep.Analyze(row);
            Assert.True(result.Settled && (!result.GapIsBound || result.Gap >= depth));
            below += truth.Gap < depth - 1 ? 1 : 0;

            // Beyond 10, paths estimate them. An estimate that overshoots the depth becomes its bound.
            double miss = Math.Abs(result.Gap - truth.Gap);
            off += truth.Gap < depth - 1 && (truth.Gap < 10 ? result.GapIsBound || miss > 0.5 : miss > 2.5) ? 1 : 0;
        }
        Assert.InRange(below, 2, 59);
        Assert.InRange(off, 0, below / 20);
    }

    [Fact]
    public void Where_the_cap_hides_the_depth_a_shot_is_not_settled()
    {
        TestModel model = RandomModels.Planar(new Random(1), 6, 0.01);

        // Errors that exclude each other leave no graph for paths.
        model = model with { Factors = [.. model.Factors[..^2], [.. model.Errors[^2..]]] };
        Analysis result = new Decoder(model.Build(), new DecoderOptions { GapDepth = 40, Cap = 4 }).Analyze(model.Shot(1));
        Assert.Equal((false, true), (result.Settled, result.GapIsBound));
        Assert.InRange(result.Gap, 0, 20);
    }

    [Fact]
    public void A_depth_that_cannot_be_reached_is_refused() =>
        Assert.All(
            new DecoderOptions[]
            {
                new() { GapDepth = 9, Delta = 8 },
                new() { GapDepth = 9, Preset = Preset.Paper },
                new() { GapDepth = double.NaN },
            },
            options =>
                Assert.Contains(
                    "gap_depth",
                    Assert.Throws<ArgumentException>(() => new Decoder(ErrorModel.Parse(""), options)).Message,
                    StringComparison.Ordinal
                )
        );
}
