using System.Numerics;
using System.Runtime.CompilerServices;
using Frontier.Basics;
using Frontier.Sweeps.DetectorPlans;

namespace Frontier.Sweeps.Detectors;

/// <summary>
/// The first half of a step: scores the survivors anew, and lists their children, one more column at a time. Whether a
/// candidate goes on is a coin toss to the processor, so loops do not branch on it. They gather it in bit masks.
/// </summary>
[SkipLocalsInit]
internal sealed unsafe class Expansion<TWidth>(Candidates<TWidth> candidates, WorkMeter meter)
    where TWidth : struct, IKeyWidth
{
    private const int Batch = Candidates<TWidth>.Batch;

    private readonly Buffer<short> gains = new(Batch * StepList.MostColumns);

    /// <summary>For each candidate of a batch, the columns that pass the floor.</summary>
    private readonly Buffer<ulong> passed = new(Batch);

    private readonly Rescoring<TWidth> rescoring = new(candidates);

    private Step* step;

    /// <summary>Lifts every promise where no shortcuts are taken, and sinks it in a step that may choose no column.</summary>
    private int leeway;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Run(Step* next, byte* bodies, bool takesShortcuts, bool isOpen)
    {
        Candidates<TWidth> list = candidates;
        step = next;
        leeway =
            !isOpen ? -(1 << 20)
            : takesShortcuts ? 0
            : 1 << 20;
        Prefetch(next, bodies);
        rescoring.Run(next, bodies, leeway);
        list.Total = list.Count;
        long allowance = list.Count + (16L * list.Cap) + 1024;
        for (int first = 0, end = list.Count; first < end && list.Total <= allowance; first = end, end = list.Total)
        {
            int floor = list.Best - list.Window;
            for (; first < end && list.Total <= allowance; first += Batch)
            {
                if (
                    Lanes.AtLeast(list.Promises + first, Math.Min(Batch, end - first), floor) is not 0 and ulong promising
                    && Screen(first, promising, floor, bodies) is not 0 and ulong fertile
                )
                {
                    Branch(first, fertile, bodies);
                }
            }
        }
        meter.Spend(list.Total);
        if (list.Total > allowance)
        {
            CutShort();
        }
    }

    /// <summary>A body is seldom in the cache, and each part of it would be asked for only once the last had come.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Prefetch(Step* step, byte* bodies)
    {
        byte* start = (byte*)step->Bases(bodies),
            lanes = (byte*)step->LanesOf(bodies);
        CacheHint.Fetch(start);
        CacheHint.Fetch(start + 64);
        CacheHint.Fetch(start + 128);
        CacheHint.Fetch(start + 192);
        CacheHint.Fetch(start + 256);
        CacheHint.Fetch(lanes - 64);
        CacheHint.Fetch(lanes);
        CacheHint.Fetch(lanes + 64);
        CacheHint.Fetch(lanes + 128);
        // The next step is likely to be busy too, and begins with its rises.
        CacheHint.Fetch(Step.Next<TWidth>(step)->Rises(bodies));
    }

    /// <summary>Scores every column for some candidates of a batch. Returns those for which a column passes the floor.</summary>
    private ulong Screen(nint first, ulong promising, int floor, byte* bodies)
    {
        Candidates<TWidth> list = candidates;
        short* bases = step->Bases(bodies);
        byte* rows = step->Rows(bodies);
        nint width = step->Width;
        ulong sentinel = 1UL << step->Neighbours,
            fertile = 0;
        do
        {
            nint i = (nint)ulong.TrailingZeroCount(promising);
            Subset* subset = list.Subsets + first + i;
            short limit = Lanes.Saturate(Scores.Larger(floor - 1L - subset->Score, Scores.LeastGain));
            ulong open = Lanes.Gains(bases, rows, width, subset->Lit, sentinel, limit, gains.Pointer + (i * width)) & ~subset->Barred;
            passed.Pointer[i] = open;
            fertile |= ((open | (0 - open)) >> 63) << (int)i;
            promising &= promising - 1;
        } while (promising != 0);
        return fertile;
    }

    /// <summary>
    /// Extends candidates by the columns that passed. Once a column has its branch, the branches after it are barred
    /// from that column, so no subset comes twice. A subset that lights the closing pivot can only be extended again.
    /// </summary>
    private void Branch(nint first, ulong fertile, byte* bodies)
    {
        Candidates<TWidth> list = candidates;
        Step* step = this.step;
        if (list.Total + (BitOperations.PopCount(fertile) * step->Columns) >= list.Capacity)
        {
            list.Reserve(list.Total + (Batch * step->Columns));
        }
        Lane* lanes = step->LanesOf(bodies);
        nint next = list.Total;
        long top = list.Best;
        int leeway = this.leeway;
        do
        {
            nint i = (nint)ulong.TrailingZeroCount(fertile);
            Survivor* parent = list.At(first + i);
            Subset* from = list.Subsets + first + i;
            short* scored = gains.Pointer + (i * step->Width);
            ulong open = passed.Pointer[i],
                barred = from->Barred;
            do
            {
                nint j = (nint)ulong.TrailingZeroCount(open);
                ulong column = open & (0 - open),
                    lit = from->Lit ^ lanes[j].Flips,
                    pivot = (lit >> step->Closing) & 1;
                int score = from->Score + scored[j];
                Survivor* child = list.At(next);
                Subset* subset = list.Subsets + next;
                child->Mass = parent->Mass * lanes[j].Odds;
                child->Hash = parent->Hash ^ lanes[j].Hash;
                child->Parent = parent->Parent;
                subset->Lit = lit;
                subset->Columns = from->Columns | column;
                subset->Barred = barred |= column;
                subset->Score = score;
                list.Promises[next] = score + leeway + step->ReachOf(lit, pivot);
                top = Scores.Larger(top, list.Score[next++] = score + ((Scores.Dead - score) & -(int)pivot));
                open ^= column;
            } while (open != 0);
            fertile &= fertile - 1;
        } while (fertile != 0);
        (list.Best, list.Total) = ((int)top, (int)next);
    }

    /// <summary>The step ran out of its allowance, perhaps before the child that had raised the floor was listed.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void CutShort()
    {
        Candidates<TWidth> list = candidates;
        (list.Best, list.LeastWindow, list.Window) = (Scores.Dead, 0, list.Window * 3 / 4);
        for (int i = 0; i < list.Total; i++)
        {
            list.Best = Math.Max(list.Best, list.Score[i]);
        }
    }
}
