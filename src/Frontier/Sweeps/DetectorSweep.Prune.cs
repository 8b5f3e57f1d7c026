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

    /// <summary>Merges children with each other, and then into the survivors. The heavier prefix represents both.</summary>
    private void Merge()
    {
        nint size = (nint)BitOperations.RoundUpToPowerOf2((uint)Math.Max(16, 8 * born));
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
        int floor = best - window, top = best;
        Child* first = children.Pointer - 1;
        for (int i = 1; i <= born; i++)
        {
            Child* child = first + i;
            if (child->Score < floor)
            {
                continue;
            }
            ulong at = child->Hash & mask;
            while (entries[at] != 0 && first[entries[at]].Hash != child->Hash)
            {
                at = (at + 1) & mask;
            }
            if (entries[at] != 0)
            {
                Child* twin = first + entries[at];
                Child* kept = twin->Mass >= child->Mass ? twin : child, gone = kept == twin ? child : twin;
                kept->Mass += gone->Mass;
                top = Math.Max(top, kept->Score = Scores.Add(kept->Score, gone->Score));
                gone->Score = Dead;
                entries[at] = (int)(kept - first);
            }
            else
            {
                entries[at] = i;
            }
        }
        Survivor* survivor = At(0);
        for (int i = count; i > 0; i--, survivor = Next(survivor))
        {
            for (ulong at = survivor->Hash & mask; entries[at] != 0; at = (at + 1) & mask)
            {
                Child* child = first + entries[at];
                if (child->Hash == survivor->Hash)
                {
                    double mass = survivor->Mass + child->Mass;
                    int score = Scores.Add(survivor->Score, child->Score);
                    bool stays = survivor->Mass >= child->Mass;
                    (survivor->Score, child->Score) = stays ? (score, Dead) : (Dead, score);
                    survivor->Mass = child->Mass = mass;
                    top = Math.Max(top, score);
                    break;
                }
            }
        }
        best = top;
    }

    /// <summary>Writes what is within the window to the spare list, with the best score at 0.</summary>
    private void Prune()
    {
        if (count + born > cap)
        {
            ApplyCap();
        }
        if (count + born >= capacity)
        {
            Reserve(count + born);
        }
        int top = best, least = -window;
        Survivor* from = At(0), to = (Survivor*)spare.Pointer;
        for (int i = count; i > 0; i--, from = Next(from))
        {
            int score = from->Score - top;
            (to->Mass, to->Hash, to->Score, to->Trail) = (from->Mass, from->Hash, score, from->Trail);
            for (int w = 0; w < Words; w++)
            {
                Key(to)[w] = Key(from)[w];
            }
            to = (Survivor*)((byte*)to + (Size & ~((nint)(score - least) >> 63)));
        }
        Child* child = children.Pointer;
        for (int i = born; i > 0; i--, child++)
        {
            if (child->Score - top >= least)
            {
                from = At(child->Parent);
                (to->Mass, to->Hash, to->Score) = (child->Mass, child->Hash, child->Score - top);
                to->Trail = trail.Extend(from->Trail, step->First, child->Columns);
                ulong flips = child->Lit ^ visits.Pointer[child->Parent].Lit;
                for (int w = 0; w < Words; w++)
                {
                    ulong mask = Step.Mask(step)[w];
                    Key(to)[w] = Key(from)[w] ^ Keys.Scatter(flips, mask);
                    flips >>= BitOperations.PopCount(mask);
                }
                to = Next(to);
            }
        }
        count = (int)((nuint)((byte*)to - spare.Pointer) / (nuint)Size);
        (survivors, spare) = (spare, survivors);
        Summarise();
        if (born > 0)
        {
            window = Math.Min(delta, window + Regrowth);
            if (At(0)->Mass is < 1e-30 or > 1e30 || trail.IsCrowded)
            {
                Tidy();
            }
        }
    }

    private void Summarise()
    {
        for (int w = 0; w < Words; w++)
        {
            ulong any = 0, all = ulong.MaxValue;
            Survivor* survivor = At(0);
            for (int i = count; i > 0; i--, survivor = Next(survivor))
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
        int shift = BitOperations.Log2(((uint)window / Buckets * 2) | 1), top = best, edge = 0, room = cap;
        Span<int> sizes = stackalloc int[Buckets];
        sizes.Clear();
        for (int i = 0; i < count + born; i++)
        {
            int depth = top - ScoreOf(i);
            if (depth <= window)
            {
                sizes[depth >> shift]++;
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
        for (int i = 0; i < count + born; i++)
        {
            if (top - ScoreOf(i) == window && --room < 0)
            {
                ScoreOf(i) = Dead;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref int ScoreOf(int candidate) => ref candidate < count ? ref At(candidate)->Score : ref children[candidate - count].Score;

    /// <summary>Brings the masses back near 1, and frees the trails of the pruned.</summary>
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
        }
        logScale += exponent * Math.Log(2);
        if (trail.IsCrowded)
        {
            trail.Collect(&At(0)->Trail, Size, count);
        }
    }
}
