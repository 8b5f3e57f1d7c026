namespace Frontier.Shots;

/// <summary>Reads shots from a stream in constant memory. What could be read in two ways is refused.</summary>
internal abstract class ShotReader
{
    private readonly FormatGuess resemblance;

    protected ShotReader(ByteSource source, ShotFormat format, ShotLayout layout)
    {
        (Format, Layout) = (format, layout);
        resemblance = FormatGuess.Of(source, layout);
    }

    public ShotFormat Format { get; }

    public ShotLayout Layout { get; }

    /// <summary>The shots read so far.</summary>
    public long Count { get; private set; }

    /// <summary>What else the data probably is. Any bytes may be packed shots, so this calls for a warning and no more.</summary>
    public string? Doubt => Format is (ShotFormat.B8 or ShotFormat.Ptb64) && resemblance.IsSure ? resemblance.Description : null;

    private string Hint => resemblance.Contradicts(Format) ? $" The data looks like {resemblance.Description}." : "";

    /// <summary>Reads the first bytes of <paramref name="stream"/>, which stays the caller's to close.</summary>
    public static ShotReader Open(Stream stream, ShotFormat format, ShotLayout layout)
    {
        var source = new ByteSource(stream.Read);
        return format switch
        {
            ShotFormat.ZeroOne => new ZeroOneReader(source, layout),
            ShotFormat.B8 => new B8Reader(source, layout),
            ShotFormat.R8 => new R8Reader(source, layout),
            ShotFormat.Ptb64 => new Ptb64Reader(source, layout),
            ShotFormat.Hits => new HitsReader(source, layout),
            ShotFormat.Dets => new DetsReader(source, layout),
            _ => throw new ArgumentOutOfRangeException(nameof(format)),
        };
    }

    /// <summary>Reads up to <paramref name="most"/> packed rows, and gives their count. Fewer mean the end.</summary>
    public int Read(Span<byte> rows, int most)
    {
        int bytes = Layout.Bytes,
            count = 0;
        rows[..(most * bytes)].Clear();
        for (; count < most && ReadRow(rows.Slice(count * bytes, bytes)); count++)
        {
            Count++;
        }
        return count;
    }

    /// <summary>Sets the ones of the next shot in a row of zeros. False at the end of the data.</summary>
    protected abstract bool ReadRow(Span<byte> row);

    protected ShotFormatException Fault(string position, string cause) => new($"{Format.Name()} data, {position}: {cause}{Hint}");
}
