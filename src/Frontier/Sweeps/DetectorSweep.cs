using System.Numerics;
using System.Runtime.CompilerServices;

namespace Frontier.Sweeps;

/// <summary>The paper's recursion, with merging and pruning only after each step of a <see cref="DetectorPlan"/>.</summary>
internal abstract class DetectorSweep
{
    /// <summary>False visits every survivor in every step. The results are the same, which the tests check.</summary>
    public bool TakesShortcuts { get; set; } = true;

    public static DetectorSweep Create(int words, Meter meter) => words switch
    {
        1 => new DetectorSweep<OneWord>(words, meter),
        2 => new DetectorSweep<TwoWords>(words, meter),
        3 => new DetectorSweep<ThreeWords>(words, meter),
        4 => new DetectorSweep<FourWords>(words, meter),
        _ => new DetectorSweep<ManyWords>(words, meter),
    };

    /// <summary>Sweeps one syndrome. Masses are relative to that of no error at all.</summary>
    public void Run(DetectorPlan plan, ReadOnlySpan<int> fired, Pruning pruning, SweepResult result) =>
        Run(plan, fired, pruning, new Stretch(0, plan.Count), result);

    /// <summary>
    /// Sweeps a stretch of steps, in which every fired detector opens. It goes on past the end until the best survivor
    /// has nothing lit.
    /// </summary>
    public abstract void Run(DetectorPlan plan, ReadOnlySpan<int> fired, Pruning pruning, Stretch stretch, SweepResult result);
}

