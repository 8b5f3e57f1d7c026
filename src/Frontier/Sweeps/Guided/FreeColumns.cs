using CommunityToolkit.HighPerformance;

namespace Frontier.Sweeps.Guided;

/// <summary>
/// Columns of probability ½, among which no list can prune. Any sum of them is as likely as any other, so they wait
/// until a check closes. One of them then takes that check, and is added to the others that flip it. The sweep meets
/// each at a step that leaves it no choice.
/// </summary>
internal sealed class FreeColumns
{
    private readonly List<Vector> vectors = [];
    private readonly List<int> pool = [],
        flipping = [];

    /// <summary>For each check, a linked list of the vectors that have flipped it at some time.</summary>
    private readonly List<(int Vector, int Next)> links = [];

    /// <summary>The additions, in their order.</summary>
    private readonly List<(int To, int Added)> additions = [];

    private int[] heads = [];
    private bool[] taken = [];

    public int Count => vectors.Count;

    public void Clear(int numChecks)
    {
        vectors.Clear();
        pool.Clear();
        links.Clear();
        additions.Clear();
        heads = heads.Length < numChecks ? new int[2 * numChecks] : heads;
        heads.AsSpan(0, numChecks).Fill(-1);
    }

    public void Add(int column, ulong label, ReadOnlySpan<int> checks)
    {
        int start = pool.Count;
        foreach (int check in checks)
        {
            pool.Add(check);
            Link(check, Count);
        }
        pool.AsSpan()[start..].Sort();
        vectors.Add(
            new Vector
            {
                Column = column,
                Label = label,
                Start = start,
                Length = checks.Length,
                Waits = true,
            }
        );
    }

    public ReadOnlySpan<int> Checks(int vector) => pool.AsSpan().Slice(vectors[vector].Start, vectors[vector].Length);

    public ulong Label(int vector) => vectors[vector].Label;

    public bool Waits(int vector) => vectors[vector].Waits;

    /// <summary>The vector that takes a check whose columns have all come, or -1. No other one flips the check afterwards.</summary>
    public int Close(int check)
    {
        flipping.Clear();
        int pivot = -1;
        for (int link = heads[check]; link >= 0; link = links[link].Next)
        {
            int vector = links[link].Vector;
            if (Waits(vector) && Checks(vector).Contains(check) && !flipping.Contains(vector))
            {
                flipping.Add(vector);
                pivot = pivot < 0 || vectors[vector].Length < vectors[pivot].Length ? vector : pivot;
            }
        }
        foreach (int vector in flipping)
        {
            if (vector == pivot)
            {
                vectors.AsSpan()[pivot].Waits = false;
            }
            else
            {
                AddTo(vector, pivot);
            }
        }
        return pivot;
    }

    /// <summary>Appends the columns that some vectors add up to. A vector that is listed twice cancels.</summary>
    public void Expand(ReadOnlySpan<int> chosen, ClassList classes)
    {
        taken = taken.Length < Count ? new bool[2 * Count] : taken;
        foreach (int vector in chosen)
        {
            taken[vector] ^= true;
        }
        for (int i = additions.Count - 1; i >= 0; i--)
        {
            taken[additions[i].Added] ^= taken[additions[i].To];
        }
        for (int vector = 0; vector < Count; vector++)
        {
            if (taken[vector])
            {
                taken[vector] = false;
                classes.Append(vectors[vector].Column);
            }
        }
    }

    private void Link(int check, int vector)
    {
        links.Add((vector, heads[check]));
        heads[check] = links.Count - 1;
    }

    private void AddTo(int vector, int added)
    {
        ref Vector to = ref vectors.AsSpan()[vector];
        Vector from = vectors[added];
        int start = pool.Count,
            i = to.Start,
            j = from.Start;
        for (int iEnd = i + to.Length, jEnd = j + from.Length; i < iEnd || j < jEnd; )
        {
            int own = i < iEnd ? pool[i] : int.MaxValue,
                other = j < jEnd ? pool[j] : int.MaxValue;
            if (own != other)
            {
                pool.Add(Math.Min(own, other));
            }
            if (other < own)
            {
                Link(other, vector);
            }
            (i, j) = (own <= other ? i + 1 : i, other <= own ? j + 1 : j);
        }
        (to.Start, to.Length, to.Label) = (start, pool.Count - start, to.Label ^ from.Label);
        additions.Add((vector, added));
    }

    private struct Vector
    {
        public ulong Label;
        public int Column,
            Start,
            Length;
        public bool Waits;
    }
}
