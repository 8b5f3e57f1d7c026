using Frontier.Decoding;
using Frontier.Escalation;
using Frontier.Models;

namespace Frontier.Tests.Escalation;

public class LadderTests
{
    [Theory]
    [InlineData(Preset.Default, 0, 1)]
    [InlineData(Preset.Default, 7, 100)]
    [InlineData(Preset.Default, 30, 100_000)]
    [InlineData(Preset.Fast, 2, 1000)]
    [InlineData(Preset.Accurate, 5, 10)]
    public void Delta_and_cap_are_the_ceiling(Preset preset, double delta, int cap)
    {
        Rung[] rungs = RungsOf(
            new DecoderOptions
            {
                Preset = preset,
                Delta = delta,
                Cap = cap,
            }
        );
        Assert.All(rungs, rung => Assert.True(rung.Pruning.Delta <= delta && rung.Pruning.Cap <= cap));
        Assert.Contains(rungs, rung => (rung.Pruning.Delta, rung.Pruning.Cap) == (delta, cap));
        Assert.Equal(2, rungs.Select(rung => rung.Backward).Distinct().Count());
    }

    [Theory]
    [InlineData(Preset.Default, 7, 7)]
    [InlineData(Preset.Default, 8, 8)]
    [InlineData(Preset.Fast, 20, 20)]
    [InlineData(Preset.Accurate, 5, 12)]
    public void Min_delta_is_the_floor(Preset preset, double floor, double first) =>
        Assert.Equal(first, RungsOf(new DecoderOptions { Preset = preset, MinDelta = floor }).Min(rung => rung.Pruning.Delta));

    [Theory]
    [InlineData(Directions.Forward)]
    [InlineData(Directions.Backward)]
    public void Blind_and_guided_sweeps_keep_to_one_direction(Directions directions)
    {
        Rung[] rungs = RungsOf(new DecoderOptions { Directions = directions });
        Assert.All(rungs, rung => Assert.Equal(directions == Directions.Backward, rung.Backward));
        Assert.Equal(2, rungs.Select(rung => rung.IsGuided).Distinct().Count());
    }

    [Theory]
    [InlineData(25_000, false)]
    [InlineData(2500, true)]
    public void Equally_many_open_events_start_on_guided_rungs_only_where_they_are_dense(int numDetectors, bool isGuided)
    {
        string text = $"repeat {numDetectors} {{\nerror(0.01) D0 D1\nshift_detectors 1\n}}";
        Part part = new SplitModel(ErrorModel.Parse(text), null, split: false).Parts[0];
        var ladder = new Ladder(part, new Schedule(), width: numDetectors / 10);
        Assert.Equal(isGuided, ladder.Rungs[ladder.Start(numFired: 500, numErased: 0)].IsGuided);
    }

    private static Rung[] RungsOf(DecoderOptions options) =>
        new Ladder(new SplitModel(ErrorModel.Parse("error(0.1) D0"), null, split: false).Parts[0], Presets.ScheduleOf(options), 1).Rungs;
}
