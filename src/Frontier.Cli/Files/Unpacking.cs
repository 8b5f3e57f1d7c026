using System.IO.Compression;
using Frontier.Basics;
using Frontier.Shots;

namespace Frontier.Cli.Files;

/// <summary>Unpacks gzip as it is read, and refuses the other kinds of compressed file with the pipe that unpacks them.</summary>
internal static class Unpacking
{
    private const int TrialLength = 4096;

    /// <param name="stream">Stays the caller's to close.</param>
    /// <param name="name">For messages. Its suffix counts as evidence.</param>
    /// <param name="anyBytes">Plain data may begin with any bytes, so a mark alone proves nothing.</param>
    /// <param name="unpacks">Whether the result is unpacked.</param>
    public static Stream Open(Stream stream, string name, bool anyBytes, out bool unpacks)
    {
        var source = new ByteSource(stream.Read);
        var plain = new ReadingStream(buffer => Some(source, buffer));
        var kind = Compression.Of(source.Ahead(Compression.MarkLength));
        unpacks = kind is not null && (!anyBytes || name.TrimEnd('\'').EndsWith(kind.Suffix, StringComparison.OrdinalIgnoreCase)
            || (kind == Compression.Gzip && Inflates(source.Ahead(TrialLength))));
        if (!unpacks)
        {
            return plain;
        }
        if (kind != Compression.Gzip)
        {
            throw new CommandException($"{name} is {kind!.Description}.");
        }
        var gzip = new GZipStream(plain, CompressionMode.Decompress);
        return new ReadingStream(buffer =>
        {
            try
            {
                return gzip.Read(buffer);
            }
            catch (InvalidDataException)
            {
                throw new CommandException($"{name}: the gzip data is damaged or cut short.");
            }
        });
    }

    private static int Some(ByteSource source, Span<byte> buffer) => source.Read(buffer[..Math.Min(buffer.Length, source.Ahead().Length)]);

    /// <summary>Whether these bytes are a whole gzip file, or else the sound beginning of a longer one.</summary>
    private static bool Inflates(ReadOnlySpan<byte> start)
    {
        using var packed = new MemoryStream(start[..Math.Min(start.Length, TrialLength)].ToArray());
        using var gzip = new GZipStream(packed, CompressionMode.Decompress);
        int count = 0;
        try
        {
            while (gzip.ReadByte() >= 0 && ++count < TrialLength / 2)
            {
            }
            return true;
        }
        catch (InvalidDataException)
        {
            return false;
        }
    }
}
