using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text.Unicode;

namespace Frontier.Interop;

/// <summary><c>frontier_status</c>.</summary>
internal enum Status
{
    Ok = 0,
    Argument = 1,
    Model = 2,
    Buffer = 3,
    Memory = 4,
    Cancelled = 5,
    Internal = 6,
}

/// <summary>A caller's buffer is too short.</summary>
internal sealed class ShortBufferException(string message) : Exception(message);

/// <summary>Turns exceptions into statuses, and keeps each thread's last cause.</summary>
internal static unsafe class Failure
{
    private const int MostBytes = 2048;

    /// <summary>Pinned, and ends in a zero. It is null until there is a cause, or where there was no memory for one.</summary>
    [ThreadStatic]
    private static byte[]? message;

    [ThreadStatic]
    private static bool unrecorded;

    [ThreadStatic]
    private static long line;

    /// <summary>Never throws.</summary>
    public static Status Record(Exception exception)
    {
        Status status = exception switch
        {
            ModelException => Status.Model,
            ShortBufferException => Status.Buffer,
            OutOfMemoryException => Status.Memory,
            OperationCanceledException => Status.Cancelled,
            ArgumentException and not (ArgumentOutOfRangeException or ArgumentNullException) => Status.Argument,
            _ => Status.Internal,
        };
        try
        {
            unrecorded = true;
            line = (exception as ModelException)?.Line ?? 0;
            string cause = status switch
            {
                Status.Internal => $"a fault in Frontier: {exception}",
                Status.Memory when exception is not InsufficientMemoryException => "memory ran out.",
                _ => exception.Message,
            };
            message ??= GC.AllocateArray<byte>(MostBytes + 1, pinned: true);
            Utf8.FromUtf16(cause, message.AsSpan(0, MostBytes), out _, out int written);
            message[written] = 0;
            unrecorded = false;
        }
        catch (Exception)
        {
            // The status still tells what happened.
        }
        return status;
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_last_error")]
    public static byte* LastError()
    {
        ReadOnlySpan<byte> text = "memory ran out.\0"u8;
        try
        {
            text = unrecorded ? text : message ?? "\0"u8;
        }
        catch (OutOfMemoryException)
        {
            // A thread's first use of its statics allocates them.
        }
        return (byte*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(text));
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_last_error_line")]
    public static long LastErrorLine()
    {
        try
        {
            return line;
        }
        catch (OutOfMemoryException)
        {
            return 0;
        }
    }
}
