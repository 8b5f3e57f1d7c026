using System.Text;
using Frontier.Cli.Files;

namespace Frontier.Cli;

/// <summary>Standard error. Trouble with it never fails a run.</summary>
internal static class Messages
{
    private static readonly Stream Error = DescriptorStream.Inherited(2, "standard error");

    public static void Say(string message) => Write($"frontier: {message}\n");

    public static void Write(string text)
    {
        try
        {
            Error.Write(Encoding.UTF8.GetBytes(text));
        }
        catch (Exception error) when (error is CommandException or ClosedPipeException or IOException)
        {
            // There is nowhere left to say so.
        }
    }
}
