using System.CommandLine;
using System.Globalization;

namespace Frontier.Cli;

/// <summary>The kinds of flag. Each checks its own value, and says what is wrong with it.</summary>
internal static class Flags
{
    /// <summary>Spells each flag with underscores, as it is declared.</summary>
    public static string Normalize(string argument)
    {
        if (!argument.StartsWith("--", StringComparison.Ordinal))
        {
            return argument;
        }
        int end = argument.IndexOf('=') is >= 0 and int equals ? equals : argument.Length;
        return $"--{argument[2..end].Replace('-', '_')}{argument[end..]}";
    }

    public static Option<bool> Switch(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.Zero };

    public static Option<string?> File(string name, string description) => Of<string?>(name, "FILE", description, text => text switch
            {
                "" or ['-', '-', ..] => throw new FormatException("is no path of a file"),

                // The runtime has replaced the bytes, so an output would get another name than was asked for.
                _ when text.Contains('\uFFFD') => throw new FormatException("is not UTF-8. Rename the file, or redirect with < or >"),
                _ => text,
            });

    /// <summary>Gives the index of the value among <paramref name="names"/>.</summary>
    public static Option<int?> Choice(string name, string description, params string[] names) =>
        Of<int?>(name, "NAME", $"{description} One of {string.Join(", ", names)}.", text =>
            Array.IndexOf(names, text.ToLowerInvariant().Replace('-', '_')) is >= 0 and int index
                ? index
                : throw new FormatException($"is not one of {string.Join(", ", names)}")
        );

    public static Option<double?> Real(string name, string description) => Of<double?>(name, "X", description, text => text.Equals(
                "inf",
                StringComparison.OrdinalIgnoreCase
            )
                ? double.PositiveInfinity
            : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && !double.IsNaN(value) ? value
            : text.Contains(',') ? throw new FormatException($"has a decimal comma. Write it with a point: {text.Replace(',', '.')}")
            : throw new FormatException("is not a number"));

    /// <summary>A whole number, which may be written as 2e9.</summary>
    public static Option<long?> Whole(string name, string description, long least = 1, long most = long.MaxValue) =>
        Of<long?>(name, "N", description, text =>
        {
            if (text.Contains(','))
            {
                throw new FormatException("has a decimal comma or a separator. Write a whole number without one");
            }

            // "1.000" is a thousand to some and one to others, so a point needs an exponent.
            bool ambiguous = text.Contains('.') && !text.Contains('e', StringComparison.OrdinalIgnoreCase);
            if (ambiguous || !decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal value) || value % 1 != 0)
            {
                throw new FormatException("is not a whole number");
            }
            return value < least ? throw new FormatException($"must be {least} or more")
                : value > most ? throw new FormatException($"must be {most} or less")
                : (long)value;
        });

    private static Option<T> Of<T>(string name, string placeholder, string description, Func<string, T> parse) =>
        new(name)
        {
            Description = description,
            HelpName = placeholder,
            Arity = ArgumentArity.ExactlyOne,
            CustomParser = result =>
            {
                string text = result.Tokens[0].Value;
                try
                {
                    return parse(text);
                }
                catch (FormatException error)
                {
                    result.AddError($"{name}: '{text}' {error.Message}.");
                    return default;
                }
            },
        };
}
