using System.Numerics;

namespace Frontier.Tests.Decoding;

public class DecoderTests
{
    public static TheoryData<Preset> Presets => [.. Enum.GetValues<Preset>()];

    [Fact]
    public void Rows_of_every_length_are_read_without_their_padding()
    {
        var random = new Random(1);
        for (int count = 0; count <= 200; count++)
        {
            Decoder copier = TestModel
                .Independent(count, count, Enumerable.Range(0, count).Select(i => new Outcome(0.1, [i], [i])))
                .Compile(Preset.Exact);
            byte[] shot = new byte[(count + 7) / 8],
                prediction = new byte[shot.Length];
            random.NextBytes(shot);
            Assert.Equal(ShotStatus.Ok, copier.Decode(shot, prediction));
            Assert.Equal(TestModel.Unpack(shot) & ((BigInteger.One << count) - 1), TestModel.Unpack(prediction));
        }
    }

    [Theory]
    [MemberData(nameof(Presets))]
    public void An_impossible_shot_predicts_zeros(Preset preset)
    {
        var decoder = new Decoder(
            ErrorModel.Parse("error(0.1) D0 L0\nerror(0.1) D1 D2\ndetector D3"),
            new DecoderOptions { Preset = preset }
        );
        byte[] predictions = [9, 9, 9, 9];
        var statuses = new ShotStatus[4];
        decoder.DecodeBatch([0b0011, 0b0111, 0b1001, 0b0001], predictions, statuses);
        Assert.Equal([0, 1, 0, 1], predictions);
        Assert.Equal([ShotStatus.Impossible, ShotStatus.Ok, ShotStatus.Impossible, ShotStatus.Ok], statuses);
    }

    [Theory]
    [MemberData(nameof(Presets))]
    public void Plain_decoding_allocates_nothing(Preset preset)
    {
        var random = new Random(1);
        TestModel model = RandomModels.Banded(random, 30, 4, 3, 0.02);
        model = model with { Factors = [.. model.Factors, [new Outcome(0.1, [], [0])]] };
        byte[][] shots = [.. Enumerable.Range(0, 50).Select(_ => model.Shot(model.Effect(model.Sample(random)).Syndrome))];
        Decoder decoder = model.Compile(preset);
        byte[] prediction = new byte[1];
        long allocated = 0;
        for (int pass = 0; pass < 4; pass++)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            foreach (byte[] shot in shots)
            {
                decoder.Decode(shot, prediction);
            }
            allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        }
        Assert.Equal(0, allocated);
    }

    [Theory]
    [InlineData(3, 0.1, "error 3 is out of range")]
    [InlineData(-1, 0.1, "error -1 is out of range")]
    [InlineData(1, double.NaN, "NaN")]
    [InlineData(1, 1.5, "1.5")]
    [InlineData(2, 0.875, "factor 2 sum to 1.125")]
    public void A_bad_prior_is_refused_before_anything_is_written(int error, double probability, string cause)
    {
        TestModel model = new(
            1,
            1,
            [
                [new(0.5, [0], [0])],
                [],
                [new(0.25, [0], []), new(0.125, [], [])],
            ]
        );
        Decoder decoder = model.Compile(Preset.Exact);
        Dictionary<int, double> bad = new() { [0] = 0, [error] = probability };
        byte[] predictions = [9, 9];
        var refusal = Assert.Throws<ArgumentException>(() => decoder.DecodeBatch([1, 1], predictions, new ShotStatus[2], [null, bad]));
        Assert.StartsWith("priors of shot 1", refusal.Message, StringComparison.Ordinal);
        Assert.Contains(cause, refusal.Message, StringComparison.Ordinal);
        Assert.Equal([9, 9], predictions);
        Assert.Equal(0.75, decoder.Analyze([1]).FlipProbabilities[0], 1e-12);
    }

    [Fact]
    public void Rows_of_the_wrong_length_and_senseless_options_are_refused()
    {
        ErrorModel model = ErrorModel.Parse("error(0.1) D8 L0");
        Assert.Throws<ArgumentException>(() => new Decoder(model).Decode([0], new byte[1]));
        Assert.Throws<ArgumentException>(() => new Decoder(model).Decode([0, 0], []));
        Assert.Throws<ArgumentException>(() => new Decoder(model, new DecoderOptions { Delta = double.NaN }));
        Assert.Throws<ArgumentException>(() => new Decoder(model, new DecoderOptions { Preset = Preset.Exact, Cap = 3 }));
        Assert.Throws<ArgumentException>(() => new Decoder(model, new DecoderOptions { Order = [1] }));
    }

    [Fact]
    public void The_description_gives_the_parts_and_the_width()
    {
        ErrorModel model = ErrorModel.Parse("error(0.1) D0 D1 D2\nerror(0.1) D3");
        string[] lines = new Decoder(model, new DecoderOptions { Preset = Preset.Exact }).Describe().Split('\n');
        Assert.Contains("independent parts: 2", lines);
        Assert.Contains("frontier width: 3", lines);
    }
}
