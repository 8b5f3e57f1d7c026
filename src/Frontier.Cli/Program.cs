using System.CommandLine;
using System.CommandLine.Invocation;
using Frontier.Cli.Files;
using Frontier.Shots;

namespace Frontier.Cli;

/// <summary>Parses the arguments, and turns each failure into a message and an exit status.</summary>
internal static class Program
{
    private const int Failure = 1;

    /// <summary>What a shell reports of a program that SIGPIPE has ended.</summary>
    private const int ClosedPipe = 141;

    private static int Main(string[] args)
    {
        try
        {
            return Run(args);
        }
        catch (ClosedPipeException)
        {
            return ClosedPipe;
        }
        catch (OutOfMemoryException)
        {
            Messages.Say("out of memory.");
        }
        catch (Exception error)
        {
            // An exception that escaped would abort the process before its temporary files were removed.
            bool expected = error is CommandException or ShotFormatException or IOException or UnauthorizedAccessException;
            Messages.Say(expected ? error.Message : $"internal error: {error}");
        }
        return Failure;
    }

    private static int Run(string[] args)
    {
        var root = new RootCommand("A near-maximum-likelihood decoder for Stim's detector error models. Flags take underscores or hyphens.")
        {
            Predict.Command(),
            CountMistakes.Command(),
            Learn.Command(),
            Estimate.Command(),
            Inspect.Command(),
        };

        // A path may start with @, so there are no response files.
        ParseResult arguments = root.Parse([.. args.Select(Flags.Normalize)], new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (arguments.Action is not ParseErrorAction || args.Length == 0)
        {
            return arguments.Invoke(
                new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null }
            );
        }
        foreach (string message in arguments.Errors.Select(error => error.Message).Distinct())
        {
            Messages.Say(message);
        }
        Command command = arguments.CommandResult.Command;
        Messages.Write($"See `frontier {(command == root ? "" : command.Name + " ")}--help`.\n");
        return Failure;
    }
}
