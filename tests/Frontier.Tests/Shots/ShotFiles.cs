using System.Text;
using Frontier.Shots;

namespace Frontier.Tests.Shots;

/// <summary>Reads and writes whole files, with each shot spelled as a string of 0 and 1.</summary>
internal static class ShotFiles
{
    public static ShotFormat Format(string name) => (ShotFormat)Array.IndexOf(ShotFormats.Names, name);

    public static string[] Read(string format, ShotLayout layout, string text) => Read(format, layout, Encoding.UTF8.GetBytes(text));

    /// <summary>The data arrives in pieces of at most <paramref name="piece"/> bytes, as through a pipe.</summary>
    public static string[] Read(string format, ShotLayout layout, byte[] data, int piece = int.MaxValue)
    {
        const int Most = 5;
        using var stream = new Pipe(data, piece);
        var reader = ShotReader.Open(stream, Format(format), layout);
        byte[] rows = new byte[Most * layout.Bytes];
        List<string> shots = [];
        for (int count = Most; count == Most; )
        {
            Array.Fill(rows, byte.MaxValue);
            count = reader.Read(rows, Most);
            for (int i = 0; i < count; i++)
            {
                string bits = Spell(rows.AsSpan(i * layout.Bytes, layout.Bytes));
                Assert.DoesNotContain('1', bits[layout.Bits..]);
                shots.Add(bits[..layout.Bits]);
            }
        }
        Assert.Equal(shots.Count, reader.Count);
        return [.. shots];
    }

    /// <summary>The rows go in with ones for padding, which must not come out.</summary>
    public static byte[] Write(string format, ShotLayout layout, string[] shots)
    {
        using var stream = new MemoryStream();
        var writer = new ShotWriter(stream, Format(format), layout);
        foreach (string[] some in shots.Chunk(7))
        {
            writer.Write([.. some.SelectMany(Pack)], some.Length);
        }
        writer.Finish();
        return stream.ToArray();
    }

    public static byte[] Pack(string shot) =>
        [.. shot.Chunk(8).Select(bits => Convert.ToByte(string.Concat(bits.Reverse()).PadLeft(8, '1'), 2))];

    public static string Spell(ReadOnlySpan<byte> row) => string.Concat(row.ToArray().SelectMany(value => $"{value:B8}".Reverse()));

    private sealed class Pipe(byte[] data, int piece) : MemoryStream(data)
    {
        public override int Read(Span<byte> buffer) => base.Read(buffer[..Math.Min(piece, buffer.Length)]);
    }
}
