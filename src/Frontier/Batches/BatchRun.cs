using System.Diagnostics;
using System.Runtime.ExceptionServices;
using Frontier.Basics;

namespace Frontier.Batches;

/// <summary>
/// Shares the shots of one call among threads, in small chunks. The calling thread starts alone, and starts helpers
/// only once the batch has proved long. They end with the call, since the thread pool would hang in a forked child.
/// </summary>
internal sealed unsafe class BatchRun
{
    private const int MostChunk = 64,
        LeastChunks = 1024;

    /// <summary>The largest chunk of a worker that foresees its shots. Lanes stand idle at the end of each.</summary>
    private const int MostForeseen = 1024;

    /// <summary>A few times what starting a thread costs, in the stopwatch's ticks.</summary>
    private static readonly long TimeAlone = Stopwatch.Frequency / 4000;
    private static readonly long ReportInterval = Stopwatch.Frequency / 20;

    private readonly Pool<Worker> pool;
    private readonly Action pollCaller,
        pollHelper,
        help;
    private readonly List<HelperThread> helpers = [];
    private Tally total;
    private Batch batch;
    private long chunk,
        next,
        done,
        lastReport;
    private bool mayStartHelpers;

    /// <summary>Unless it is 0, a chunk is one of so many shares of what is left, so that the threads end together.</summary>
    private int shares;

    /// <summary>What first went wrong on any thread. It stops the others.</summary>
    private Exception? failure;

    public BatchRun(Pool<Worker> pool) => (this.pool, pollCaller, pollHelper, help) = (pool, PollCaller, ThrowIfFailed, Help);

    private int NumThreads => Math.Min(batch.Threads == 0 ? Processors.Usable() : batch.Threads, Processors.MostThreads);

    public void Run(in Batch request, Worker worker)
    {
        request.Cancellation.ThrowIfCancellationRequested();
        batch = request;
        (next, done, failure, mayStartHelpers) = (0, 0, null, false);
        chunk = Math.Clamp(batch.Count / LeastChunks, 1, MostChunk);
        shares = worker.Foresees && batch.Count > 1 ? (2 * NumThreads) - 1 : 0;
        lastReport = Stopwatch.GetTimestamp();
        total = default;
        worker.WorkMeter.Poll = pollCaller;
        worker.Check(batch);
        mayStartHelpers = batch.Threads != 1 && batch.Count > 1;
        try
        {
            Work(worker);
        }
        catch (Exception exception)
        {
            Fail(exception);
        }
        mayStartHelpers = false;
        JoinHelpers();
        if (failure is not null)
        {
            ExceptionDispatchInfo.Throw(failure);
        }
        total.Report(batch);
    }

    private void Work(Worker worker)
    {
        // A copy, because the counters beside the original are written by every thread.
        Batch own = batch;
        Tally tally = default;
        for (long end = 0; end < own.Count; )
        {
            long size = shares == 0 ? chunk : Math.Clamp((own.Count - Volatile.Read(ref next)) / shares, 1, MostForeseen);
            long first = Interlocked.Add(ref next, size) - size;
            end = Math.Min(first + size, own.Count);
            if (first < end)
            {
                worker.Decode(own, first, end, ref tally);
                Interlocked.Add(ref done, end - first);
            }
        }
        tally.AddTo(ref total);
    }

    private void Help()
    {
        try
        {
            Worker worker = pool.Rent();
            worker.WorkMeter.Poll = pollHelper;
            Work(worker);
            worker.WorkMeter.Poll = null;
            pool.Return(worker);
        }
        catch (Exception exception)
        {
            Fail(exception);
        }
    }

    private void StartHelpers()
    {
        long chunksLeft = (batch.Count - next + chunk - 1) / chunk;
        int count = (int)Math.Clamp(chunksLeft, 0, NumThreads - 1);
        helpers.EnsureCapacity(count); // So that a thread that has started is always joined.
        while (helpers.Count < count && HelperThread.TryStart(help) is { } helper)
        {
            helpers.Add(helper);
        }
    }

    /// <summary>Never leaves early, since the helpers write to the caller's buffers.</summary>
    private void JoinHelpers()
    {
        for (int joined = 0; joined < helpers.Count; )
        {
            try
            {
                if (helpers[joined].Join(milliseconds: 10))
                {
                    joined++;
                }
                else if (Volatile.Read(ref failure) is null)
                {
                    PollCaller();
                }
            }
            catch (Exception exception)
            {
                Fail(exception);
            }
        }
        helpers.Clear();
    }

    private void PollCaller()
    {
        ThrowIfFailed();
        batch.Cancellation.ThrowIfCancellationRequested();
        long elapsed = Stopwatch.GetTimestamp() - lastReport;
        if (mayStartHelpers && elapsed >= TimeAlone)
        {
            mayStartHelpers = false;
            StartHelpers();
        }
        if (batch.KeepGoing != null && elapsed >= ReportInterval)
        {
            if (batch.ShotsDone != null)
            {
                *batch.ShotsDone = (nuint)(
                    batch.Progress is var (before, share) ? before + (share * Volatile.Read(ref done)) : Volatile.Read(ref done)
                );
            }
            batch.ThrowIfCancelled();
            lastReport = Stopwatch.GetTimestamp();
        }
    }

    private void ThrowIfFailed()
    {
        if (Volatile.Read(ref failure) is not null)
        {
            throw new OperationCanceledException();
        }
    }

    private void Fail(Exception exception) => Interlocked.CompareExchange(ref failure, exception, null);
}
