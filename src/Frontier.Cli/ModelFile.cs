using Frontier.Cli.Files;
using Frontier.Cli.Native;

namespace Frontier.Cli;

/// <summary>Reads the text of a model.</summary>
internal static class ModelFile
{
    /// <summary>A small file may unpack to more than the machine holds.</summary>
    private const int MostUnpacked = 1 << 30;

    public static void Read(Place place, NativeBytes text)
    {
        using Stream file = place.Open(FileAccess.Read);
        using Stream stream = Unpacking.Open(file, place.Name, anyBytes: false, out bool unpacks);
        for (int count = 1; count > 0; text.Length += (nuint)count)
        {
            if (unpacks && text.Length > MostUnpacked)
            {
                throw new CommandException($"{place.Name} unpacks to more than 1 GiB. If it is meant to, unpack it first.");
            }
            if (text.Length > int.MaxValue)
            {
                throw new CommandException($"{place.Name}: the text of a model must be under 2 GiB. Write its rounds as a repeat block.");
            }
            count = stream.Read(text.Room(1 << 16));
        }
    }
}
