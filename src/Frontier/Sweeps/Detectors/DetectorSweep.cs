using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Frontier.Basics;
using Frontier.Sweeps.DetectorPlans;

namespace Frontier.Sweeps.Detectors;

/// <summary>The paper's recursion, with merging and pruning only after each step of a <see cref="DetectorPlan"/>.</summary>
internal abstract class DetectorSweep
{
    /// <summary>False visits every survivor in every step. The results are the same, which the tests check.</summary>
    public bool TakesShortcuts { get; set; } = true;

    /// <summary>
    /// The steps in which columns may be chosen, or null for all. A survivor that lights another step's pivot dies there.
    /// </summary>
    public OpenSteps? Open { get; set; }

    public static DetectorSweep Create(int words, WorkMeter meter) =>
        words switch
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
    /// has nothing lit. With a watch, a <see cref="DivergenceMonitor{TWidth}"/> takes it back where it strays.
    /// </summary>
    public abstract void Run(
        DetectorPlan plan,
        ReadOnlySpan<int> fired,
        Pruning pruning,
        Stretch stretch,
        SweepResult result,
        DivergenceLimits? watch = null
    );
}

[SkipLocalsInit]
internal sealed unsafe class DetectorSweep<TWidth> : DetectorSweep
    where TWidth : struct, IKeyWidth
{
    private readonly WorkMeter meter;
    private readonly Buffer<short> gains = new(StepList.MostColumns);
    private readonly EventQueue sorter = new();
    private readonly Candidates<TWidth> list;
    private readonly Expansion<TWidth> expansion;
    private readonly Selection<TWidth> selection;
    private readonly DivergenceMonitor<TWidth> monitor;
    private long listSizeSum;
    private int peak;

    public DetectorSweep(int words, WorkMeter meter)
    {
        (this.meter, list) = (meter, new Candidates<TWidth>(words));
        (expansion, selection) = (new Expansion<TWidth>(list, meter), new Selection<TWidth>(list));
        monitor = new DivergenceMonitor<TWidth>(list, selection);
    }

    /// <summary>A constant for most widths, which lets the compiler unroll the loops over a key.</summary>
    private int Words
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => TWidth.Words > 0 ? TWidth.Words : list.Words;
    }

    public override void Run(
        DetectorPlan plan,
        ReadOnlySpan<int> fired,
        Pruning pruning,
        Stretch stretch,
        SweepResult result,
        DivergenceLimits? watch = null
    )
    {
        result.Clear();
        list.Start(pruning, blends: result.MarginalRequest is not null);
        long[] eventQueue = sorter.Of(plan, fired);
        eventQueue[fired.Length] = (long)int.MaxValue << 32;
        (listSizeSum, peak) = (0, 1);
        var place = new Place(stretch.First, 0);
        long repeated = watch is null ? 0 : SweepWatched(plan, eventQueue, ref place, stretch.End, pruning, watch, result);
        for (int end = Math.Max(stretch.End, fired.IsEmpty ? 0 : (int)(eventQueue[fired.Length - 1] >> 32)); ; end++)
        {
            place = SweepUpTo(plan, eventQueue, place, end, result);
            if (end == plan.Count || list.KeepDark())
            {
                break;
            }
        }
        meter.Tick(place.Step - stretch.First + repeated);
        meter.AddSweep(place.Step - stretch.First + repeated, listSizeSum, peak);
        Finish(plan, result);
    }

    /// <summary>Returns the steps that it went back.</summary>
    private long SweepWatched(
        DetectorPlan plan,
        long[] eventQueue,
        ref Place place,
        int end,
        Pruning pruning,
        DivergenceLimits watch,
        SweepResult result
    )
    {
        long repeated = 0;
        int first = place.Step;
        monitor.Start(pruning, place);
        while (place.Step < end && !result.Lost)
        {
            Place reached = SweepUpTo(plan, eventQueue, place, Math.Min(place.Step + watch.Interval, end), result);
            place = result.Lost ? reached : monitor.Look(watch, reached);
            repeated += reached.Step - place.Step;
            if (meter.Traces)
            {
                CollectionsMarshal.SetCount(result.ListSizes, place.Step - first);
            }
        }
        return repeated;
    }

    /// <summary>Takes the steps before <paramref name="last"/>, and opens the detectors of that one.</summary>
    private Place SweepUpTo(DetectorPlan plan, long[] eventQueue, Place place, int last, SweepResult result)
    {
        Candidates<TWidth> list = this.list;
        (int index, int opened) = place;
        Stretch core = Open?.Core ?? new Stretch(0, plan.Count);
        while (true)
        {
            for (; eventQueue[opened] >> 32 == index; opened++)
            {
                list.Toggle((int)eventQueue[opened]);
            }
            if (index == last)
            {
                return new Place(index, opened);
            }
            bool isOpen = core.Holds(index);
            int end = Math.Min((int)(eventQueue[opened] >> 32), isOpen ? Math.Min(last, core.End) : last),
                busy = !TakesShortcuts ? index
                : isOpen ? NextBusy(plan, index, end)
                : NextBusy(plan, Open!, index, end);
            listSizeSum += (long)list.Count * (busy - index);
            Trace(result, busy - index);
            index = busy;
            if (busy < end)
            {
                Advance(plan[index], plan.Bodies, isOpen || Open!.Has(index), result);
                index++;
                listSizeSum += list.Count;
                peak = Math.Max(peak, list.Count);
                Trace(result, 1);
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Advance(Step* step, byte* bodies, bool isOpen, SweepResult result)
    {
        if (list.Count == 1 && TakesShortcuts && isOpen && LoneStep.Try(list, step, bodies, gains.Pointer) is > 0 and int listed)
        {
            meter.Spend(listed);
            if (listed > 1)
            {
                selection.Recover();
            }
            return;
        }
        expansion.Run(step, bodies, TakesShortcuts, isOpen);
        if (list.Best == Scores.Dead)
        {
            Forgive(step, result);
            return;
        }
        if (list.Total > list.Count)
        {
            selection.Merge(step);
        }
        selection.Prune(step);
    }

    /// <summary>Where no survivor can close the pivot, the sweep is lost. It goes on as if the detector were dark.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Forgive(Step* step, SweepResult result)
    {
        result.Lost = true;
        list.Toggle(step->PivotSlot);
        list.Summarise();
        for (int i = 0; i < list.Count; i++)
        {
            list.Score[i] = list.Subsets[i].Score;
        }
    }

    /// <summary>
    /// Finds the next step that can change the frontier. Where all survivors agree on a step's neighbours, it moves
    /// their scores alike. If its pivot is dark too, and the best survivor can get no child, nothing happens.
    /// </summary>
    private int NextBusy(DetectorPlan plan, int index, int end)
    {
        ulong* any = list.Summary,
            varied = any + Words;
        int least = -list.Window;
        if (plan.IdleReach < least && list.IsAllDark)
        {
            return end;
        }
        for (Step* step = plan[index]; index < end; index++, step = Step.Next<TWidth>(step))
        {
            ulong busy = (any[step->PivotSlot >> 6] >> step->PivotSlot) & 1,
                lit = 0;
            for (int i = 0; i < Step.NumWords<TWidth>(step); i++)
            {
                Look(Step.WordAt<TWidth>(step, i), any, varied, ref lit, ref busy);
                if (TWidth.Words == 0)
                {
                    // The rest of a group, since the processor cannot predict how many words a step has.
                    Look(Step.WordAt<TWidth>(step, ++i), any, varied, ref lit, ref busy);
                    Look(Step.WordAt<TWidth>(step, ++i), any, varied, ref lit, ref busy);
                    Look(Step.WordAt<TWidth>(step, ++i), any, varied, ref lit, ref busy);
                }
            }
            if ((busy | (step->Reach[Step.AtMostThree(lit)] >= least ? 1UL : 0)) != 0)
            {
                break;
            }
        }
        return index;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Look(KeyWord own, ulong* any, ulong* varied, ref ulong lit, ref ulong busy)
    {
        lit += ulong.PopCount(any[own.Word] & own.Mask);
        busy |= varied[own.Word] & own.Mask;
    }

    /// <summary>The same in a region. Most steps are far from it, and are skipped a block at a time.</summary>
    private int NextBusy(DetectorPlan plan, OpenSteps open, int index, int end)
    {
        ulong* any = list.Summary;
        ulong[] masks = plan.BlockMasks;
        while (index < end)
        {
            int stop = Math.Min((index | (OpenSteps.Block - 1)) + 1, end);
            ulong touched = open.HasAnyInBlock(index) ? 1UL : 0;
            for (int w = 0; w < plan.Words; w++)
            {
                touched |= any[w] & masks[(index / OpenSteps.Block * plan.Words) + w];
            }
            for (; touched != 0 && (index = NextBusy(plan, index, stop)) < stop; index++)
            {
                Step* step = plan[index];
                ulong busy = ((any[step->PivotSlot >> 6] >> step->PivotSlot) & 1) | (open.Has(index) ? 1UL : 0);
                for (int i = 0; i < Step.NumWords<TWidth>(step); i++)
                {
                    (int word, ulong mask) = Step.WordAt<TWidth>(step, i);
                    busy |= any[Words + word] & mask;
                }
                if (busy != 0)
                {
                    return index;
                }
            }
            index = stop;
        }
        return end;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Trace(SweepResult result, int steps)
    {
        for (int i = 0; meter.Traces && i < steps; i++)
        {
            result.ListSizes.Add(list.Count);
        }
    }

    private void Finish(DetectorPlan plan, SweepResult result)
    {
        for (nint i = 0; i < list.Count; i++)
        {
            list.Traceback.Read(list.At(i)->Traceback, plan.Columns, result.Classes);
            double logMass = list.LogScale + Math.Log(Math.Max(list.At(i)->Mass, double.Epsilon));
            result.MarginalRequest?.Offer(list.At(i)->Traceback, logMass, result.Classes.Pending);
            result.Classes.Add(plan.Part.LabelOf(result.Classes.Pending), logMass);
        }
        result.MarginalRequest?.Finish(list.Traceback, plan.Columns);
        result.Classes.Sort();
        result.Reach = (double)list.LeastWindow / Scores.PerNat;
    }
}
