using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Frontier.Basics;
using Frontier.Sweeps.DetectorPlans;

namespace Frontier.Sweeps.Detectors;

/// <summary>The second half of a step: merges equal keys, and keeps the best.</summary>
[SkipLocalsInit]
internal sealed unsafe class Selection<TWidth>(Candidates<TWidth> candidates)
    where TWidth : struct, IKeyWidth
{
    private const int Batch = Candidates<TWidth>.Batch;

    private const int Buckets = 256;

    /// <summary>How fast the window widens again once the cap has narrowed it, for each step with children.</summary>
    private const int Regrowth = Scores.PerNat / 4;

    private Buffer<int> table = new(16);

    /// <summary>Merges the children with each other, and then with the survivors.</summary>
    public void Merge(Step* step)
    {
        Candidates<TWidth> list = candidates;
        nint size = (nint)BitOperations.RoundUpToPowerOf2((uint)Math.Max(16, 8 * (list.Total - list.Count)));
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
        int floor = list.Best - list.Window;
        for (int first = list.Count; first < list.Total; first += Batch)
        {
            for (ulong kept = Lanes.AtLeast(list.Score + first, Math.Min(Batch, list.Total - first), floor); kept != 0; kept &= kept - 1)
            {
                int child = first + BitOperations.TrailingZeroCount(kept);
                if (list.Traceback.Blends)
                {
                    list.At(child)->Traceback = list.Traceback.Extend(
                        list.At(list.At(child)->Parent)->Traceback,
                        step->First,
                        list.Subsets[child].Columns
                    );
                }
                int* entry = Find(entries, mask, list.At(child)->Hash);
                *entry = *entry == 0 ? child : Join(*entry, child);
            }
        }
        Survivor* survivor = list.At(0);
        for (int i = 0, end = list.Count; i < end; i++, survivor = list.Next(survivor))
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
        Candidates<TWidth> list = candidates;
        ulong at = hash & mask;
        while (entries[at] != 0 && list.At(entries[at])->Hash != hash)
        {
            at = (at + 1) & mask;
        }
        return entries + at;
    }

    /// <summary>The heavier of two candidates takes in the other, and its prefix represents both.</summary>
    private int Join(int one, int other)
    {
        Candidates<TWidth> list = candidates;
        int* score = list.Score;
        int kept = list.At(one)->Mass >= list.At(other)->Mass ? one : other,
            gone = one + other - kept;
        list.At(kept)->Mass += list.At(gone)->Mass;
        if (list.Traceback.Blends)
        {
            list.At(kept)->Traceback = list.Traceback.Blend(
                list.At(kept)->Traceback,
                list.At(gone)->Traceback,
                list.At(gone)->Mass / Math.Max(list.At(kept)->Mass, double.Epsilon)
            );
        }
        list.Best = Math.Max(list.Best, score[kept] = Scores.Add(score[kept], score[gone]));
        score[gone] = Scores.Dead;
        return kept;
    }

    /// <summary>Gives the children within the window their keys, and then fills the places of the pruned from the end.</summary>
    public void Prune(Step* step)
    {
        Candidates<TWidth> list = candidates;
        if (list.Total > list.Cap)
        {
            ApplyCap();
        }
        int* score = list.Score;
        int floor = list.Best - list.Window,
            end = list.Count;
        for (int first = list.Count; first < list.Total; first += Batch)
        {
            for (ulong kept = Lanes.AtLeast(score + first, Math.Min(Batch, list.Total - first), floor); kept != 0; kept &= kept - 1)
            {
                Adopt(step, first + BitOperations.TrailingZeroCount(kept), end++);
            }
        }
        bool grew = end > list.Count;
        // Going down, everything after a hole is already known to stay.
        for (int first = (list.Count - 1) & -Batch; first >= 0; first -= Batch)
        {
            int length = Math.Min(Batch, list.Count - first);
            for (ulong holes = ~Lanes.AtLeast(score + first, length, floor) & (ulong.MaxValue >> (64 - length)); holes != 0; )
            {
                int bit = BitOperations.Log2(holes),
                    hole = first + bit;
                holes ^= 1UL << bit;
                Survivor* from = list.At(--end),
                    to = list.At(hole);
                score[hole] = score[end];
                *to = *from;
                list.CopyKey(from, to);
            }
        }
        list.Count = end;
        if (step == null)
        {
            list.Summarise();
            return;
        }
        list.Summarise(step);
        if (grew)
        {
            Recover();
        }
    }

    /// <summary>Goes over to a narrower pruning between two steps.</summary>
    public void Narrow(Pruning pruning)
    {
        Candidates<TWidth> list = candidates;
        list.PruneBy(pruning);
        (list.Total, list.Best) = (list.Count, list.Score[list.Leader()]);
        Prune(null);
    }

    /// <summary>What follows every step that had children.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Recover()
    {
        Candidates<TWidth> list = candidates;
        list.Window = Math.Min(list.Delta, list.Window + Regrowth);
        if (list.At(0)->Mass is < 1e-30 or > 1e30 || Math.Abs(list.Best) > 1 << 24 || list.Traceback.IsCrowded)
        {
            Tidy();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Adopt(Step* step, nint index, nint place)
    {
        Candidates<TWidth> list = candidates;
        nint root = list.At(index)->Parent;
        Survivor* child = list.At(place),
            parent = list.At(root);
        child->Mass = list.At(index)->Mass;
        child->Hash = list.At(index)->Hash;
        list.Score[place] = list.Score[index];
        child->Traceback = list.Traceback.Blends
            ? list.At(index)->Traceback
            : list.Traceback.Extend(parent->Traceback, step->First, list.Subsets[index].Columns);
        ulong lit = list.Subsets[index].Lit;
        list.LitInAny |= lit;
        list.LitInAll &= lit;
        list.Flip(child, parent, step, lit ^ list.Subsets[root].Lit);
    }

    /// <summary>Narrows the window until the cap holds. Of those at its very edge, the earliest stay.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void ApplyCap()
    {
        Candidates<TWidth> list = candidates;
        int* score = list.Score;
        int shift = BitOperations.Log2(((uint)list.Window / Buckets * 2) | 1),
            top = list.Best,
            edge = 0,
            room = list.Cap;
        Span<int> sizes = stackalloc int[Buckets];
        sizes.Clear();
        for (int first = 0; first < list.Total; first += Batch)
        {
            for (
                ulong kept = Lanes.AtLeast(score + first, Math.Min(Batch, list.Total - first), top - list.Window);
                kept != 0;
                kept &= kept - 1
            )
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
        list.Window = edge << shift;
        list.LeastWindow = Math.Min(list.LeastWindow, list.Window);
        for (int i = 0; i < list.Total; i++)
        {
            if (top - score[i] == list.Window && --room < 0)
            {
                score[i] = Scores.Dead;
            }
        }
    }

    /// <summary>Brings the masses back near 1 and the scores near 0, and frees the trails of the pruned.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Tidy()
    {
        Candidates<TWidth> list = candidates;
        double heaviest = double.Epsilon;
        for (nint i = 0; i < list.Count; i++)
        {
            heaviest = Math.Max(heaviest, list.At(i)->Mass);
        }
        double factor = Rescaling.FactorFor(heaviest, ref list.LogScale);
        for (nint i = 0; i < list.Count; i++)
        {
            list.At(i)->Mass *= factor;
            list.Score[i] -= list.Best;
        }
        if (list.Traceback.IsCrowded)
        {
            list.Traceback.Collect(&list.At(0)->Traceback, list.Size, list.Count);
        }
    }
}