[SkipLocalsInit]
internal sealed unsafe partial class DetectorSweep<TWidth> : DetectorSweep
    where TWidth : struct, IKeyWidth
{
    private const int Dead = int.MinValue / 2;

    private readonly int words;
    private readonly Meter meter;
    private readonly Trail trail = new();

    /// <summary>The slots that are lit in some survivor, and then those that are lit in some but not in all.</summary>
    private readonly Buffer<ulong> summary;

    /// <summary>The survivors, and within a step their children after them. Scores lie apart, to be compared in vectors.</summary>
    private Buffer<byte> survivors;
    private Buffer<int> scores;

    private long[] openings = [];
    private ulong[] opensFired = [];
    private int count, capacity, cap;

    /// <summary>Δ as a score, the part of it that the cap now leaves, and the least that it has left.</summary>
    private int delta, window, leastWindow;

    private double logScale;
    private bool lost;

    public DetectorSweep(int words, Meter meter)
    {
        (this.words, this.meter) = (words, meter);
        summary = new Buffer<ulong>(2 * words);
        Reserve(100);
    }

    private int Words
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => TWidth.Words > 0 ? TWidth.Words : words;
    }

    private nint Size
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => sizeof(Survivor) + (Words * sizeof(ulong));
    }

    public override void Run(DetectorPlan plan, ReadOnlySpan<int> fired, Pruning pruning, Stretch stretch, SweepResult result)
    {
        result.Clear();
        Start(plan, fired, pruning);
        openings[fired.Length] = (long)stretch.End << 32;
        long listSizeSum = 0;
        int peak = 1, index = stretch.First, opened = 0;
        while (true)
        {
            for (; openings[opened] >> 32 == index && opened < fired.Length; opened++)
            {
                Toggle((int)openings[opened]);
            }
            int end = (int)(openings[opened] >> 32), busy = TakesShortcuts ? NextBusy(plan, index, end) : index;
            listSizeSum += (long)count * (busy - index);
            Trace(result, busy - index);
            index = busy;
            if (busy < end)
            {
                Advance(plan[index++], plan.Bodies);
                listSizeSum += count;
                peak = Math.Max(peak, count);
                Trace(result, 1);
            }
            else if (opened == fired.Length)
            {
                if (index == plan.Count || KeepSettled())
                {
                    break;
                }
                openings[opened] = (long)(index + 1) << 32;
            }
        }
        meter.Tick(index - stretch.First);
        meter.AddSweep(index - stretch.First, listSizeSum, peak);
        Finish(plan, result);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong* Key(Survivor* survivor) => (ulong*)(survivor + 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Survivor* At(nint index) => (Survivor*)(survivors.Pointer + (index * Size));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Survivor* Next(Survivor* survivor) => (Survivor*)((byte*)survivor + Size);

    private void Start(DetectorPlan plan, ReadOnlySpan<int> fired, Pruning pruning)
    {
        ListOpenings(plan, fired);
        trail.Clear();
        *At(0) = new Survivor { Mass = 1, Trail = Trail.Root };
        scores[0] = 0;
        for (int w = 0; w < Words; w++)
        {
            Key(At(0))[w] = summary[w] = summary[Words + w] = 0;
        }
        delta = window = leastWindow = Scores.OfDelta(pruning.Delta);
        (count, cap, logScale, lost) = (1, pruning.Cap, 0, false);
    }

    /// <summary>Sorts the fired detectors by their opening, through a bit for each.</summary>
    private void ListOpenings(DetectorPlan plan, ReadOnlySpan<int> fired)
    {
        if (openings.Length <= fired.Length || opensFired.Length <= plan.Openings.Length / 64)
        {
            (openings, opensFired) = (new long[(2 * fired.Length) + 64], new ulong[(plan.Openings.Length / 64) + 1]);
        }
        int first = int.MaxValue;
        foreach (int detector in fired)
        {
            int place = plan.OpeningOf[detector];
            opensFired[place >> 6] |= 1UL << place;
            first = (int)-Larger(-first, -(place >> 6));
        }
        for (int listed = 0; listed < fired.Length; opensFired[first++] = 0)
        {
            for (ulong bits = opensFired[first]; bits != 0; bits &= bits - 1)
            {
                openings[listed++] = plan.Openings[(64 * first) + BitOperations.TrailingZeroCount(bits)];
            }
        }
    }

    /// <summary>Flips a slot that is the same in all survivors, and counts it as lit. Hashes are only compared, so they may stay.</summary>
    private void Toggle(int slot)
    {
        summary[slot >> 6] |= 1UL << slot;
        for (nint i = 0; i < count; i++)
        {
            Key(At(i))[slot >> 6] ^= 1UL << slot;
        }
    }

    /// <summary>
    /// Finds the next step that can change the frontier. Where all survivors agree on a step's neighbours, it moves
    /// their scores alike. If its pivot is dark too, and the best survivor can get no child, nothing happens.
    /// </summary>
    private int NextBusy(DetectorPlan plan, int index, int end)
    {
        ulong* any = summary.Pointer;
        int least = -window;
        ulong anything = 0;
        for (int w = 0; w < Words; w++)
        {
            anything |= any[w];
        }
        if (anything == 0 && plan.IdleReach < least)
        {
            return end;
        }
        for (Step* step = plan[index]; index < end; index++, step = (Step*)(Step.Mask(step) + Words))
        {
            ulong busy = (any[step->PivotSlot >> 6] >> step->PivotSlot) & 1, lit = 0;
            for (int w = 0; w < Words; w++)
            {
                lit += ulong.PopCount(any[w] & Step.Mask(step)[w]);
                busy |= any[Words + w] & Step.Mask(step)[w];
            }
            if ((busy | (step->Reach[Step.AtMostThree(lit)] >= least ? 1UL : 0)) != 0)
            {
                break;
            }
        }
        return index;
    }

    /// <summary>Math.Max, which the compiler would turn into a branch within a loop.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long Larger(long a, long b) => a - ((a - b) & ((a - b) >> 63));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Trace(SweepResult result, int steps)
    {
        for (int i = 0; meter.Traces && i < steps; i++)
        {
            result.ListSizes.Add(count);
        }
    }

    /// <summary>If the best survivor has nothing lit, drops all that have.</summary>
    private bool KeepSettled()
    {
        int leader = 0, kept = 0;
        for (int i = 1; i < count; i++)
        {
            leader = scores[i] > scores[leader] ? i : leader;
        }
        if (!IsSettled(At(leader)))
        {
            return false;
        }
        for (int i = 0; i < count; i++)
        {
            if (IsSettled(At(i)))
            {
                *At(kept++) = *At(i);
            }
        }
        count = kept;
        return true;
    }

    private bool IsSettled(Survivor* survivor) => !new Span<ulong>(Key(survivor), Words).ContainsAnyExcept(0UL);

    private void Finish(DetectorPlan plan, SweepResult result)
    {
        for (nint i = 0; i < count; i++)
        {
            trail.Read(At(i)->Trail, plan.Columns, result.Classes);
            result.Classes.Add(plan.Part.LabelOf(result.Classes.Pending), logScale + Math.Log(Math.Max(At(i)->Mass, double.Epsilon)));
        }
        result.Classes.Sort();
        result.Lost = lost;
        result.Reach = (double)leastWindow / Scores.PerNat;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Reserve(int size)
    {
        capacity = (int)BitOperations.RoundUpToPowerOf2((uint)size + 1);
        (survivors, subsets) = (survivors.Copy(capacity * Size), subsets.Copy(capacity));
        (scores, promises) = (scores.Copy(capacity + Lanes.Group), promises.Copy(capacity + Lanes.Group));
    }

    /// <summary>The residual follows it in memory, a bit for each slot.</summary>
    private struct Survivor
    {
        /// <summary>The summed odds of its prefixes, over e^logScale.</summary>
        public double Mass;

        /// <summary>
        /// Stands for the residual and the label in merging. Two different ones share a hash with probability 2^-64.
        /// </summary>
        public ulong Hash;

        /// <summary>Its prefix, and within a step the survivor that a child descends from.</summary>
        public int Trail, Parent;
    }

}
