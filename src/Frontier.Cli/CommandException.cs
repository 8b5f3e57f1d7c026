namespace Frontier.Cli;

/// <summary>A failure that the user can mend. The message is all that they see.</summary>
internal sealed class CommandException(string message) : Exception(message);
