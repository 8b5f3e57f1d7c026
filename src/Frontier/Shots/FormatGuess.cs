using System.Buffers;
using Frontier.Basics;

namespace Frontier.Shots;

/// <summary>What a file probably is, by its first bytes.</summary>
/// <param name="Description">Such as "the 01 format".</param>
/// <param name="Formats">The formats that the bytes may well be in.</param>
/// <param name="IsSure">Whether packed shots would next to never begin this way.</param>
internal sealed record FormatGuess(string Description, ShotFormat[] Formats, bool IsSure)
{
    private const int SampleLength = 256;

    private static readonly ShotFormat[] Binary = [ShotFormat.B8, ShotFormat.R8, ShotFormat.Ptb64];
    private static readonly ShotFormat[] Text = [ShotFormat.ZeroOne, ShotFormat.Hits, ShotFormat.Dets];

    private static readonly SearchValues<byte> OfZeroOne = SearchValues.Create("01 \t\r\n"u8);
    private static readonly SearchValues<byte> OfHits = SearchValues.Create("0123456789, \t\r\n"u8);

    private static readonly SearchValues<byte> Printable = SearchValues.Create([
        .. "\t\r\n"u8,
        .. Enumerable.Range(32, 95).Select(c => (byte)c),
    ]);

    /// <summary>Looks ahead and consumes nothing. The verdict does not depend on how the input is cut into pieces.</summary>
    public static FormatGuess Of(ByteSource source, ShotLayout layout)
    {
        ReadOnlySpan<byte> ahead = source.Ahead(SampleLength);
        ReadOnlySpan<byte> sample = ahead[..Math.Min(ahead.Length, SampleLength)];
        if (Compression.Of(sample) is { } compression)
        {
            return new(compression.Description, [], IsSure: true);
        }
        if (sample is [0x93, .. var rest] && rest.StartsWith("NUMPY"u8))
        {
            return new("a numpy array, which stim.write_shot_data_file can convert", [], IsSure: true);
        }

        byte[] text = new byte[SampleLength];
        int length = new TextSource(new ByteSource(new MemoryStream(sample.ToArray()).Read)).Bytes.Read(text);
        return OfCharacters(text.AsSpan(0, length), layout);
    }

    public bool Contradicts(ShotFormat format) => !Formats.Contains(format) && (IsSure || !Binary.Contains(format));

    private static FormatGuess OfCharacters(ReadOnlySpan<byte> text, ShotLayout layout)
    {
        if (text.IsEmpty || text.ContainsAnyExcept(Printable))
        {
            // Stray characters, such as an accent in a title, do not make text binary. Control codes do.
            bool binary = text.ContainsAnyInRange((byte)0, (byte)8) || text.ContainsAnyInRange((byte)14, (byte)25);
            return binary ? new("binary data, such as b8, r8 or ptb64", Binary, IsSure: false) : new("text", Text, IsSure: false);
        }

        // A few printable bytes, or one byte many times, may be packed shots. Lines and long mixtures are text.
        int lineEnd = text.IndexOfAny("\r\n"u8);
        bool hasLines = lineEnd >= 0 && text.Length >= 8;
        bool isLongMixture = text.Length >= 32 && text.ContainsAnyExcept(text[0]);
        if (text.TrimStart(" \t\r\n"u8).StartsWith("shot"u8))
        {
            return OfFormat(ShotFormat.Dets, isSure: true);
        }
        if (text[0] is ((byte)'0' or (byte)'1') && !text.ContainsAnyExcept(OfZeroOne))
        {
            bool fits = lineEnd >= 0 ? lineEnd == layout.Bits : text.Length <= layout.Bits && text.Length >= Math.Min(layout.Bits, 32);
            return OfFormat(ShotFormat.ZeroOne, hasLines || isLongMixture || fits);
        }
        if (!text.ContainsAnyExcept(OfHits))
        {
            return OfFormat(ShotFormat.Hits, hasLines || isLongMixture);
        }
        return text.IndexOf("error("u8) >= 0 || text.IndexOf("detector"u8) >= 0
            ? new("a detector error model", [], IsSure: true)
            : new("text", Text, hasLines && isLongMixture);
    }

    private static FormatGuess OfFormat(ShotFormat format, bool isSure) => new($"the {format.Name()} format", [format], isSure);
}
