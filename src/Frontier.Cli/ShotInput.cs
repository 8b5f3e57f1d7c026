using Frontier.Cli.Files;
using Frontier.Shots;

namespace Frontier.Cli;

/// <summary>A file of shots or of observables, whose faults name the file and the flags that govern it.</summary>
internal sealed class ShotInput(Place place, ShotFormat format, ShotLayout layout, string advice = "") : IDisposable
{
    private readonly Stream stream = place.Open(FileAccess.Read);

    // Made at the first read, so that no pipe is waited for while another is still to be opened.
    private ShotReader? reader;

    public string Name => place.Name;

    public ShotLayout Layout => layout;

    /// <summary>The shots read so far.</summary>
    public long Count => reader?.Count ?? 0;

    /// <summary>Whether the file shows how many shots it has.</summary>
    public bool IsCountable => !layout.IsEmptyIn(format);

    public int Read(Span<byte> rows, int most)
    {
        try
        {
            reader ??= Open();
            return reader.Read(rows, most);
        }
        catch (ShotFormatException error)
        {
            throw new CommandException($"{place.Name}: {error.Message}\nIt was read with {place.Flag}_format {format.Name()}{advice}.");
        }
    }

    /// <summary>Reads to the end, to count the shots.</summary>
    public long CountAll()
    {
        byte[] row = new byte[layout.Bytes];
        while (Read(row, 1) == 1) { }
        return Count;
    }

    /// <summary>For when either file has ended. It reads the other to its end, so that the message has both counts.</summary>
    public static void RequireEqualCounts(ShotInput shots, ShotInput observables)
    {
        long count = observables.CountAll();
        if (observables.IsCountable && count != shots.CountAll())
        {
            throw new CommandException(
                $"the numbers of shots differ: {shots.Name} has {Plural.Of(shots.Count, "shot")}, "
                    + $"but {observables.Name} has the observables of {count}."
            );
        }
    }

    public void Dispose() => stream.Dispose();

    private ShotReader Open()
    {
        bool anyBytes = format is ShotFormat.B8 or ShotFormat.R8 or ShotFormat.Ptb64;
        var opened = ShotReader.Open(Unpacking.Open(stream, Name, anyBytes, out _), format, layout);
        if (opened.Doubt is { } doubt)
        {
            Messages.Say($"warning: {Name} is read with {place.Flag}_format {format.Name()}, but looks like {doubt}.");
        }
        return opened;
    }
}
