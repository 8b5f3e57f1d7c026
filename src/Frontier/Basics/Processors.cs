using System.Numerics;
using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;

namespace Frontier.Basics;

/// <summary>How many threads are worth starting, and a way to share a few long jobs among them.</summary>
internal static unsafe partial class Processors
{
    /// <summary>
    /// The runtime counts processors once, from the affinity and the container's quota. Where that count is below the
    /// affinity as the first decoder is made, it is the quota, which holds whatever the affinity becomes.
    /// </summary>
    private static readonly int Quota;

    static Processors()
    {
        Quota = Environment.ProcessorCount < Affinity() ? Environment.ProcessorCount : int.MaxValue;
        MostThreads = Math.Max(64, 2 * Environment.ProcessorCount);
    }

    /// <summary>A call uses no more threads than this, however many it is allowed.</summary>
    public static int MostThreads { get; }

    /// <summary>The processors that the calling thread, and so those that it starts, may use now.</summary>
    public static int Usable() => Math.Min(Affinity(), Quota);

    /// <summary>Runs some independent jobs. The thread pool would hang in a forked child, so its helpers end with the call.</summary>
    /// <param name="areLong">Whether they are worth more threads.</param>
    /// <param name="jobs">Where some throw, so does this.</param>
    public static void Run(bool areLong, params Action[] jobs)
    {
        int next = -1;
        Exception? failure = null;
        HelperThread?[] helpers = new HelperThread?[areLong ? Math.Max(Math.Min(Usable(), jobs.Length) - 1, 0) : 0];
        for (int i = 0; i < helpers.Length; i++)
        {
            helpers[i] = HelperThread.TryStart(Work);
        }
        Work();
        foreach (HelperThread? helper in helpers)
        {
            while (helper?.Join(milliseconds: 1000) is false) { }
        }
        if (failure is not null)
        {
            ExceptionDispatchInfo.Throw(failure);
        }

        void Work()
        {
            try
            {
                while (Volatile.Read(ref failure) is null && Interlocked.Increment(ref next) is int job && job < jobs.Length)
                {
                    jobs[job]();
                }
            }
            catch (Exception exception)
            {
                Interlocked.CompareExchange(ref failure, exception, null);
            }
        }
    }

    private static int Affinity()
    {
        const int Words = 128;
        ulong* mask = stackalloc ulong[Words];
        if (!OperatingSystem.IsLinux() || GetAffinity(0, Words * sizeof(ulong), mask) != 0)
        {
            return Environment.ProcessorCount;
        }
        int count = 0;
        for (int i = 0; i < Words; i++)
        {
            count += BitOperations.PopCount(mask[i]);
        }
        return count;
    }

    [LibraryImport("libc", EntryPoint = "sched_getaffinity")]
    private static partial int GetAffinity(int thread, nuint bytes, ulong* mask);
}
