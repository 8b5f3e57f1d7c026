using System.Text;
using CsCheck;
using Frontier.Shots;

namespace Frontier.Tests.Shots;

public class ShotReaderTests
{
    private static readonly ShotLayout Layout = new(3, 1);
    private static readonly string[] Shots = ["0000", "1011", "0100", "0000"];

    [Theory]
    [InlineData("01", "0000\n1011\n0100\n0000\n")]
    [InlineData("01", "0000\n1011\n0100\n0000")]
    [InlineData("01", "0000 \n\t1011\n0100\n0000\n\n \n\n")]
    [InlineData("01", "0000\n1011\n\uFEFF0100\n0000\n")]
    [InlineData("hits", "\n0,2,3\n1\n\n")]
    [InlineData("hits", " \n3, 0 ,2\t\n1\n\n")]
    [InlineData("dets", "shot\nshot D0 D2 L0\nshot D1\nshot\n")]
    [InlineData("dets", "\n shot \n\nshot L0  D0\tD2\nshot D1\nshot")]
    public void TextIsReadAsPeopleSaveIt(string format, string text)
    {
        Encoding[] marked = [Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, Encoding.UTF32, new UTF32Encoding(true, true)];
        foreach (string lineEnd in new[] { "\n", "\r\n", "\r", "\r\r\n" })
        {
            string saved = text.Replace("\n", lineEnd, StringComparison.Ordinal);
            byte[][] files = [.. marked.Select(e => e.GetBytes("\uFEFF" + saved)), .. marked[..3].Select(e => e.GetBytes(saved))];
            foreach (byte[] file in files)
            {
                Assert.Equal(Shots, ShotFiles.Read(format, Layout, file));
                Assert.Equal(Shots, ShotFiles.Read(format, Layout, file, piece: 1));
            }
        }
    }

    [Theory]
    [InlineData("", 0)]
    [InlineData("\n", 1)]
    [InlineData("1", 1)]
    [InlineData("1\n", 1)]
    [InlineData("1\n\n\n", 3)]
    public void EveryBlankLineOfHitsIsAShot(string text, int count) => Assert.Equal(count, ShotFiles.Read("hits", Layout, text).Length);

    [Theory]
    [InlineData("01", "0000\n101\n", "01 data, line 2: the row has 3 bits, but a shot has 4 bits (3 detectors and 1 observable).")]
    [InlineData("01", "0000\r\n101111111111", "line 2: the row has 12 bits")]
    [InlineData("01", "0000\n\n0000\n", "line 2: the line is blank")]
    [InlineData("01", "0000\n0020\n", "line 2, column 3: expected 0 or 1, but found '2'")]
    [InlineData("01", "0 0 1 0\n", "after a space")]
    [InlineData("01", "\n\n\n", "looks like the hits format")]
    [InlineData("01", "0,2\n", "looks like the hits format")]
    [InlineData("01", "shot D0\n", "looks like the dets format")]
    [InlineData("01", "\u0001\0\0\u0002", "looks like binary data")]
    [InlineData("01", "error(0.1) D0\n", "looks like a detector error model")]
    [InlineData("hits", "\n4\n", "hits data, line 2: index 4 is out of range: a shot has 4 bits")]
    [InlineData("hits", "18446744073709551617\n", "out of range")]
    [InlineData("hits", "1,1\n", "index 1 appears twice")]
    [InlineData("hits", "1,\n", "expected an index, but found the end of the line")]
    [InlineData("hits", "1 2\n", "expected a comma")]
    [InlineData("hits", "-1\n", "found '-'")]
    [InlineData("hits", "0001\n0000\n", "looks like the 01 format")]
    [InlineData("dets", "shot D3\n", "dets data, line 1: D3 is out of range")]
    [InlineData("dets", "shot L1\n", "L1 is out of range")]
    [InlineData("dets", "shot D1 D1\n", "D1 appears twice")]
    [InlineData("dets", "shot M1\n", "stim m2d")]
    [InlineData("dets", "shot D1D2\n", "expected a space")]
    [InlineData("dets", "shot D", "expected an index, but found the end of the data")]
    [InlineData("dets", "shot\nsho", "line 2, column 1: expected the word 'shot'")]
    [InlineData("b8", "\u0001\u0021", "b8 data, shot 2, byte 2: bit 5 is set, but a shot has only 4 bits")]
    [InlineData("r8", "\u0004\u0001", "r8 data, shot 2, byte 2: the data ends after 2 of a shot's 4 bits")]
    [InlineData("r8", "\u0005", "reaches bit 5")]
    [InlineData("r8", "0000\n0000\n", "looks like the 01 format")]
    [InlineData(
        "ptb64",
        "\0\0\0\0\0\0\0\0\0",
        "after 9 bytes of a group, but 64 shots of 4 bits (3 detectors and 1 observable) take 32 bytes"
    )]
    public void ANearMissNamesItsCause(string format, string text, string cause) =>
        Assert.Contains(cause, Refusal(format, Layout, Encoding.Latin1.GetBytes(text)));

