using System.Globalization;
using System.Runtime.InteropServices;

namespace Frontier.Cli.Files;

internal enum PlaceKind
{
    Missing,
    Regular,
    Folder,
    Pipe,

    /// <summary>A device or a socket, which may serve for input and output at once.</summary>
    Device,
}

/// <summary>Where a flag's path leads, once every link is followed.</summary>
/// <param name="Flag">The flag that names it.</param>
/// <param name="Name">What messages call it.</param>
/// <param name="Path">A path without links, unless it is an inherited descriptor.</param>
/// <param name="Descriptor">The inherited descriptor, for the standard streams and paths such as /dev/fd/3.</param>
/// <param name="Kind">What is there now.</param>
/// <param name="Identity">Equal for two names of one file.</param>
internal sealed record Place(string Flag, string Name, string Path, int? Descriptor, PlaceKind Kind, string Identity)
{
    private const int MostLinks = 40;

    public static Place OfInput(string flag, string? path) =>
        path is null or "-" ? OfDescriptor(flag, "standard input", 0) : OfPath(flag, path);

    public static Place OfOutput(string flag, string? path) =>
        path is null or "-" ? OfDescriptor(flag, "standard output", 1) : OfPath(flag, path);

    /// <summary>Refuses uses of one file that would destroy or interleave data. Nothing has been opened yet.</summary>
    public static void RequireApart(Place?[] inputs, Place?[] outputs)
    {
        Place[] all = [.. inputs.OfType<Place>(), .. outputs.OfType<Place>()];
        int firstOutput = inputs.Count(input => input is not null);
        for (int later = 0; later < all.Length; later++)
        {
            foreach (Place first in all.Take(later))
            {
                Place second = all[later];
                bool clash =
                    first.Kind == PlaceKind.Pipe || (later >= firstOutput && first.Kind is (PlaceKind.Regular or PlaceKind.Missing));
                if ((first.Descriptor is not null && first.Descriptor == second.Descriptor) || (clash && first.Identity == second.Identity))
                {
                    throw new CommandException($"{first.Flag} and {second.Flag} are the same file, {first.Name}. Give each its own.");
                }
            }
        }
    }

    /// <summary>Opens what is there, and creates nothing.</summary>
    public Stream Open(FileAccess access)
    {
        if (Kind == PlaceKind.Folder)
        {
            throw new CommandException($"{Flag}: {Name} is a folder, not a file.");
        }
        if (Descriptor is int inherited)
        {
            return DescriptorStream.Inherited(inherited, Name);
        }
        if (OperatingSystem.IsWindows())
        {
            return new FileStream(Path, FileMode.Open, access, FileShare.ReadWrite, bufferSize: 0);
        }
        int descriptor = Posix.Open(Path, access == FileAccess.Read ? Posix.ReadOnly : Posix.WriteOnly);
        return descriptor >= 0 ? new DescriptorStream(descriptor, Name, owns: true) : throw CannotOpen(Flag, Name);
    }

    private static CommandException CannotOpen(string flag, string name) => new($"{flag}: cannot open {name}: {Posix.ErrorText}.");

    private static Place OfDescriptor(string flag, string name, int descriptor)
    {
        if (OperatingSystem.IsWindows())
        {
            return new(flag, name, "", descriptor, PlaceKind.Device, name);
        }
        Span<byte> status = stackalloc byte[256];
        return Posix.Stat(descriptor, status) == 0 ? OfStatus(flag, name, "", descriptor, status) : throw CannotOpen(flag, name);
    }

    private static Place OfPath(string flag, string path)
    {
        string name = $"'{path}'";
        if (OperatingSystem.IsWindows())
        {
            path = System.IO.Path.GetFullPath(path);
            path = File.Exists(path) ? File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path : path;
            PlaceKind kind =
                path.StartsWith(@"\\.\", StringComparison.Ordinal) ? PlaceKind.Device
                : Directory.Exists(path) ? PlaceKind.Folder
                : File.Exists(path) ? PlaceKind.Regular
                : PlaceKind.Missing;
            return new(flag, name, path, null, kind, path.ToUpperInvariant());
        }

        // Links are followed one by one, because the last may dangle, and those of /dev/fd must not be followed at all.
        for (int links = 0; links <= MostLinks; links++)
        {
            int slash = path.LastIndexOf('/');
            string folder = Posix.RealPath(slash < 0 ? "." : path[..(slash + 1)]) ?? throw CannotOpen(flag, name);
            string leaf = path[(slash + 1)..];
            if (
                (folder == "/dev/fd" || folder == $"/proc/{Environment.ProcessId}/fd")
                && int.TryParse(leaf, NumberStyles.None, CultureInfo.InvariantCulture, out int descriptor)
            )
            {
                return OfDescriptor(flag, name, descriptor);
            }
            path = System.IO.Path.Join(folder, leaf);
            if (new FileInfo(path).LinkTarget is not { } target)
            {
                break;
            }
            path = System.IO.Path.Combine(folder, target);
        }
        Span<byte> status = stackalloc byte[256];
        return Posix.Stat(path, status) == 0 ? OfStatus(flag, name, path, null, status)
            : Posix.Error == Posix.NoSuchFile ? new(flag, name, path, null, PlaceKind.Missing, path)
            : throw CannotOpen(flag, name);
    }

    /// <summary>Reads the device, inode and mode of a <c>struct stat</c>, whose layout differs between platforms.</summary>
    private static Place OfStatus(string flag, string name, string path, int? descriptor, ReadOnlySpan<byte> status)
    {
        (int inode, int mode) = (OperatingSystem.IsMacOS(), RuntimeInformation.ProcessArchitecture == Architecture.X64) switch
        {
            (false, true) => (8, 24),
            (false, false) => (8, 16),
            (true, true) => (4, 8),
            (true, false) => (8, 4),
        };
        PlaceKind kind = (BitConverter.ToUInt16(status[mode..]) >> 12) switch
        {
            8 => PlaceKind.Regular,
            4 => PlaceKind.Folder,
            1 => PlaceKind.Pipe,
            _ => PlaceKind.Device,
        };

        // The device comes first and the inode next, each as wide as the inode's offset.
        return new(flag, name, path, descriptor, kind, Convert.ToHexString(status[..(2 * inode)]));
    }
}
