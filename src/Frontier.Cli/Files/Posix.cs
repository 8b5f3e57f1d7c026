using System.Runtime.InteropServices;

namespace Frontier.Cli.Files;

/// <summary>What .NET does not offer of the C library of Linux and macOS.</summary>
internal static unsafe partial class Posix
{
    public const int ReadOnly = 0,
        WriteOnly = 1,
        MayWrite = 2;
    public const int NoSuchFile = 2,
        Interrupted = 4,
        BrokenPipe = 32;

    private const string Library = "libc";

    public static int WouldBlock => OperatingSystem.IsMacOS() ? 35 : 11;

    public static int Error => Marshal.GetLastPInvokeError();

    public static string ErrorText => Marshal.GetLastPInvokeErrorMessage();

    /// <summary>The number by which <c>__xstat</c> knows the layout that <c>stat</c> fills in.</summary>
    private static int StatLayout => RuntimeInformation.ProcessArchitecture == Architecture.X64 ? 1 : 0;

    /// <summary>The path without links or dots, or null where it leads nowhere.</summary>
    public static string? RealPath(string path)
    {
        byte* resolved = stackalloc byte[4096];
        return RealPath(path, resolved) == null ? null : Marshal.PtrToStringUTF8((nint)resolved);
    }

    /// <summary>Blocks until a descriptor in non-blocking mode is ready.</summary>
    public static void WaitFor(int descriptor, bool writing)
    {
        const int PollIn = 1,
            PollOut = 4;
        int* request = stackalloc int[] { descriptor, writing ? PollOut : PollIn };
        _ = Poll(request, 1, -1);
    }

    /// <summary>
    /// Fills in a <c>struct stat</c>. Before 2.33, glibc exports only <c>__xstat</c> and <c>__fxstat</c>, which unlike
    /// <c>statx</c> work under every kernel and container.
    /// </summary>
    public static int Stat(string path, Span<byte> status)
    {
        try
        {
            return PlainStat(path, status);
        }
        catch (EntryPointNotFoundException)
        {
            return VersionedStat(StatLayout, path, status);
        }
    }

    /// <inheritdoc cref="Stat(string, Span{byte})"/>
    public static int Stat(int descriptor, Span<byte> status)
    {
        try
        {
            return PlainStat(descriptor, status);
        }
        catch (EntryPointNotFoundException)
        {
            return VersionedStat(StatLayout, descriptor, status);
        }
    }

    [LibraryImport(Library, EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Open(string path, int flags);

    [LibraryImport(Library, EntryPoint = "close")]
    public static partial int Close(int descriptor);

    [LibraryImport(Library, EntryPoint = "read", SetLastError = true)]
    public static partial nint Read(int descriptor, Span<byte> buffer, nint count);

    [LibraryImport(Library, EntryPoint = "write", SetLastError = true)]
    public static partial nint Write(int descriptor, ReadOnlySpan<byte> buffer, nint count);

    [LibraryImport(Library, EntryPoint = "access", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Access(string path, int mode);

    [LibraryImport(Library, EntryPoint = "stat", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int PlainStat(string path, Span<byte> status);

    [LibraryImport(Library, EntryPoint = "fstat", SetLastError = true)]
    private static partial int PlainStat(int descriptor, Span<byte> status);

    [LibraryImport(Library, EntryPoint = "__xstat", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int VersionedStat(int layout, string path, Span<byte> status);

    [LibraryImport(Library, EntryPoint = "__fxstat", SetLastError = true)]
    private static partial int VersionedStat(int layout, int descriptor, Span<byte> status);

    [LibraryImport(Library, EntryPoint = "realpath", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial byte* RealPath(string path, byte* resolved);

    [LibraryImport(Library, EntryPoint = "poll")]
    private static partial int Poll(void* requests, nuint count, int timeout);
}
