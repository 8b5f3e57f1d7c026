namespace Frontier.Shots;

/// <summary>Shots that do not fit their format or their layout. The message has the format, position and cause.</summary>
internal sealed class ShotFormatException(string message) : FormatException(message);
