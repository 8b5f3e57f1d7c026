using System.Numerics;
using System.Text;
using Frontier.Shots;
using Frontier.Tests.Shots;
using Xunit.Abstractions;

namespace Frontier.Tests.Fuzzing;

public class FuzzTests(ITestOutputHelper output)
{
    private const string Loop =
        "error[a](0.125) D0 D1 ^ D1 L2 # é\nrepeat 9 {\n  error(0.25) D0 D1\n  error(0.01) D1 D2 L0\n  error(0.5) D0\n"
        + "  detector(1, 2) D0\n  shift_detectors(0, 1) 1\n}\nlogical_observable L1\n";

    /// <summary>Counted as a refusal, since inputs that say next to nothing would crowd out all others.</summary>
    private const string TooSmall = "too small";

    private static readonly ModelLimits Limits = new()
    {
        MaxDetectors = 300,
        MaxObservables = 300,
        MaxModelSize = 3000,
    };

    /// <summary>A model that is accepted must also decode, since odd probabilities and shapes are the sweeps' hard cases.</summary>
    [Fact]
    public void Fuzz_dem() =>
        new Mutator(
            [.. Encoded(Loop), Encoding.UTF8.GetBytes(RandomModels.Banded(new Random(0), 12, 4, 3, 0.02, 2).ToString())],
            "error",
            "detector",
            "repeat 3 {\n",
            "}\n",
            "(",
            ")",
            "[",
            "]",
            "^",
            "#",
            "\\",
            " D1",
            " D7",
            " L0",
            " L70",
            "e-9",
            "e-50",
            "e-300",
            ".",
            "9",
            "\nerror(1) D0 D2\n",
            "\nerror(0) D1 L0\n",
            "\nerror(0.5) D3 D4 D5\n",
            "\nerror(0.999) D2\n",
            "\nshift_detectors 2\n",
            "nan",
            "inf"
        ).Run(Decode, output);

    [Theory]
    [MemberData(nameof(ShotWriterTests.Formats), MemberType = typeof(ShotWriterTests))]
    public void Fuzz_shots(string format)
    {
        ShotLayout[] layouts = [new(11, 0), new(9, 2), new(300, 1), new(0, 1)];
        IEnumerable<byte[]> seeds = layouts.Select(layout =>
        {
            var random = new Random(layout.Bits);
            string[] shots =
            [
                .. Enumerable
                    .Range(0, format == "ptb64" ? 64 : 3)
                    .Select(_ => string.Concat(Enumerable.Range(0, layout.Bits).Select(_ => random.Next(layout.Bits) < 2 ? '1' : '0'))),
            ];
            return ShotFiles.Write(format, layout, shots);
        });
        seeds = format is "01" or "hits" or "dets" ? seeds.SelectMany(seed => Encoded(Encoding.UTF8.GetString(seed))) : seeds;
        new Mutator(seeds, "shot", " D", " L0", " M1", "10", "\n\n", "01001000101\n").Run(
            (data, random) =>
            {
                ShotLayout layout = layouts[random.Next(layouts.Length)];
                (string[] shots, string? message) = Read(format, layout, data, int.MaxValue);
                (string[] again, string? repeated) = Read(format, layout, data, random.Next(1, 9));
                Assert.Equal(message, repeated);
                Assert.Equal(shots, again);
                if (message is null)
                {
                    // Binary formats spell a shot in one way only, so accepting anything else would be a misreading.
                    byte[] written = ShotFiles.Write(format, layout, shots);
                    Assert.True(
                        format is "01" or "hits" or "dets"
                            ? ShotFiles.Read(format, layout, written).SequenceEqual(shots)
                            : written.SequenceEqual(data)
                    );
                }
                return message ?? (shots.Length == 0 ? TooSmall : null);
            },
            output
        );
    }

    private static IEnumerable<byte[]> Encoded(string text) =>
        new[] { new UTF8Encoding(false), Encoding.UTF8, Encoding.Latin1, Encoding.Unicode }.Select(encoding =>
            (byte[])[.. encoding.Preamble, .. encoding.GetBytes(text)]
        );

    private static (string[] Shots, string? Message) Read(string format, ShotLayout layout, byte[] data, int piece)
    {
        try
        {
            return (ShotFiles.Read(format, layout, data, piece), null);
        }
        catch (ShotFormatException error)
        {
            return ([], error.Message);
        }
    }

    private static string? Decode(byte[] text, Random random)
    {
        ErrorModel parsed;
        try
        {
            parsed = ErrorModel.Parse(text, Limits);
        }
        catch (ModelException error)
        {
            return error.Message;
        }
        TestModel model = TestModel.Independent(
            parsed.NumDetectors,
            parsed.NumObservables,
            Enumerable
                .Range(0, parsed.NumErrors)
                .Select(i => new Outcome(
                    parsed.Errors.Probabilities[i],
                    parsed.Errors.Detectors[i].ToArray(),
                    parsed.Errors.Observables[i].ToArray()
                ))
        );
        Dictionary<int, double> priors = random.Next(4) == 0 ? RandomModels.Priors(random, model) : [];
        BigInteger syndrome = model.Effect(model.With(priors).Sample(random)).Syndrome;
        Analysis result = new Decoder(parsed, new DecoderOptions { Cap = random.Next(1, 200) }).Analyze(model.Shot(syndrome), priors);
        Assert.NotEqual(ShotStatus.Impossible, result.Status);
        Assert.Equal((syndrome, TestModel.Unpack(result.Prediction.Span)), model.Effect(result.Errors));
        Assert.InRange(result.LogEvidence, -1e7, 1e-4);
        Assert.InRange(result.Gap, 0, 700);
        return parsed.NumErrors < 5 ? TooSmall : null;
    }
}
