using System.CommandLine;
using Frontier.Shots;

namespace Frontier.Cli;

/// <summary>A flag that names a format of shots.</summary>
internal sealed class FormatFlag(string name, string subject, ShotFormat standard)
{
    public Option<int?> Option { get; } =
        Flags.Choice(name, $"The format of {subject} ({standard.Name()} if not given).", ShotFormats.Names);

    public ShotFormat Value(ParseResult arguments) => (ShotFormat?)arguments.GetValue(Option) ?? standard;
}
