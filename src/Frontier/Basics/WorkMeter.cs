using System.Runtime.CompilerServices;

namespace Frontier.Basics;

/// <summary>Counts one thread's work on a shot, and now and then lets the caller interrupt it.</summary>
internal sealed class WorkMeter
{
    /// <summary>About a millisecond of transitions.</summary>
    private const long PollInterval = 1 << 15;

    private long untilPoll = PollInterval;

    /// <summary>Called between steps. It cancels by throwing.</summary>
    public Action? Poll { get; set; }

    /// <summary>Whether sweeps write down their list sizes.</summary>
    public bool Traces { get; set; }

    /// <summary>Whether every class needs its correction and its mass, and not only its label.</summary>
    public bool WantsCorrections { get; set; } = true;

    /// <summary>Candidate extensions, before merging and pruning. It is also the unit of work budgets.</summary>
    public long Transitions { get; private set; }

    public long Steps { get; private set; }

    public long ListSizeSum { get; private set; }

    public int PeakListSize { get; private set; }

    public void Reset() => (Transitions, Steps, ListSizeSum, PeakListSize) = (0, 0, 0, 0);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Spend(long transitions)
    {
        Transitions += transitions;
        Tick(transitions);
    }

    /// <summary>Counts the transitions of an answer that was remembered. They take no time.</summary>
    public void Recall(long transitions) => Transitions += transitions;

    /// <summary>Lets time pass without counting it as transitions.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Tick(long work)
    {
        if ((untilPoll -= work) < 0)
        {
            untilPoll = PollInterval;
            Poll?.Invoke();
        }
    }

    /// <summary>Adds a sweep's list sizes.</summary>
    public void AddSweep(long steps, long listSizeSum, int peakListSize)
    {
        Steps += steps;
        ListSizeSum += listSizeSum;
        PeakListSize = Math.Max(PeakListSize, peakListSize);
    }
}
