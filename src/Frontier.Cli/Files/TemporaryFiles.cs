using System.Runtime.InteropServices;

namespace Frontier.Cli.Files;

/// <summary>The unfinished outputs. A signal removes them and then ends the process, whatever that is busy with.</summary>
internal static class TemporaryFiles
{
    private const PosixSignal ProcessorTimeLimit = (PosixSignal)24,
        FileSizeLimit = (PosixSignal)25;

    private static readonly Lock Gate = new();
    private static readonly HashSet<string> Paths = [];
    private static readonly List<PosixSignalRegistration> Handlers = [];

    /// <summary>Creates a file beside <paramref name="target"/>, so that a rename can put it in place.</summary>
    public static FileStream Create(string target)
    {
        lock (Gate)
        {
            if (Handlers.Count == 0)
            {
                HandleSignals();
            }
            string path = Path.Join(Path.GetDirectoryName(target), $".frontier-{Guid.NewGuid():N}.tmp");
            var file = new FileStream(path, FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
            Paths.Add(path);
            return file;
        }
    }

    /// <summary>Runs <paramref name="renames"/> with no signal's clean-up between them.</summary>
    public static void Undisturbed(Action renames)
    {
        lock (Gate)
        {
            renames();
        }
    }

    /// <summary>Removes a file, unless it has been renamed.</summary>
    public static void Remove(string path)
    {
        lock (Gate)
        {
            Paths.Remove(path);
            try
            {
                File.Delete(path);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                // The run is failing already, and its first cause is the one to report.
            }
        }
    }

    private static void HandleSignals()
    {
        List<PosixSignal> endings = [PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP, PosixSignal.SIGQUIT];
        if (!OperatingSystem.IsWindows())
        {
            endings.Add(ProcessorTimeLimit);

            // The write then fails as on a full disk.
            Handlers.Add(PosixSignalRegistration.Create(FileSizeLimit, context => context.Cancel = true));
        }
        Handlers.AddRange(endings.Select(signal => PosixSignalRegistration.Create(signal, _ => RemoveAll())));
    }

    // The lock is never released, so nothing is created or renamed while the signal takes its course.
    private static void RemoveAll()
    {
        Gate.Enter();
        foreach (string path in Paths.ToArray())
        {
            Remove(path);
        }
    }
}
