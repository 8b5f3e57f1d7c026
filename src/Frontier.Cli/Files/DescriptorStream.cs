namespace Frontier.Cli.Files;

/// <summary>The reader of an output has gone, as <c>head</c> does once it has its lines.</summary>
internal sealed class ClosedPipeException : Exception;

/// <summary>
/// Plain reads and writes on a file descriptor. The console's streams hide a closed pipe, and a FileStream keeps its
/// own offset, so that whatever next writes to a redirected standard output would overwrite ours.
/// </summary>
internal sealed class DescriptorStream(int descriptor, string name, bool owns) : Stream
{
    public override bool CanRead => true;

    public override bool CanWrite => true;

    public override bool CanSeek => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    /// <summary>A descriptor that the process was started with.</summary>
    public static Stream Inherited(int descriptor, string name) =>
        (OperatingSystem.IsWindows(), descriptor) switch
        {
            (false, _) => new DescriptorStream(descriptor, name, owns: false),
            (true, 0) => Console.OpenStandardInput(),
            (true, 1) => Console.OpenStandardOutput(),
            (true, _) => Console.OpenStandardError(),
        };

    public override int Read(Span<byte> buffer)
    {
        nint count;
        while ((count = Posix.Read(descriptor, buffer, buffer.Length)) < 0)
        {
            RecoverOrThrow(writing: false);
        }
        return (int)count;
    }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        while (!buffer.IsEmpty)
        {
            nint count = Posix.Write(descriptor, buffer, buffer.Length);
            if (count < 0)
            {
                RecoverOrThrow(writing: true);
                continue;
            }
            buffer = buffer[(int)count..];
        }
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (owns)
        {
            owns = false;
            _ = Posix.Close(descriptor);
        }
        base.Dispose(disposing);
    }

    private void RecoverOrThrow(bool writing)
    {
        if (Posix.Error == Posix.WouldBlock)
        {
            Posix.WaitFor(descriptor, writing);
        }
        else if (Posix.Error == Posix.BrokenPipe)
        {
            throw new ClosedPipeException();
        }
        else if (Posix.Error != Posix.Interrupted)
        {
            throw new CommandException($"cannot {(writing ? "write" : "read")} {name}: {Posix.ErrorText}.");
        }
    }
}
