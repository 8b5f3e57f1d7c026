namespace Frontier.Tests.Solvers;

public class CommitteePlanTests
{
    /// <summary>D0 D1 alone needs the first error. A sweep that keeps only the heaviest prefix drops it.</summary>
    private static readonly ErrorModel Trap = ErrorModel.Parse("error(0.1) D0 D1 L0\nerror(0.1) D0 D1 D2 D3");

    private static readonly DecoderOptions Greedy = new()
    {
        Preset = Preset.Paper,
        Cap = 1,
        Alpha = 0,
        Order = [0, 1],
    };

    [Theory]
    [InlineData(Directions.Forward, 0b0011, ShotStatus.NoPath, 0)]
    [InlineData(Directions.Forward, 0b0111, ShotStatus.Impossible, 0)]
    [InlineData(Directions.Backward, 0b0011, ShotStatus.Ok, 1)]
    [InlineData(Directions.Both, 0b0011, ShotStatus.Ok, 1)]
    public void A_lost_path_is_told_from_an_impossible_shot(Directions directions, byte shot, ShotStatus status, byte expected)
    {
        byte[] prediction = [0xFF];
        Assert.Equal(status, new Decoder(Trap, Greedy with { Directions = directions }).Decode([shot], prediction));
        Assert.Equal(expected, prediction[0]);
    }

    [Theory]
    [InlineData(0b0011, 1, 2)]
    [InlineData(0b0000, 0, 1)]
    public void The_committee_escalates_only_on_disagreement(byte shot, int rung, int peak)
    {
        Analysis analysis = new Decoder(Trap, Greedy with { Committee = Committee.Escalate }).Analyze([shot]);
        Assert.Equal((ShotStatus.Ok, rung, peak), (analysis.Status, analysis.Rung, analysis.PeakListSize));
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(1, 0)]
    public void The_committee_takes_the_larger_mass(int first, int second)
    {
        // Each direction keeps "no error" at its first step, and so explains D0 by its second column.
        var decoder = new Decoder(ErrorModel.Parse("error(0.2) D0 L0\nerror(0.1) D0"), Greedy with { Order = [first, second] });
        Analysis analysis = decoder.Analyze([1]);
        Assert.Equal([0], analysis.Errors);
        Assert.Equal(Math.Log(0.2 * 0.9 / (0.1 * 0.8)), analysis.Gap, 1e-12);
    }

    [Fact]
    public void Pruning_never_makes_a_shot_impossible() => RandomModels.ForAll(100, random =>
        {
            TestModel model = RandomModels.Extreme(random, 6, 2, 8);
            var decoder = new Decoder(model.Build(), Greedy with { Order = null });
            Dictionary<int, double> priors = RandomModels.Priors(random, model);
            var truth = new BruteForce(model.With(priors));
            for (byte shot = 0; shot < 64; shot++)
            {
                Assert.Equal(truth.IsPossible(shot), decoder.Decode([shot], new byte[1], priors) != ShotStatus.Impossible);
            }
        });

    [Fact]
    public void Exact_stops_at_the_memory_limit_and_stays_usable()
    {
        TestModel model = RandomModels.Banded(new Random(1), 40, 30, 4, 0.1);
        var decoder = new Decoder(model.Build(), new DecoderOptions { Preset = Preset.Exact, MemoryLimit = 1 << 20 });
        var error = Assert.Throws<InsufficientMemoryException>(() => decoder.Analyze(model.Shot(0)));
        Assert.Contains("memory_limit", error.Message, StringComparison.Ordinal);
        Assert.Equal(0, decoder.Analyze(model.Shot(0), Enumerable.Range(0, 160).ToDictionary(i => i, _ => 0.0)).LogEvidence);
    }
}
