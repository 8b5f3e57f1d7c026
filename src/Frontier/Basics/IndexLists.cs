using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;

namespace Frontier.Basics;

/// <summary>Lists of indices stored end to end: the columns, or the rows, of a sparse binary matrix.</summary>
internal sealed class IndexLists(int[] starts, int[] indices)
{
    public int Count => starts.Length - 1;

    public int Total => starts[^1];

    public ReadOnlySpan<int> this[int list] => indices.AsSpan(starts[list], starts[list + 1] - starts[list]);

    /// <summary>The entries of the lists from <paramref name="first"/> up to, but without, <paramref name="end"/>.</summary>
    public ReadOnlySpan<int> Between(int first, int end) => indices.AsSpan(starts[first], starts[end] - starts[first]);

    /// <summary>Where a list begins among all entries.</summary>
    public int Start(int list) => starts[list];

    /// <summary>List k holds, ascending, the positions whose key is k. Negative keys are left out.</summary>
    public static IndexLists Group(ReadOnlySpan<int> keys, int count)
    {
        var single = new Builder();
        foreach (int key in keys)
        {
            single.Add(key < 0 ? [] : [key]);
        }
        return single.Build().Transpose(count);
    }

    /// <summary>List i of the result holds, ascending, the lists that contain i.</summary>
    public IndexLists Transpose(int count)
    {
        int[] firsts = new int[count + 1];
        foreach (int index in indices)
        {
            firsts[index + 1]++;
        }
        for (int i = 0; i < count; i++)
        {
            firsts[i + 1] += firsts[i];
        }
        int[] next = firsts[..^1],
            lists = new int[Total];
        for (int list = 0; list < Count; list++)
        {
            foreach (int index in this[list])
            {
                lists[next[index]++] = list;
            }
        }
        return new IndexLists(firsts, lists);
    }

    /// <summary>Sorts the indices and keeps those that occur an odd number of times. Returns how many those are.</summary>
    public static int CancelPairs(Span<int> items)
    {
        items.Sort();
        int kept = 0;
        foreach (int item in items)
        {
            if (kept > 0 && items[kept - 1] == item)
            {
                kept--;
            }
            else
            {
                items[kept++] = item;
            }
        }
        return kept;
    }

    /// <inheritdoc cref="CancelPairs(Span{int})"/>
    public static void CancelPairs(List<int> items)
    {
        int kept = CancelPairs(items.AsSpan());
        items.RemoveRange(kept, items.Count - kept);
    }

    /// <summary>Overwrites a list with the indices that just one of two ascending lists has, ascending.</summary>
    public static void Sum(ReadOnlySpan<int> one, ReadOnlySpan<int> other, List<int> sum)
    {
        CollectionsMarshal.SetCount(sum, one.Length + other.Length);
        Span<int> items = sum.AsSpan();
        (int i, int j, int count) = (0, 0, 0);
        while (i < one.Length && j < other.Length)
        {
            (int a, int b) = (one[i], other[j]);
            items[count] = Math.Min(a, b);
            count += a != b ? 1 : 0;
            i += a <= b ? 1 : 0;
            j += b <= a ? 1 : 0;
        }
        ReadOnlySpan<int> rest = i < one.Length ? one[i..] : other[j..];
        rest.CopyTo(items[count..]);
        CollectionsMarshal.SetCount(sum, count + rest.Length);
    }

    internal sealed class Builder
    {
        private readonly List<int> starts = [0];
        private readonly List<int> indices = [];

        public void Add(ReadOnlySpan<int> list)
        {
            indices.AddRange(list);
            starts.Add(indices.Count);
        }

        /// <summary>Adds a list whose entries combine by parity.</summary>
        public void AddByParity(Span<int> list) => Add(list[..CancelPairs(list)]);

        public IndexLists Build() => new([.. starts], [.. indices]);
    }
}
