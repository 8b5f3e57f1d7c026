using System.CommandLine;
using Frontier.Cli.Files;
using Frontier.Cli.Native;

namespace Frontier.Cli;

/// <summary><c>frontier inspect</c>.</summary>
internal static class Inspect
{
    public static Command Command() =>
        DecoderFlags.Command(
            "inspect",
            "Show a model's sizes, independent parts, frontier width and order, and the vector width.",
            Run,
            DecodingRun.Out
        );

    private static void Run(ParseResult arguments)
    {
        Place place = Place.OfOutput(DecodingRun.Out.Name, arguments.GetValue(DecodingRun.Out));
        using NativeDecoder decoder = DecoderFlags.Compile(arguments, [], [place]);
        using var output = new Output(place);
        output.Write(decoder.Describe());
        Output.Commit(output);
    }
}
