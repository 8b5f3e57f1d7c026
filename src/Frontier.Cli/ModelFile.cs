using Frontier.Cli.Files;
using Frontier.Cli.Native;

namespace Frontier.Cli;

/// <summary>Reads the text of a model.</summary>
internal static class ModelFile
{
    public static void Read(Place place, NativeBytes text)
    {
        using Stream stream = place.Open(FileAccess.Read);
        for (int count = 1; count > 0; text.Length += (nuint)count)
        {
            if (text.Length > int.MaxValue)
            {
                throw new CommandException($"{place.Name}: the text of a model must be under 2 GiB. Write its rounds as a repeat block.");
            }
            count = stream.Read(text.Room(1 << 16));
        }
    }
}
