using System.Runtime.InteropServices;

namespace Frontier.Basics;

/// <summary>
/// A thread that goes well with fork, which on Linux takes a POSIX thread. <see cref="Thread.Join()"/> returns while the
/// thread still takes locks of the runtime, and a fork just then leaves them locked in the child for ever.
/// </summary>
internal sealed unsafe class HelperThread
{
    private const int StackBytes = 4 << 20,
        StackAlignment = 1 << 16;

    private static readonly delegate* unmanaged<void*, int> InitializeAttributes = (delegate* unmanaged<void*, int>)Find(
        "pthread_attr_init"
    );

    private static readonly delegate* unmanaged<void*, void*, nuint, int> SetStack = (delegate* unmanaged<void*, void*, nuint, int>)Find(
        "pthread_attr_setstack"
    );

    private static readonly delegate* unmanaged<nint*, void*, delegate* unmanaged<nint, nint>, nint, int> Create = (delegate* unmanaged<
        nint*,
        void*,
        delegate* unmanaged<nint, nint>,
        nint,
        int>)Find("pthread_create");

    private static readonly delegate* unmanaged<nint, void*, long*, int> TimedJoin = (delegate* unmanaged<nint, void*, long*, int>)Find(
        "pthread_timedjoin_np"
    );

    private Thread? managed;
    private nint posix;
    private GCHandle work;

    /// <summary>
    /// Our own. In a forked child, glibc would hand out the stack of one of the parent's threads, and free that thread's
    /// local storage while the runtime still lists it.
    /// </summary>
    private void* stack;

    private HelperThread() { }

    /// <summary>Starts <paramref name="action"/>, which must not throw. Returns null where the system has no thread to give.</summary>
    public static HelperThread? TryStart(Action action)
    {
        HelperThread? thread = null;
        try
        {
            thread = new HelperThread();
            if (thread.Start(action))
            {
                return thread;
            }
        }
        catch (Exception exception) when (exception is OutOfMemoryException or ThreadStartException)
        {
            // The threads that there are do all the work.
        }
        thread?.Release();
        return null;
    }

    /// <summary>Waits a while for the thread to end. Once that returns true, it must not be called again.</summary>
    public bool Join(int milliseconds)
    {
        if (managed is not null)
        {
            return managed.Join(milliseconds);
        }
        (long seconds, long rest) = Math.DivRem(DateTimeOffset.UtcNow.ToUnixTimeMilliseconds() + milliseconds, 1000);
        long* deadline = stackalloc long[] { seconds, rest * 1_000_000 };
        if (TimedJoin(posix, null, deadline) != 0)
        {
            return false;
        }
        Release();
        return true;
    }

    private static nint Find(string name) =>
        OperatingSystem.IsLinux()
        && Environment.Is64BitProcess
        && NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), name, out nint address)
            ? address
            : 0;

    [UnmanagedCallersOnly]
    private static nint Enter(nint work)
    {
        ((Action)GCHandle.FromIntPtr(work).Target!)();
        return 0;
    }

    private bool Start(Action action)
    {
        if (TimedJoin == null)
        {
            managed = new Thread(action.Invoke) { IsBackground = true };
            managed.UnsafeStart();
            return true;
        }
        work = GCHandle.Alloc(action);
        stack = NativeMemory.AlignedAlloc(StackBytes, StackAlignment);
        long* attributes = stackalloc long[16]; // Room for any pthread_attr_t. With only a stack set, it owns nothing.
        fixed (nint* id = &posix)
        {
            return InitializeAttributes(attributes) == 0
                && SetStack(attributes, stack, StackBytes) == 0
                && Create(id, attributes, &Enter, GCHandle.ToIntPtr(work)) == 0;
        }
    }

    private void Release()
    {
        NativeMemory.AlignedFree(stack);
        if (work.IsAllocated)
        {
            work.Free();
        }
    }
}
