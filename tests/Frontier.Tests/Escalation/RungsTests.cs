using Frontier.Decoding;
using Frontier.Escalation;

namespace Frontier.Tests.Escalation;

public class RungsTests
{
    [Theory]
    [InlineData(Preset.Default, 0, 1)]
    [InlineData(Preset.Default, 7, 100)]
    [InlineData(Preset.Default, 30, 100_000)]
    [InlineData(Preset.Fast, 2, 1000)]
    [InlineData(Preset.Accurate, 5, 10)]
    public void Delta_and_cap_are_the_ceiling(Preset preset, double delta, int cap)
    {
        Rung[] rungs = Rungs.Of(Presets.ScheduleOf(new DecoderOptions { Preset = preset, Delta = delta, Cap = cap }));
        Assert.All(rungs, rung => Assert.True(rung.Pruning.Delta <= delta && rung.Pruning.Cap <= cap));
        Assert.Equal((delta, cap), (rungs[^1].Pruning.Delta, rungs[^1].Pruning.Cap));
        Assert.Equal(2, rungs.Select(rung => rung.Backward).Distinct().Count());
    }

    [Theory]
    [InlineData(Preset.Default, 7, 7)]
    [InlineData(Preset.Default, 8, 8)]
    [InlineData(Preset.Fast, 20, 20)]
    [InlineData(Preset.Accurate, 5, 12)]
    public void Min_delta_is_the_floor(Preset preset, double floor, double first) =>
        Assert.Equal(first, Rungs.Of(Presets.ScheduleOf(new DecoderOptions { Preset = preset, MinDelta = floor })).Min(rung => rung.Pruning.Delta));

    [Theory]
    [InlineData(Directions.Forward)]
    [InlineData(Directions.Backward)]
    public void One_direction_is_never_its_own_witness(Directions directions) => Assert.All(
        Rungs.Of(Presets.ScheduleOf(new DecoderOptions { Directions = directions })),
        rung => Assert.Equal((directions == Directions.Backward, rung.SlackAlone), (rung.Backward, rung.SlackConfirmed)));
}
