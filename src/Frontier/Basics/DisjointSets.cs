namespace Frontier.Basics;

/// <summary>Union-find, in which a set is named by its least member.</summary>
internal readonly ref struct DisjointSets
{
    private readonly Span<int> parents;

    /// <summary>Makes each index of <paramref name="storage"/> a set of its own.</summary>
    public DisjointSets(Span<int> storage)
    {
        parents = storage;
        for (int i = 0; i < storage.Length; i++)
        {
            storage[i] = i;
        }
    }

    /// <summary>Goes on with sets that were made earlier.</summary>
    public static DisjointSets Over(Span<int> parents) => new() { Parents = parents };

    private Span<int> Parents
    {
        init => parents = value;
    }

    public int Find(int item)
    {
        while (parents[item] != item)
        {
            item = parents[item] = parents[parents[item]];
        }
        return item;
    }

    public void Join(int a, int b)
    {
        (a, b) = (Find(a), Find(b));
        parents[Math.Max(a, b)] = Math.Min(a, b);
    }

    /// <summary>Joins <paramref name="item"/> with the last item that claimed the same thing, if there was one.</summary>
    public void Claim(int item, ref int owner)
    {
        if (owner >= 0)
        {
            Join(item, owner);
        }
        owner = item;
    }

    /// <summary>Numbers the sets from 0, in the order of their least members.</summary>
    public int[] Number(out int count)
    {
        int[] numbers = new int[parents.Length];
        count = 0;
        for (int i = 0; i < numbers.Length; i++)
        {
            int root = Find(i);
            numbers[i] = root == i ? count++ : numbers[root];
        }
        return numbers;
    }
}
