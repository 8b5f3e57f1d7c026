using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Frontier.Basics;

namespace Frontier.Sweeps.Guided;

/// <summary>
/// The guided sweep's frontier. Word w of all keys lies together, in plane w, so that one vector tests a check in eight
/// survivors. A survivor that is pruned leaves a hole, with a dead score, until the list is compacted.
/// </summary>
[SkipLocalsInit]
internal sealed unsafe class GuidedList
{
    public const int Width = 8;

    private Buffer<int> keys,
        scores,
        table;
    private Buffer<Prefix> prefixes;
    private int planes,
        capacity,
        mask,
        filed;

    /// <summary>The places in use, with holes. Scores are dead from there to the end of the vector.</summary>
    public int Count { get; private set; }

    public int* Score => scores.Pointer;

    public Prefix* Prefixes => prefixes.Pointer;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int* Plane(int plane) => keys.Pointer + ((nint)plane * capacity);

    /// <summary>Leaves one survivor, the empty prefix.</summary>
    public void Start(int numPlanes)
    {
        (planes, capacity, Count) = (numPlanes, 0, 0);
        Reserve(64);
        for (int plane = 0; plane < planes; plane++)
        {
            Plane(plane)[0] = 0;
        }
        (Prefixes[0], Score[0], Count) = (new Prefix { Mass = 1 }, 0, 1);
        Refile();
    }

    /// <summary>Makes room for so many more survivors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Expect(int more)
    {
        if (Count + more + Width > capacity)
        {
            Reserve(2 * (Count + more));
        }
        if (2 * (filed + more) > mask)
        {
            Refile(more);
        }
    }

    /// <summary>The table's entry for a hash: that of a live survivor, or else a negative one that may be overwritten.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int* Find(ulong hash)
    {
        int* entries = table.Pointer;
        for (int at = (int)hash & mask; ; at = (at + 1) & mask)
        {
            int place = entries[at];
            if (place < 0)
            {
                filed++;
                return entries + at;
            }
            if (Prefixes[place].Hash == hash && Score[place] != Scores.Dead)
            {
                return entries + at;
            }
        }
    }

    /// <summary>Takes a new place, with a copy of a key.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Copy(int from)
    {
        int place = Count++;
        int* key = keys.Pointer;
        for (nint left = planes, stride = capacity; left > 0; left--, key += stride)
        {
            key[place] = key[from];
        }
        return place;
    }

    /// <summary>The survivors that score at least the floor.</summary>
    public int CountFrom(int floor)
    {
        int count = 0;
        for (int at = 0; at < Count; at += Width)
        {
            count += BitOperations.PopCount(
                Vector256.GreaterThan(Vector256.Load(Score + at), Vector256.Create(floor - 1)).ExtractMostSignificantBits()
            );
        }
        return count;
    }

    /// <summary>Keeps those above the floor and the first <paramref name="ties"/> at it, and fills the holes from the end.</summary>
    public void Compact(int floor, int ties)
    {
        int* score = Score;
        for (int place = 0; place < Count; place++)
        {
            score[place] = score[place] > floor || (score[place] == floor && ties-- > 0) ? score[place] : Scores.Dead;
        }
        int end = Count;
        for (int hole = 0; hole < end; hole++)
        {
            for (; score[hole] == Scores.Dead && hole < end && score[--end] == Scores.Dead; ) { }
            if (score[hole] == Scores.Dead && hole < end)
            {
                (Prefixes[hole], score[hole], score[end]) = (Prefixes[end], score[end], Scores.Dead);
                int* key = keys.Pointer;
                for (nint left = planes; left > 0; left--, key += capacity)
                {
                    key[hole] = key[end];
                }
            }
        }
        Count = end;
        Refile();
    }

    private void Refile(int more = 0)
    {
        (mask, filed) = ((int)BitOperations.RoundUpToPowerOf2((uint)(6 * (Count + more)) + 32) - 1, 0);
        table = table.AtLeast(mask + 1);
        table.First(mask + 1).Fill(-1);
        for (int place = 0; place < Count; place++)
        {
            if (Score[place] != Scores.Dead)
            {
                *Find(Prefixes[place].Hash) = place;
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Reserve(int size)
    {
        // An odd number of cache lines from plane to plane spreads a key over the cache's sets.
        int old = capacity;
        capacity = ((size + Width + 15) & -16) | 16;
        keys = keys.Length < (long)capacity * planes ? keys.Copy(2L * capacity * planes) : keys;
        (scores, prefixes) = scores.Length < capacity ? (scores.Copy(capacity), prefixes.Copy(capacity)) : (scores, prefixes);
        for (int plane = planes - 1; plane > 0; plane--)
        {
            new Span<int>(keys.Pointer + ((nint)plane * old), Count).CopyTo(new Span<int>(Plane(plane), Count));
        }
        scores.First(capacity)[Count..].Fill(Scores.Dead);
    }
}
