using System.Runtime.CompilerServices;
using CommunityToolkit.HighPerformance;
using Frontier.Basics;

namespace Frontier.Sweeps.Guided;

/// <summary>
/// All prefixes of one residual. They have the same future, so only their two heaviest classes are kept, and ties
/// between classes cannot crowd the list, however many observables there are.
/// </summary>
internal struct Prefix
{
    public double Mass;
    public ulong Hash,
        Label;

    /// <summary>The runner-up, relative to the best class: its mass over that one's, or 0, and the XOR of their labels.</summary>
    public double RivalRatio;

    public ulong RivalLabel;

    /// <summary>The best class's correction, and how the runner-up's differs from it, as nodes of <see cref="Prefixes"/>.</summary>
    public int Traceback,
        RivalChange;

    /// <summary>Whether the best class would have been pruned but for one of the <see cref="Incumbents"/>.</summary>
    public bool IsSpared;
}

/// <summary>Merges prefixes, and keeps their corrections as sums of moves that share their parts.</summary>
internal sealed unsafe class Prefixes
{
    public const int Empty = 0;

    /// <summary>A prefix of this share of a spared one's mass shows that the sweep found the class by itself.</summary>
    private const double Comparable = 0.05;

    private readonly List<int> moves = [];
    private readonly PriorityQueue<int, int> open = new();
    private Buffer<Node> nodes = new(256);
    private int[] renumbered = [];
    private int count,
        nextCollection;

    public bool IsCrowded => count >= nextCollection;

    public void Clear() => (count, nextCollection) = (1, 1 << 20);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Extend(int trail, int move) => Add(trail, ~move);

    /// <summary>Lets <paramref name="kept"/> take in another prefix of its residual. Returns whether their best classes were one.</summary>
    public bool Merge(Prefix* kept, Prefix* other)
    {
        if (other->Mass > kept->Mass)
        {
            (*kept, *other) = (*other, *kept);
        }
        // Everything is relative to the heavier one's best class.
        ulong apart = kept->Label ^ other->Label,
            beyond = apart ^ other->RivalLabel;
        double share = other->Mass / kept->Mass,
            best = 1,
            own = kept->RivalRatio,
            second = share,
            third = share * other->RivalRatio;
        if (apart == 0)
        {
            (best, second) = (best + second, 0);
            kept->IsSpared &= other->IsSpared || share < Comparable;
        }
        else if (apart == kept->RivalLabel && own > 0)
        {
            (own, second) = second > own ? (0, own + second) : (own + second, 0.0);
        }
        if (beyond == 0)
        {
            (best, third) = (best + third, 0);
        }
        else if (beyond == kept->RivalLabel && own > 0)
        {
            (own, third) = third > own ? (0, own + third) : (own + third, 0.0);
        }
        if (second > own || third > own)
        {
            int change = Add(kept->Traceback, other->Traceback);
            (own, kept->RivalLabel, kept->RivalChange) =
                second >= third ? (second, apart, change) : (third, beyond, Add(change, other->RivalChange));
        }
        if (own > best)
        {
            (kept->Label, kept->Traceback) = (kept->Label ^ kept->RivalLabel, Add(kept->Traceback, kept->RivalChange));
            (best, own) = (own, best);
        }
        kept->Mass *= best;
        kept->RivalRatio = own / best;
        return apart == 0;
    }

    /// <summary>The moves of two nodes together, ascending. They are good until the next call.</summary>
    public ReadOnlySpan<int> Read(int one, int other)
    {
        moves.Clear();
        Walk(one, other);
        IndexLists.CancelPairs(moves);
        return moves.AsSpan();
    }

    /// <summary>Drops the nodes that no prefix needs, and renumbers the prefixes' own.</summary>
    public void Collect(Span<Prefix> prefixes)
    {
        renumbered = renumbered.Length < count ? new int[nodes.Length] : renumbered;
        Array.Clear(renumbered, 0, count);
        foreach (ref Prefix prefix in prefixes)
        {
            renumbered[prefix.Traceback] = renumbered[prefix.RivalChange] = 1;
        }
        for (int node = count - 1; node > Empty; node--)
        {
            if (renumbered[node] != 0)
            {
                renumbered[nodes[node].Left] = renumbered[Math.Max(nodes[node].Right, Empty)] = 1;
            }
        }
        int kept = 1;
        renumbered[Empty] = Empty;
        for (int node = 1; node < count; node++)
        {
            if (renumbered[node] != 0)
            {
                (int left, int right) = nodes[node];
                nodes[kept] = new Node(renumbered[left], right < 0 ? right : renumbered[right]);
                renumbered[node] = kept++;
            }
        }
        foreach (ref Prefix prefix in prefixes)
        {
            (prefix.Traceback, prefix.RivalChange) = (renumbered[prefix.Traceback], renumbered[prefix.RivalChange]);
        }
        (count, nextCollection) = (kept, Math.Max(nextCollection, 2 * kept));
    }

    /// <summary>A node that comes twice cancels, and always the latest one is opened, so none is opened twice.</summary>
    private void Walk(int one, int other)
    {
        open.Clear();
        open.Enqueue(one, -one);
        open.Enqueue(other, -other);
        while (open.TryDequeue(out int node, out _) && node != Empty)
        {
            if (open.TryPeek(out int next, out _) && next == node)
            {
                open.Dequeue();
                continue;
            }
            (int left, int right) = nodes[node];
            open.Enqueue(left, -left);
            if (right < 0)
            {
                moves.Add(~right);
            }
            else
            {
                open.Enqueue(right, -right);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Add(int left, int right)
    {
        if (count == nodes.Length)
        {
            nodes = nodes.Copy(2 * nodes.Length);
        }
        nodes[count] = new Node(left, right);
        return count++;
    }

    /// <summary>The sum of an earlier node and either another one or, where it is negative, the complement of a move.</summary>
    private readonly record struct Node(int Left, int Right);
}
