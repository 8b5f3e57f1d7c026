using System.Text;
using CsCheck;
using Frontier.Shots;

namespace Frontier.Tests.Shots;

public class ShotWriterTests
{
    private const string Seed = "0000000000aa";

    public static TheoryData<string> Formats => [.. ShotFormats.Names];

    /// <summary>The bytes are those that Stim writes for this shot.</summary>
    [Theory]
    [InlineData("01", "00001111001101\n")]
    [InlineData("b8", "\u00F0\u002C")]
    [InlineData("r8", "\u0004\0\0\0\u0002\0\u0001\0")]
    [InlineData("hits", "4,5,6,7,10,11,13\n")]
    [InlineData("dets", "shot D4 D5 D6 D7 D10 L0 L2\n")]
    public void AShotHasStimsBytes(string format, string bytes) =>
        Agree(format, new(11, 3), ["00001111001101", "00001111001101"], Encoding.Latin1.GetBytes(bytes + bytes));

    [Theory]
    [InlineData("01", "\n\n")]
    [InlineData("r8", "\0\0")]
    [InlineData("hits", "\n\n")]
    [InlineData("dets", "shot\nshot\n")]
    public void ShotsOfNoBitsAreStillCounted(string format, string bytes) =>
        Agree(format, new(0, 0), ["", ""], Encoding.ASCII.GetBytes(bytes));

    [Theory]
    [InlineData(254, "FE00")]
    [InlineData(255, "FF0000")]
    [InlineData(256, "FF0100")]
    [InlineData(510, "FFFF0000")]
    public void R8SplitsLongRuns(int zeros, string hex)
    {
        Agree("r8", new(zeros + 1, 0), [new string('0', zeros) + "1"], Convert.FromHexString(hex));
        Agree("r8", new(zeros, 0), [new string('0', zeros)], Convert.FromHexString(hex[..^2]));
    }

    [Fact]
    public void Ptb64HasAWordForEachBitOfEachGroup()
    {
        string[] shots =
        [
            .. Enumerable
                .Range(0, 128)
                .Select(i =>
                    i switch
                    {
                        0 => "10",
                        9 => "01",
                        127 => "11",
                        _ => "00",
                    }
                ),
        ];
        Agree(
            "ptb64",
            new(2, 0),
            shots,
            Convert.FromHexString("0100000000000000" + "0002000000000000" + "0000000000000080" + "0000000000000080")
        );
    }

    [Fact]
    public void Ptb64RefusesPartOfAGroup() =>
        Assert.Contains(
            "cannot hold 65",
            Assert.Throws<ShotFormatException>(() => ShotFiles.Write("ptb64", new(1, 0), [.. Enumerable.Repeat("1", 65)])).Message
        );

    [Theory]
    [MemberData(nameof(Formats))]
    public void WhatIsWrittenIsReadBack(string format)
    {
        // The cases are drawn from one seeded stream, since the seed of Sample fixes only the first.
        Gen<(int, int, int, double, int)> cases = Gen.Select(
            Gen.OneOf(Gen.Int[1, 20], Gen.Int[1, 600]),
            Gen.Int[0, 12],
            Gen.Int[0, 3],
            Gen.OneOf(0, 0.002, 0.05, 0.5, 1),
            Gen.Int[1, 300]
        );
        var random = PCG.Parse(Seed);
        for (int i = 0; i < 60; i++)
        {
            (int detectors, int observables, int groups, double density, int piece) = cases.Generate(random, null, out _);
            var layout = new ShotLayout(detectors, observables);
            string[] shots = Gen.Int[0, 999]
                .Select(draw => draw < 1000 * density ? '1' : '0')
                .Array[layout.Bits]
                .Select(bits => new string(bits))
                .Array[groups * (format == "ptb64" ? 64 : 11)]
                .Generate(random, null, out _);
            Assert.Equal(shots, ShotFiles.Read(format, layout, ShotFiles.Write(format, layout, shots), piece));
        }
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public void RowsMayBeWiderThanTheBuffers(string format)
    {
        int bits = format == "ptb64" ? 9_001 : 600_001;
        string[] shots =
        [
            .. Enumerable
                .Range(0, format == "ptb64" ? 64 : 2)
                .Select(i => string.Concat(Enumerable.Range(i, bits).Select(k => k % 7 == 0 ? '1' : '0'))),
        ];
        Assert.Equal(shots, ShotFiles.Read(format, new(bits, 0), ShotFiles.Write(format, new(bits, 0), shots)));
    }

    private static void Agree(string format, ShotLayout layout, string[] shots, byte[] bytes)
    {
        Assert.Equal(bytes, ShotFiles.Write(format, layout, shots));
        Assert.Equal(shots, ShotFiles.Read(format, layout, bytes));
    }
}
