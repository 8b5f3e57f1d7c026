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
        bool isNamed = name.TrimEnd('\'').EndsWith((kind ?? Compression.Gzip).Suffix, StringComparison.OrdinalIgnoreCase);
        unpacks = kind is not null && (!anyBytes || isNamed || (kind == Compression.Gzip && Inflates(source.Ahead(TrialLength))));
        if (!unpacks)
        {
            if (isNamed && HasDamagedMark(source.Ahead(Compression.MarkLength)))
            {
                throw Damaged(name);
            }
            return plain;
        }
        if (kind != Compression.Gzip)
        {
            throw new CommandException($"{name} is {kind!.Description}.");
        }
        return Gunzip(source, name);
    }

    /// <summary>
    /// <see cref="GZipStream"/> stops without a word where something other than a member follows one, and drops the rest of the
    /// piece that it was last given. So zeros come in pieces of their own, and that last piece must be zeros, as must all after it.
    /// </summary>
    private static ReadingStream Gunzip(ByteSource source, string name)
    {
        bool wasZeros = false;
        var gzip = new GZipStream(new ReadingStream(NextPiece), CompressionMode.Decompress);
        return new ReadingStream(buffer =>
        {
            int count;
            try
            {
                count = gzip.Read(buffer);
            }
            catch (InvalidDataException)
            {
                throw Damaged(name);
            }
            while (count == 0 && !buffer.IsEmpty && wasZeros && NextPiece(buffer) > 0) { }
            return count > 0 || buffer.IsEmpty || wasZeros
                ? count
                : throw new CommandException($"{name}: the gzip data is damaged, or followed by something else.");
        });

        int NextPiece(Span<byte> buffer)
        {
            ReadOnlySpan<byte> ahead = source.Ahead();
            ahead = ahead[..Math.Min(ahead.Length, buffer.Length)];
            int end = ahead.LastIndexOfAnyExcept((byte)0) + 1;
            wasZeros = end == 0;
            return source.Read(buffer[..(wasZeros ? ahead.Length : end)]);
        }
    }

    private static CommandException Damaged(string name) => new($"{name}: the gzip data is damaged or cut short.");

    /// <summary>Whether the bytes are the first few of gzip's mark, or differ from it in one place.</summary>
    private static bool HasDamagedMark(ReadOnlySpan<byte> start) =>
        start is [] or [0x1F] or [0x1F, 0x8B, ..] or [_, 0x8B, 8, ..] or [0x1F, _, 8, ..];

    private static int Some(ByteSource source, Span<byte> buffer) => source.Read(buffer[..Math.Min(buffer.Length, source.Ahead().Length)]);

    /// <summary>Whether these bytes are a whole gzip file, or else the sound beginning of a longer one.</summary>
    private static bool Inflates(ReadOnlySpan<byte> start)
    {
        using var packed = new MemoryStream(start[..Math.Min(start.Length, TrialLength)].ToArray());
        using var gzip = new GZipStream(packed, CompressionMode.Decompress);
        int count = 0;
        try
        {
            while (gzip.ReadByte() >= 0 && ++count < TrialLength / 2) { }
            return true;
        }
        catch (InvalidDataException)
        {
            return false;
        }
    }
}
