using System.Diagnostics;

namespace Frontier.Cli;

/// <summary>A line on a terminal that counts the shots of a long run.</summary>
internal sealed class Progress : IDisposable
{
    private const double Delay = 0.5,
        Interval = 0.2;

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private double due = Delay;
    private int shown;

    /// <summary>Null unless standard error is a terminal.</summary>
    public static Progress? OnTerminal() => Console.IsErrorRedirected ? null : new Progress();

    public void Show(long shots, string more = "")
    {
        double seconds = clock.Elapsed.TotalSeconds;
        if (seconds >= due)
        {
            due = seconds + Interval;
            string line = $"{shots} shots done, {shots / seconds:F0} a second{more}".PadRight(shown);
            Messages.Write($"\r{line}");
            shown = line.Length;
        }
    }

    /// <summary>Wipes the line, so that other output can take its place.</summary>
    public void Clear()
    {
        if (shown > 0)
        {
            Messages.Write($"\r{new string(' ', shown)}\r");
            shown = 0;
        }
    }

    public void Dispose() => Clear();
}