    [Fact]
    public void B8CutShortNamesTheSizes() =>
        Assert.Contains(
            "shot 3, byte 7: the data ends after 1 byte of a shot, but 24 bits (24 detectors) take 3 bytes",
            Refusal("b8", new(24, 0), new byte[7])
        );

    [Fact]
    public void Utf16CutShortIsRefused() => Refusal("hits", new(20, 0), Encoding.Unicode.GetBytes("\uFEFF12")[..^1]);

    /// <summary>With eight bits to a shot, no padding and no length gives these away.</summary>
    [Theory]
    [InlineData("01000000\n", "the 01 format")]
    [InlineData("01000000", "the 01 format")]
    [InlineData("\u00EF\u00BB\u00BF01000000\r\n", "the 01 format")]
    [InlineData("\n\n1,2\n\n7\n", "the hits format")]
    [InlineData("shot\n", "the dets format")]
    [InlineData("\u001F\u008B\u0008\0\0\0", "a compressed file")]
    [InlineData("\u0093NUMPY\u0001\0", "a numpy array")]
    public void OtherFilesAreDoubtedAsPackedShots(string text, string kind)
    {
        byte[] data = Encoding.Latin1.GetBytes(text);
        Assert.StartsWith(kind, ShotReader.Open(new MemoryStream(data), ShotFormat.B8, new(8, 0)).Doubt);
        Assert.StartsWith(kind, ShotReader.Open(new MemoryStream(data), ShotFormat.Ptb64, new(8, 0)).Doubt);
        Assert.Equal(data.Length, ShotFiles.Read("b8", new(8, 0), data).Length);
    }

    [Theory]
    [InlineData("b8", 8, "0A", 1)]
    [InlineData("b8", 8, "30310A", 3)]
    [InlineData("b8", 8, "FFFE3000", 4)]
    [InlineData("b8", 24, "EFBBBF", 1)]
    [InlineData("r8", 10, "0A0A0A0A0A0A0A0A0A0A", 10)]
    [InlineData("r8", 48, "30303030303030303030", 10)]
    public void PackedShotsMayResembleText(string format, int bits, string hex, int count) =>
        Assert.Equal(count, ShotFiles.Read(format, new(bits, 0), Convert.FromHexString(hex)).Length);

    [Fact]
    public void ObservablesAreCopiedAcrossBytes()
    {
        byte[] observables = [255, 255];
        new ShotLayout(5, 10).CopyObservables(ShotFiles.Pack("11111" + "1000110001"), observables);
        Assert.Equal("1000110001000000", ShotFiles.Spell(observables));
    }

    [Fact]
    public void TheWrongFormatIsNamedInUtf16Too() =>
        Assert.EndsWith(
            "looks like the dets format.",
            Refusal("01", Layout, [0xFF, 0xFE, .. Encoding.Unicode.GetBytes("shot D1\n")]),
            StringComparison.Ordinal
        );

    [Theory]
    [MemberData(nameof(ShotWriterTests.Formats), MemberType = typeof(ShotWriterTests))]
    public void DamagedDataIsReadOrRefusedAlikeInAnyPieces(string format)
    {
        byte[] clean = ShotFiles.Write(format, Layout, [.. Enumerable.Range(0, 64).Select(i => Shots[i % 4])]);
        Gen<(int, byte)[]> damage = Gen.Select(
            Gen.Int[0, clean.Length - 1],
            Gen.OneOf(Gen.Byte, Gen.OneOf("01,\r\n DL"u8.ToArray()))
        ).Array[1, 3];
        var random = PCG.Parse("0000000000aa");
        for (int i = 0; i < 300; i++)
        {
            byte[] data = [.. clean];
            foreach ((int position, byte value) in damage.Generate(random, null, out _))
            {
                data[position] = value;
            }
            Assert.Equal(Outcome(data, int.MaxValue), Outcome(data, 1));
        }

        string Outcome(byte[] data, int piece)
        {
            try
            {
                return string.Join(' ', ShotFiles.Read(format, Layout, data, piece));
            }
            catch (ShotFormatException error)
            {
                return error.Message;
            }
        }
    }

    private static string Refusal(string format, ShotLayout layout, byte[] data) =>
        Assert.Throws<ShotFormatException>(() => ShotFiles.Read(format, layout, data)).Message;
}
