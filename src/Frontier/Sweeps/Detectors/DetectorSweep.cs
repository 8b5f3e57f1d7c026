using System.Runtime.CompilerServices;
using Frontier.Basics;

namespace Frontier.Sweeps.Detectors;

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
internal sealed unsafe class DetectorSweep<TWidth> : DetectorSweep
    where TWidth : struct, IKeyWidth
{
    private readonly Meter meter;
    private readonly Buffer<short> gains = new(StepList.MostColumns);
    private readonly Openings sorter = new();
    private readonly Candidates<TWidth> list;
    private readonly Expansion<TWidth> expansion;
    private readonly Selection<TWidth> selection;

    public DetectorSweep(int words, Meter meter)
    {
        (this.meter, list) = (meter, new Candidates<TWidth>(words));
        (expansion, selection) = (new Expansion<TWidth>(list, meter), new Selection<TWidth>(list));
    }

    /// <summary>A constant for most widths, which lets the compiler unroll the loops over a key.</summary>
    private int Words
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => TWidth.Words > 0 ? TWidth.Words : list.Words;
    }

    public override void Run(DetectorPlan plan, ReadOnlySpan<int> fired, Pruning pruning, Stretch stretch, SweepResult result)
    {
        Candidates<TWidth> list = this.list;
        result.Clear();
        list.Start(pruning, blends: result.Weighing is not null);
        long[] openings = sorter.Of(plan, fired);
        openings[fired.Length] = (long)stretch.End << 32;
        long listSizeSum = 0;
        int peak = 1, index = stretch.First, opened = 0;
        while (true)
        {
            for (; openings[opened] >> 32 == index && opened < fired.Length; opened++)
            {
                list.Toggle((int)openings[opened]);
            }
            int end = (int)(openings[opened] >> 32), busy = TakesShortcuts ? NextBusy(plan, index, end) : index;
            listSizeSum += (long)list.Count * (busy - index);
            Trace(result, busy - index);
            index = busy;
            if (busy < end)
            {
                Advance(plan[index++], plan.Bodies, result);
                listSizeSum += list.Count;
                peak = Math.Max(peak, list.Count);
                Trace(result, 1);
            }
            else if (opened == fired.Length)
            {
                if (index == plan.Count || list.KeepDark())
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

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Advance(Step* step, byte* bodies, SweepResult result)
    {
        if (list.Count == 1 && TakesShortcuts && LoneStep.Try(list, step, bodies, gains.Pointer) is > 0 and int listed)
        {
            meter.Spend(listed);
            if (listed > 1)
            {
                selection.Recover();
            }
            return;
        }
        expansion.Run(step, bodies, TakesShortcuts);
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
        ulong* any = list.Summary;
        int least = -list.Window;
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
            list.Trail.Read(list.At(i)->Trail, plan.Columns, result.Classes);
            double logMass = list.LogScale + Math.Log(Math.Max(list.At(i)->Mass, double.Epsilon));
            result.Weighing?.Offer(list.At(i)->Trail, logMass, result.Classes.Pending);
            result.Classes.Add(plan.Part.LabelOf(result.Classes.Pending), logMass);
        }
        result.Weighing?.Finish(list.Trail, plan.Columns);
        result.Classes.Sort();
        result.Reach = (double)list.LeastWindow / Scores.PerNat;
    }
}
