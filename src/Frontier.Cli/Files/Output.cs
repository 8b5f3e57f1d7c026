using System.Runtime.InteropServices;
using System.Text;

namespace Frontier.Cli.Files;

/// <summary>An output. A regular file is replaced only by <see cref="Commit"/>; anything else is written as it comes.</summary>
internal sealed class Output : IDisposable
{
    private readonly Place place;
    private readonly FileStream? temporary;

    public Output(Place place)
    {
        this.place = place;
        if (place.Descriptor is not null || place.Kind is not (PlaceKind.Regular or PlaceKind.Missing))
        {
            Stream = place.Open(FileAccess.Write);
            return;
        }

        // A rename would replace even a file that is write-protected.
        if (!OperatingSystem.IsWindows() && place.Kind == PlaceKind.Regular && Posix.Access(place.Path, Posix.MayWrite) != 0)
        {
            throw new CommandException($"cannot write {place.Name}: {Posix.ErrorText}.");
        }
        try
        {
            temporary = TemporaryFiles.Create(place.Path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new CommandException($"cannot create a file in the folder of {place.Name}: {Cause(error)}.");
        }
        if (OperatingSystem.IsWindows())
        {
            Stream = temporary;
            return;
        }
        Stream = new DescriptorStream((int)temporary.SafeFileHandle.DangerousGetHandle(), place.Name, owns: false);
        try
        {
            if (place.Kind == PlaceKind.Regular)
            {
                File.SetUnixFileMode(temporary.SafeFileHandle, File.GetUnixFileMode(place.Path));
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Some file systems have no permissions to keep.
        }
    }

    /// <summary>Unbuffered.</summary>
    public Stream Stream { get; }

    /// <summary>Puts the outputs in place, once all of them are on the disk.</summary>
    public static void Commit(params Output?[] outputs)
    {
        ForEachFile(outputs, (file, _) =>
        {
            file.Flush(flushToDisk: true);
            file.Dispose();
        });
        TemporaryFiles.Undisturbed(() => ForEachFile(outputs, (file, target) => File.Move(file.Name, target, overwrite: true)));
    }

    public void Write(string text) => Stream.Write(Encoding.UTF8.GetBytes(text));

    public void Dispose()
    {
        Stream.Dispose();
        if (temporary is not null)
        {
            temporary.Dispose();
            TemporaryFiles.Remove(temporary.Name);
        }
    }

    private static void ForEachFile(Output?[] outputs, Action<FileStream, string> action)
    {
        foreach (Output? output in outputs)
        {
            try
            {
                if (output?.temporary is { } file)
                {
                    action(file, output.place.Path);
                }
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                throw new CommandException($"cannot write {output!.place.Name}: {Cause(error)}.");
            }
        }
    }

    // The exception's own message would name the temporary file. On POSIX systems a positive HResult is the errno.
    private static string Cause(Exception error) =>
        error.GetBaseException().HResult is > 0 and int number ? Marshal.GetPInvokeErrorMessage(number) : error.Message.TrimEnd('.');
}
