using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Frontier.Sweeps;

// The first half of a step: score the survivors anew, and list their children, one more column at a time. Whether a
// candidate goes on is a coin toss to the processor, so loops do not branch on it. They gather it in bit masks.
internal sealed unsafe partial class DetectorSweep<TWidth>
{
    /// <summary>The candidates that share a mask.</summary>
    private const int Batch = 64;

    private readonly Buffer<short> gains = new(Batch * StepList.MostColumns);

    /// <summary>For each candidate of a batch, the columns that pass the floor.</summary>
    private readonly Buffer<ulong> passed = new(Batch);

    private Buffer<Subset> subsets;

    /// <summary>The most that a child of each candidate can score.</summary>
    private Buffer<int> promises;

    /// <summary>The candidates of this step: the survivors, and then their subsets.</summary>
    private int total;

    /// <summary>The best score after this step so far. What is more than the window below it is pruned.</summary>
    private int best;

    private Step* step;

    /// <summary>Lifts every promise where no shortcuts are taken.</summary>
    private int Leeway
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => TakesShortcuts ? 0 : 1 << 20;
    }

    private void Advance(Step* next, byte* bodies)
    {
        step = next;
        Prefetch(next, bodies);
        Rescore(bodies);
        total = count;
        long allowance = count + (16L * cap) + 1024;
        for (int first = 0, end = count; first < end && total <= allowance; first = end, end = total)
        {
            int floor = best - window;
            for (; first < end && total <= allowance; first += Batch)
            {
                if (Lanes.AtLeast(promises.Pointer + first, Math.Min(Batch, end - first), floor) is not 0 and ulong promising
                    && Screen(first, promising, floor, bodies) is not 0 and ulong fertile)
                {
                    Branch(first, fertile, bodies);
                }
            }
        }
        meter.Spend(total);
        if (total > allowance)
        {
            CutShort();
        }
        if (best == Dead)
        {
            Forgive();
            return;
        }
        if (total > count)
        {
            Merge();
        }
        Prune();
    }

    /// <summary>A body is seldom in the cache, and each part of it would be asked for only once the last had come.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Prefetch(Step* step, byte* bodies)
    {
        if (Sse.IsSupported)
        {
            byte* start = (byte*)step->Bases(bodies), lanes = (byte*)step->LanesOf(bodies);
            Sse.Prefetch0(start);
            Sse.Prefetch0(start + 64);
            Sse.Prefetch0(start + 128);
            Sse.Prefetch0(start + 192);
            Sse.Prefetch0(start + 256);
            Sse.Prefetch0(lanes - 64);
            Sse.Prefetch0(lanes);
            Sse.Prefetch0(lanes + 64);
            Sse.Prefetch0(lanes + 128);
        }
    }

    /// <summary>Charges each survivor for its lit neighbours, and drops it where the closing pivot is one of them.</summary>
    private void Rescore(byte* bodies)
    {
        Step* step = this.step;
        byte* rises = step->Rises(bodies);
        Survivor* survivor = At(0);
        Subset* subset = subsets.Pointer;
        long top = Dead, leader = long.MinValue / 2;
        int leeway = Leeway;
        for (nint i = 0, end = count; i < end; i++, subset++, survivor = Next(survivor))
        {
            ulong lit = Keys.Gather(Key(survivor)[Words - 1], Step.Mask(step)[Words - 1]);
            for (int w = 1; w < Words; w++)
            {
                ulong mask = Step.Mask(step)[Words - 1 - w];
                lit = (lit << BitOperations.PopCount(mask)) | Keys.Gather(Key(survivor)[Words - 1 - w], mask);
            }
            int score = scores.Pointer[i] - Lanes.SumOf(rises, step->Neighbours, lit);
            ulong pivot = (lit >> step->Closing) & 1;
            survivor->Parent = (int)i;
            subset->Lit = lit;
            subset->Columns = subset->Barred = 0;
            subset->Score = score;
            promises.Pointer[i] = score + leeway + step->ReachOf(lit, pivot);
            top = Larger(top, scores.Pointer[i] = score + ((Dead - score) & -(int)pivot));
            leader = Larger(leader, ((long)score << 32) + i);
        }
        best = (int)top;
        if (leader >> 32 > top)
        {
            // The best survivor is dropped. Its best child gives a floor before any child is listed.
            subset = subsets.Pointer + (int)leader;
            if (Lanes.Gains(step->Bases(bodies), step->Rows(bodies), step->Width, subset->Lit, 1UL << step->Neighbours, Scores.LeastGain, gains.Pointer) != 0)
            {
                best = Math.Max(best, subset->Score + Lanes.Greatest(gains.Pointer, step->Width));
            }
        }
    }

    /// <summary>Scores every column for some candidates of a batch. Returns those for which a column passes the floor.</summary>
    private ulong Screen(nint first, ulong promising, int floor, byte* bodies)
    {
        short* bases = step->Bases(bodies);
        byte* rows = step->Rows(bodies);
        nint width = step->Width;
        ulong sentinel = 1UL << step->Neighbours, fertile = 0;
        do
        {
            nint i = (nint)ulong.TrailingZeroCount(promising);
            Subset* subset = subsets.Pointer + first + i;
            short limit = Lanes.Saturate(Larger(floor - 1L - subset->Score, Scores.LeastGain));
            ulong open = Lanes.Gains(bases, rows, width, subset->Lit, sentinel, limit, gains.Pointer + (i * width)) & ~subset->Barred;
            passed.Pointer[i] = open;
            fertile |= ((open | (0 - open)) >> 63) << (int)i;
            promising &= promising - 1;
        }
        while (promising != 0);
        return fertile;
    }

    /// <summary>
    /// Extends candidates by the columns that passed. Once a column has its branch, the branches after it are barred
    /// from that column, so no subset comes twice. A subset that lights the closing pivot can only be extended again.
    /// </summary>
    private void Branch(nint first, ulong fertile, byte* bodies)
    {
        Step* step = this.step;
        if (total + (BitOperations.PopCount(fertile) * step->Columns) >= capacity)
        {
            Reserve(total + (Batch * step->Columns));
        }
        Lane* lanes = step->LanesOf(bodies);
        nint next = total;
        long top = best;
        int leeway = Leeway;
        do
        {
            nint i = (nint)ulong.TrailingZeroCount(fertile);
            Survivor* parent = At(first + i);
            Subset* from = subsets.Pointer + first + i;
            short* scored = gains.Pointer + (i * step->Width);
            ulong open = passed.Pointer[i], barred = from->Barred;
            do
            {
                nint j = (nint)ulong.TrailingZeroCount(open);
                ulong column = open & (0 - open), lit = from->Lit ^ lanes[j].Flips, pivot = (lit >> step->Closing) & 1;
                int score = from->Score + scored[j];
                Survivor* child = At(next);
                Subset* subset = subsets.Pointer + next;
                child->Mass = parent->Mass * lanes[j].Odds;
                child->Hash = parent->Hash ^ lanes[j].Hash;
                child->Parent = parent->Parent;
                subset->Lit = lit;
                subset->Columns = from->Columns | column;
                subset->Barred = barred |= column;
                subset->Score = score;
                promises.Pointer[next] = score + leeway + step->ReachOf(lit, pivot);
                top = Larger(top, scores.Pointer[next++] = score + ((Dead - score) & -(int)pivot));
                open ^= column;
            }
            while (open != 0);
            fertile &= fertile - 1;
        }
        while (fertile != 0);
        (best, total) = ((int)top, (int)next);
    }

    /// <summary>The step ran out of its allowance, perhaps before the child that had raised the floor was listed.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void CutShort()
    {
        (best, leastWindow, window) = (Dead, 0, window * 3 / 4);
        for (int i = 0; i < total; i++)
        {
            best = Math.Max(best, scores[i]);
        }
    }

    /// <summary>Where no survivor can close the pivot, the sweep is lost. It goes on as if the detector were dark.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Forgive()
    {
        lost = true;
        Toggle(step->PivotSlot);
        Summarise();
        for (int i = 0; i < count; i++)
        {
            scores[i] = subsets[i].Score;
        }
    }

    /// <summary>A candidate as the present step sees it: a survivor, and some of the step's columns.</summary>
    private struct Subset
    {
        public ulong Lit, Columns, Barred;

        /// <summary>Its score, whether the closing pivot is lit or not.</summary>
        public int Score;
    }
}
