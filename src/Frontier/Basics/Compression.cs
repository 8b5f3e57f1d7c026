namespace Frontier.Basics;

/// <summary>A way to compress a file, known by the mark at its start.</summary>
internal sealed record Compression(string Name, string Suffix, string Unpacker)
{
    /// <summary>So many bytes hold any of the marks.</summary>
    public const int MarkLength = 10;

    public static readonly Compression Gzip = new("gzip", ".gz", "gzip -dc");

    public string Description => $"a compressed file ({Name}), which must be unpacked first: pipe it through `{Unpacker}`";

    public static Compression? Of(ReadOnlySpan<byte> start) =>
        start switch
        {
            [0x1F, 0x8B, 8, < 32, ..] => Gzip,
            [0x50, 0x4B, 3, 4, ..] => new("zip", ".zip", "funzip"),
            [0x28, 0xB5, 0x2F, 0xFD, ..] => new("zstd", ".zst", "zstd -dc"),
            [0xFD, 0x37, 0x7A, 0x58, 0x5A, ..] => new("xz", ".xz", "xz -dc"),
            _ when start.StartsWith("BZh"u8) && start.Length >= MarkLength && start[4..].StartsWith("1AY&SY"u8) => new(
                "bzip2",
                ".bz2",
                "bzip2 -dc"
            ),
            _ => null,
        };
}
