using System.Numerics;
using System.Runtime.CompilerServices;

namespace Frontier.Sweeps;

// The first half of a step: score the survivors anew, and list their children.
internal sealed unsafe partial class DetectorSweep<TWidth>
{
    private Buffer<Child> children = new(16);
    private int born;

    /// <summary>The best score after this step so far. What is more than the window below it is pruned.</summary>
    private int best;

    /// <summary>How many more subsets this step may try.</summary>
    private long allowance;

    private Step* step;
    private short* bases;
    private byte* rows;
    private Lane* lanes;
    private ulong closing;

    private void Advance(Step* next, byte* bodies)
    {
        step = next;
        bases = next->Bases(bodies);
        rows = next->Rows(bodies);
        lanes = next->LanesOf(bodies);
        closing = 1UL << next->Closing;
        born = 0;
        long allowed = allowance = (16L * cap) + 1024;

        // The most promising survivor goes first, which raises the floor for the others.
        int leader = Rescore(next->Rises(bodies));
        Visit* visit = visits.Pointer;
        Expand(leader);
        for (int i = 0; i < count; i++)
        {
            if (visit[i].Promise >= best - window)
            {
                Expand(i);
            }
        }
        meter.Spend(count + allowed - allowance);
        if (best == Dead)
        {
            Forgive();
            return;
        }
        if (born > 0)
        {
            Merge();
        }
        Prune();
    }

    /// <summary>Charges each survivor for its lit neighbours, and drops it where the closing pivot is one of them.</summary>
    /// <returns>The survivor with the highest score before dropping.</returns>
    private int Rescore(byte* rises)
    {
        Step* step = this.step;
        ulong sentinel = 1UL << step->Neighbours;
        long top = Dead, leader = long.MinValue / 2;
        int slack = TakesShortcuts ? 0 : 1 << 20;
        Survivor* survivor = At(0);
        Visit* visit = visits.Pointer;
        for (int i = 0, end = count; i < end; i++, visit++, survivor = Next(survivor))
        {
            ulong lit = 0;
            for (int w = Words - 1; w >= 0; w--)
            {
                ulong mask = Step.Mask(step)[w];
                lit = (lit << BitOperations.PopCount(mask)) | Keys.Gather(Key(survivor)[w], mask);
            }
            // Few neighbours are lit, so the first three are charged without a branch.
            ulong second = lit & (lit - 1), third = second & (second - 1);
            int score = survivor->Score - rises[ulong.TrailingZeroCount(lit | sentinel)]
                - rises[ulong.TrailingZeroCount(second | sentinel)] - rises[ulong.TrailingZeroCount(third | sentinel)];
            for (ulong rest = third & (third - 1); rest != 0; rest &= rest - 1)
            {
                score -= rises[ulong.TrailingZeroCount(rest)];
            }
            ulong pivot = (lit >> step->Closing) & 1;
            visit->Lit = lit;
            visit->Score = score;
            visit->Promise = score + slack + step->Reach[(nint)(pivot * Step.LitPivot) + AtMostThree(ulong.PopCount(lit) - pivot)];
            leader = Larger(leader, ((long)score << 32) | (uint)i);
            top = Larger(top, survivor->Score = score + ((Dead - score) & -(int)pivot));
        }
        best = (int)top;
        return (int)leader;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Expand(int parent)
    {
        Visit* visit = visits.Pointer + parent;
        if (visit->Promise >= best - window)
        {
            Child root = new() { Mass = At(parent)->Mass, Hash = At(parent)->Hash, Lit = visit->Lit, Score = visit->Score, Parent = parent };
            Walk(&root, 0);
        }
        visit->Promise = int.MinValue;
    }

    /// <summary>
    /// Walks, depth first, the subsets that extend one by a column and stay above the floor. Those that leave the
    /// closing pivot dark become children. A column is barred once its own branch is walked, so no subset comes twice.
    /// </summary>
    private void Walk(Child* from, ulong barred)
    {
        Unsafe.SkipInit(out GainBuffer buffer);
        short* gains = buffer.Gains;
        nint width = step->Width;
        int top = Lanes.Gains(bases, rows, width, from->Lit, gains), score = from->Score;
        if (top <= Scores.LeastGain || score + top < best - window)
        {
            return;
        }
        if (barred == 0 && (from->Lit & closing) != 0)
        {
            best = Math.Max(best, score + top);
        }
        ulong open = Lanes.Above(gains, width, (short)Math.Max(best - window - score - 1, Scores.LeastGain)) & ~barred;
        for (; open != 0; open &= open - 1)
        {
            nint j = (nint)ulong.TrailingZeroCount(open);
            Child child;
            child.Score = score + gains[j];
            if (--allowance < 0 && !MayExceedAllowance(from, child.Score))
            {
                continue;
            }
            child.Mass = from->Mass * lanes[j].Odds;
            child.Hash = from->Hash ^ lanes[j].Hash;
            child.Lit = from->Lit ^ lanes[j].Flips;
            child.Columns = from->Columns | (1UL << (int)j);
            child.Parent = from->Parent;
            barred |= 1UL << (int)j;
            if ((child.Lit & closing) == 0)
            {
                if (born == children.Length)
                {
                    GrowChildren();
                }
                Child* slot = children.Pointer + born++;
                (slot->Mass, slot->Hash, slot->Lit, slot->Columns) = (child.Mass, child.Hash, child.Lit, child.Columns);
                (slot->Score, slot->Parent) = (child.Score, child.Parent);
                best = Math.Max(best, child.Score);
                if (child.Score + step->Reach[AtMostThree(ulong.PopCount(child.Lit))] < best - window && TakesShortcuts)
                {
                    continue;
                }
            }
            Walk(&child, barred);
        }
    }

    /// <summary>Past its allowance, a step takes only single columns that are as good as the best.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool MayExceedAllowance(Child* from, int score)
    {
        leastWindow = 0;
        return from->Columns == 0 && score >= best;
    }

    /// <summary>Where no survivor can close the pivot, the sweep is lost. It goes on as if the detector were dark.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Forgive()
    {
        lost = true;
        Toggle(step->PivotSlot);
        for (nint i = 0; i < count; i++)
        {
            At(i)->Score = visits[i].Score;
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void GrowChildren() => children = children.Copy(2 * children.Length);

    /// <summary>A survivor and a subset of the step's columns. It gets a key and a trail only if it survives.</summary>
    private struct Child
    {
        public double Mass;
        public ulong Hash, Lit, Columns;
        public int Score, Parent;
    }

    private struct GainBuffer
    {
        public fixed short Gains[StepList.MostColumns];
    }
}
