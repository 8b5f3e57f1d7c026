using System.Numerics;
using System.Runtime.CompilerServices;
using Frontier.Basics;

namespace Frontier.UnionFind;

/// <summary>
/// A priority queue for whole times that never go back, and are less than <see cref="Span"/> ahead of the last one taken.
/// </summary>
internal sealed unsafe class BucketQueue
{
    public const int Span = 2048;

    private readonly Buffer<int> heads = new(Span);

    /// <summary>A bit for each time that has items.</summary>
    private readonly Buffer<ulong> busy = new(Span / 64);

    private Buffer<(int Item, int Next)> links = new(64);
    private int used,
        count;

    public int Now { get; private set; }

    public void Clear()
    {
        while (TryTake(out _)) { }
        (Now, used) = (0, 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int item, int time)
    {
        if (++used == links.Length)
        {
            links = links.Copy(2 * used);
        }
        int slot = time & (Span - 1);
        links[used] = (item, heads[slot]);
        heads[slot] = used;
        busy[slot >> 6] |= 1UL << slot;
        count++;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryTake(out int item)
    {
        item = 0;
        if (count == 0)
        {
            return false;
        }
        int now = Now;
        ulong ahead;
        while ((ahead = busy[(now & (Span - 1)) >> 6] >> now) == 0)
        {
            now = (now | 63) + 1;
        }
        int slot = (Now = now + BitOperations.TrailingZeroCount(ahead)) & (Span - 1);
        (item, int next) = links[heads[slot]];
        heads[slot] = next;
        busy[slot >> 6] ^= (next == 0 ? 1UL : 0) << slot;
        count--;
        return true;
    }
}
