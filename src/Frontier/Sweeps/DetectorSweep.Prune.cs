using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Frontier.Sweeps;

// The second half of a step: merge equal keys, and keep the best.
internal sealed unsafe partial class DetectorSweep<TWidth>
{
    private const int Buckets = 256;

    /// <summary>How fast the window widens again once the cap has narrowed it, for each step with children.</summary>
    private const int Regrowth = Scores.PerNat / 4;

    private Buffer<int> table = new(16);

    /// <summary>Merges the children with each other, and then with the survivors.</summary>
    private void Merge()
    {
        nint size = (nint)BitOperations.RoundUpToPowerOf2((uint)Math.Max(16, 8 * (total - count)));
        if (size > table.Length)
        {
            table = new Buffer<int>(size);
        }
        int* entries = table.Pointer;
        for (nint i = 0; i < size; i += 16)
        {
            Vector512<int>.Zero.Store(entries + i);
        }
        ulong mask = (ulong)size - 1;
        int floor = best - window;
        for (int first = count; first < total; first += Batch)
        {
            for (ulong kept = Lanes.AtLeast(scores.Pointer + first, Math.Min(Batch, total - first), floor); kept != 0; kept &= kept - 1)
            {
                int child = first + BitOperations.TrailingZeroCount(kept);
                int* entry = Find(entries, mask, At(child)->Hash);
                *entry = *entry == 0 ? child : Join(*entry, child);
            }
        }
        Survivor* survivor = At(0);
        for (int i = 0, end = count; i < end; i++, survivor = Next(survivor))
        {
            if (*Find(entries, mask, survivor->Hash) is > 0 and int child)
            {
                Join(i, child);
            }
        }
    }

    /// <summary>The entry of the child with a hash, or the empty one where it belongs. No child has the number 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int* Find(int* entries, ulong mask, ulong hash)
    {
        ulong at = hash & mask;
        while (entries[at] != 0 && At(entries[at])->Hash != hash)
        {
            at = (at + 1) & mask;
        }
        return entries + at;
    }

    /// <summary>The heavier of two candidates takes in the other, and its prefix represents both.</summary>
    private int Join(int one, int other)
    {
        int* score = scores.Pointer;
        int kept = At(one)->Mass >= At(other)->Mass ? one : other, gone = one + other - kept;
        At(kept)->Mass += At(gone)->Mass;
        best = Math.Max(best, score[kept] = Scores.Add(score[kept], score[gone]));
        score[gone] = Dead;
        return kept;
    }

    /// <summary>Gives the children within the window their keys, and then fills the places of the pruned from the end.</summary>
    private void Prune()
    {
        if (total > cap)
        {
            ApplyCap();
        }
        int* score = scores.Pointer;
        int floor = best - window, end = count;
        for (int first = count; first < total; first += Batch)
        {
            for (ulong kept = Lanes.AtLeast(score + first, Math.Min(Batch, total - first), floor); kept != 0; kept &= kept - 1)
            {
                Adopt(first + BitOperations.TrailingZeroCount(kept), end++);
            }
        }
        bool grew = end > count;
        // Going down, everything after a hole is already known to stay.
        for (int first = (count - 1) & -Batch; first >= 0; first -= Batch)
        {
            int length = Math.Min(Batch, count - first);
            for (ulong holes = ~Lanes.AtLeast(score + first, length, floor) & (ulong.MaxValue >> (64 - length)); holes != 0;)
            {
                int bit = BitOperations.Log2(holes), hole = first + bit;
                holes ^= 1UL << bit;
                Survivor* from = At(--end), to = At(hole);
                score[hole] = score[end];
                *to = *from;
                for (int w = 0; w < Words; w++)
                {
                    Key(to)[w] = Key(from)[w];
                }
            }
        }
        count = end;
        Summarise();
        if (grew)
        {
            window = Math.Min(delta, window + Regrowth);
            if (At(0)->Mass is < 1e-30 or > 1e30 || Math.Abs(best) > 1 << 24 || trail.IsCrowded)
            {
                Tidy();
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Adopt(nint index, nint place)
    {
        nint root = At(index)->Parent;
        Survivor* child = At(place), parent = At(root);
        child->Mass = At(index)->Mass;
        child->Hash = At(index)->Hash;
        scores.Pointer[place] = scores.Pointer[index];
        child->Trail = trail.Extend(parent->Trail, step->First, subsets.Pointer[index].Columns);
        ulong flips = subsets.Pointer[index].Lit ^ subsets.Pointer[root].Lit;
        for (int w = 0; w < Words; w++)
        {
            ulong mask = Step.Mask(step)[w];
            Key(child)[w] = Key(parent)[w] ^ Keys.Scatter(flips, mask);
            flips >>= BitOperations.PopCount(mask);
        }
    }

    /// <summary>A long list leaves few steps quiet, so it is not worth looking which: every slot counts as varied.</summary>
    private void Summarise()
    {
        int listed = count > 32 ? 0 : count;
        for (int w = 0; w < Words; w++)
        {
            ulong any = listed == 0 ? ulong.MaxValue : 0, all = ~any;
            Survivor* survivor = At(0);
            for (int i = listed; i > 0; i--, survivor = Next(survivor))
            {
                any |= Key(survivor)[w];
                all &= Key(survivor)[w];
            }
            summary.Pointer[w] = any;
            summary.Pointer[Words + w] = any ^ all;
        }
    }

    /// <summary>Narrows the window until the cap holds. Of those at its very edge, the earliest stay.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void ApplyCap()
    {
        int* score = scores.Pointer;
        int shift = BitOperations.Log2(((uint)window / Buckets * 2) | 1), top = best, edge = 0, room = cap;
        Span<int> sizes = stackalloc int[Buckets];
        sizes.Clear();
        for (int first = 0; first < total; first += Batch)
        {
            for (ulong kept = Lanes.AtLeast(score + first, Math.Min(Batch, total - first), top - window); kept != 0; kept &= kept - 1)
            {
                sizes[(top - score[first + BitOperations.TrailingZeroCount(kept)]) >> shift]++;
            }
        }
        for (; edge < Buckets && sizes[edge] <= room; edge++)
        {
            room -= sizes[edge];
        }
        if (edge == Buckets)
        {
            return;
        }
        window = edge << shift;
        leastWindow = Math.Min(leastWindow, window);
        for (int i = 0; i < total; i++)
        {
            if (top - score[i] == window && --room < 0)
            {
                score[i] = Dead;
            }
        }
    }

    /// <summary>Brings the masses back near 1 and the scores near 0, and frees the trails of the pruned.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Tidy()
    {
        double heaviest = double.Epsilon;
        for (nint i = 0; i < count; i++)
        {
            heaviest = Math.Max(heaviest, At(i)->Mass);
        }
        int exponent = Math.Max(Math.ILogB(heaviest), -1000);
        double factor = Math.ScaleB(1, -exponent);
        for (nint i = 0; i < count; i++)
        {
            At(i)->Mass *= factor;
            scores[i] -= best;
        }
        logScale += exponent * Math.Log(2);
        if (trail.IsCrowded)
        {
            trail.Collect(&At(0)->Trail, Size, count);
        }
    }
}
