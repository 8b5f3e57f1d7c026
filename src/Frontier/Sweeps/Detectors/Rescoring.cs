using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Frontier.Basics;
using Frontier.Sweeps.DetectorPlans;

namespace Frontier.Sweeps.Detectors;

/// <summary>
/// The start of a step: charges each survivor for its lit neighbours, drops it where the closing pivot is one of them, and bounds what
/// its children can score. A survivor that may get a child is made a <see cref="Subset"/> of no columns.
/// </summary>
[SkipLocalsInit]
internal sealed unsafe class Rescoring<TWidth>(Candidates<TWidth> candidates)
    where TWidth : struct, IKeyWidth
{
    private const int Batch = Candidates<TWidth>.Batch;

    /// <summary>The survivors in a vector.</summary>
    private const int Width = 8;

    /// <summary>From so many survivors on, the vectors gain more than they cost to set up.</summary>
    private const int LongList = 6;

    /// <summary>One sum holds three: the rises of the lit neighbours, the number of those besides the pivot, and the pivot.</summary>
    private const int CountShift = 16,
        PivotShift = 24;

    private readonly Buffer<short> gains = new(StepList.MostColumns);

    /// <summary>For each survivor of a long list, its bits among the neighbours in which survivors differ.</summary>
    private Buffer<int> patterns;

    /// <summary>For each, its new score, whether the closing pivot is lit or not.</summary>
    private Buffer<int> charged;

    /// <param name="step">The step.</param>
    /// <param name="bodies">Those of its plan.</param>
    /// <param name="leeway">Added to every promise. It is 0 where shortcuts are taken and the step may choose columns.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Run(Step* step, byte* bodies, int leeway)
    {
        if (!(Vector256.IsHardwareAccelerated && candidates.Count >= LongList && leeway <= 0 && TryInVectors(step, bodies, leeway)))
        {
            OneByOne(step, bodies, leeway);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void OneByOne(Step* step, byte* bodies, int leeway)
    {
        Candidates<TWidth> list = candidates;
        byte* rises = step->Rises(bodies);
        Survivor* survivor = list.At(0);
        Subset* subset = list.Subsets;
        long top = Scores.Dead,
            leader = long.MinValue / 2;
        (ulong any, ulong all) = (0, ulong.MaxValue);
        for (nint i = 0, end = list.Count; i < end; i++, subset++, survivor = list.Next(survivor))
        {
            ulong lit = Candidates<TWidth>.NeighboursOf(Survivor.Key(survivor), step);
            (any, all) = (any | lit, all & lit);
            int score = list.Score[i] - Lanes.SumOf(rises, step->Neighbours, lit);
            ulong pivot = (lit >> step->Closing) & 1;
            survivor->Parent = (int)i;
            subset->Lit = lit;
            subset->Columns = subset->Barred = 0;
            subset->Score = score;
            list.Promises[i] = score + leeway + step->ReachOf(lit, pivot);
            top = Scores.Larger(top, list.Score[i] = score + ((Scores.Dead - score) & -(int)pivot));
            leader = Scores.Larger(leader, ((long)score << 32) + i);
        }
        (list.Best, list.LitInAny, list.LitInAll) = ((int)top, any, all);
        if (leader >> 32 > top && leeway >= 0)
        {
            RaiseFloor(step, bodies, list.Subsets[(int)leader].Lit, (int)(leader >> 32));
        }
    }

    /// <summary>
    /// The same for a long list, whose survivors differ in few of one step's neighbours. Returns false, and changes nothing, where those
    /// do not fit a lane.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool TryInVectors(Step* step, byte* bodies, int leeway)
    {
        Candidates<TWidth> list = candidates;
        ulong varied = Candidates<TWidth>.NeighboursOf(list.Summary + list.Words, step),
            common = Candidates<TWidth>.NeighboursOf(Survivor.Key(list.At(0)), step) & ~varied;
        if (BitOperations.PopCount(varied) > 31)
        {
            return false;
        }
        int count = list.Count;
        if (patterns.Length < count + Width)
        {
            (patterns, charged) = (patterns.AtLeast(count + Width), charged.AtLeast(count + Width));
        }
        GatherPatterns(step);
        int leading = Charge(step, step->Rises(bodies), varied, common, leeway);
        bool areAllDropped = list.Best == Scores.Dead;
        if (leading > list.Best && leeway >= 0)
        {
            RaiseFloor(step, bodies, common | Keys.Scatter((uint)patterns[charged.First(count).LastIndexOf(leading)], varied), leading);
        }
        // The floor only rises within a step, so no survivor below it is asked for children. If all are dropped, the sweep may get lost
        // here, and then goes on from all of them.
        for (int first = 0, floor = areAllDropped ? Scores.Dead : list.Best - list.Window; first < count; first += Batch)
        {
            for (ulong rest = Lanes.AtLeast(list.Promises + first, Math.Min(Batch, count - first), floor); rest != 0; rest &= rest - 1)
            {
                int i = first + BitOperations.TrailingZeroCount(rest);
                Subset* subset = list.Subsets + i;
                list.At(i)->Parent = i;
                subset->Lit = common | Keys.Scatter((uint)patterns.Pointer[i], varied);
                subset->Columns = subset->Barred = 0;
                subset->Score = charged.Pointer[i];
            }
        }
        return true;
    }

    /// <summary>Fills <see cref="patterns"/>. The lanes beyond the list repeat its first survivor, but are dead.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void GatherPatterns(Step* step)
    {
        Candidates<TWidth> list = candidates;
        int* first = patterns.Pointer,
            end = first + list.Count;
        for (int* pattern = first; pattern < end; pattern += Width)
        {
            Vector256<int>.Zero.Store(pattern);
        }
        nint size = list.Size;
        for (int i = 0, shift = 0; i < Step.NumWords<TWidth>(step); i++)
        {
            (int word, ulong mask) = Step.WordAt<TWidth>(step, i);
            if ((mask &= list.Summary[list.Words + word]) != 0)
            {
                byte* key = (byte*)(Survivor.Key(list.At(0)) + word);
                for (int* pattern = first; pattern < end; pattern++, key += size)
                {
                    *pattern |= (int)Keys.Gather(*(ulong*)key, mask) << shift;
                }
                shift += BitOperations.PopCount(mask);
            }
        }
        Vector256.Create(*first).Store(end);
        Vector256.Create(Scores.Dead).Store(list.Score + list.Count);
    }

    /// <summary>Sets the scores, the promises and the list's best. Returns the best score with the dropped survivors.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private int Charge(Step* step, byte* rises, ulong varied, ulong common, int leeway)
    {
        Candidates<TWidth> list = candidates;
        int* terms = stackalloc int[32],
            last = terms;
        for (ulong rest = varied; rest != 0; rest &= rest - 1)
        {
            int neighbour = BitOperations.TrailingZeroCount(rest);
            *last++ = rises[neighbour] + (1 << (neighbour == step->Closing ? PivotShift : CountShift));
        }
        int commonPivot = (int)(common >> step->Closing) & 1;
        Vector256<int> start = Vector256.Create(
                Lanes.SumOf(rises, step->Neighbours, common)
                    + ((BitOperations.PopCount(common) - commonPivot) << CountShift)
                    + (commonPivot << PivotShift)
            ),
            reaches = Vector256.WidenLower(Vector128.Load(step->Reach).ToVector256Unsafe()) + Vector256.Create(leeway),
            dead = Vector256.Create(Scores.Dead),
            top = dead,
            leading = dead,
            any = default,
            all = Vector256<int>.AllBitsSet;
        int* scores = list.Score,
            promises = list.Promises;
        for (nint at = 0, count = list.Count; at < count; at += Width)
        {
            Vector256<int> pattern = Vector256.Load(patterns.Pointer + at),
                sum = start;
            (any, all) = (any | pattern, all & pattern);
            for (int* term = terms; term < last; term++, pattern >>>= 1)
            {
                sum += ((pattern << 31) >> 31) & Vector256.Create(*term);
            }
            Vector256<int> score = Vector256.Load(scores + at) - (sum & Vector256.Create((1 << CountShift) - 1)),
                pivot = sum >>> PivotShift,
                others = Vector256.Min((sum >>> CountShift) & Vector256.Create(0xFF), Vector256.Create(Step.LitPivot - 1)),
                kept = Vector256.ConditionalSelect(-pivot, dead, score);
            score.Store(charged.Pointer + at);
            kept.Store(scores + at);
            (score + Vector256.ShuffleNative(reaches, (pivot * Step.LitPivot) + others)).Store(promises + at);
            (top, leading) = (Vector256.Max(top, kept), Vector256.Max(leading, score));
        }
        list.Best = Lanes.Greatest(top);
        list.LitInAny = common | Keys.Scatter((uint)Lanes.Union(any), varied);
        list.LitInAll = common | Keys.Scatter((uint)~Lanes.Union(~all), varied);
        return Lanes.Greatest(leading);
    }

    /// <summary>The best survivor is dropped. Its best child gives a floor before any child is listed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void RaiseFloor(Step* step, byte* bodies, ulong lit, int score)
    {
        ulong sentinel = 1UL << step->Neighbours;
        if (Lanes.Gains(step->Bases(bodies), step->Rows(bodies), step->Width, lit, sentinel, Scores.LeastGain, gains.Pointer) != 0)
        {
            candidates.Best = Math.Max(candidates.Best, score + Lanes.Greatest(gains.Pointer, step->Width));
        }
    }
}
