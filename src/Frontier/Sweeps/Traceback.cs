using System.Numerics;
using System.Runtime.CompilerServices;
using Frontier.Basics;
using Frontier.Models;

namespace Frontier.Sweeps;

/// <summary>The survivors' representative prefixes, as a tree. A node's parent always has a lower number.</summary>
internal sealed unsafe class Traceback
{
    /// <summary>The empty prefix.</summary>
    public const int Root = 0;

    private const int FirstCollection = 1 << 18;

    private Buffer<Node> nodes = new(256);
    private int[] renumbered = [];
    private double[] flows = [];
    private int count = 1;
    private int nextCollection = FirstCollection;

    public long Bytes => (long)count * sizeof(Node);

    /// <summary>Whether it is time for <see cref="Collect"/>.</summary>
    public bool IsCrowded => count >= nextCollection;

    /// <summary>Counts the times that the nodes were renumbered.</summary>
    public int Collections { get; private set; }

    /// <summary>Whether merges are recorded too. The tree is then a lattice of all kept paths, and is never collected.</summary>
    public bool Blends { get; private set; }

    public void Clear(bool blends = false) => (count, Blends, nextCollection) = (1, blends, blends ? int.MaxValue : FirstCollection);

    /// <summary>The prefixes of two nodes together, of whose mass the lighter has a share. It reads as the heavier.</summary>
    public int Blend(int heavier, int lighter, double share) => Extend(heavier, ~lighter, BitConverter.DoubleToUInt64Bits(share));

    /// <summary>The backward pass. From the probabilities of some last nodes, it appends parts that sum to each column's.</summary>
    public void Weigh(List<(int Node, double Probability)> ends, int[] columns, List<ColumnPrior> terms)
    {
        flows = flows.Length < count ? new double[nodes.Length] : flows;
        Array.Clear(flows, 0, count);
        foreach ((int node, double probability) in ends)
        {
            flows[node] += probability;
        }
        for (int node = count - 1; node > Root; node--)
        {
            ((int parent, int first, ulong mask), double flow) = (nodes[node], flows[node]);
            double aside = first < 0 ? flow * BitConverter.UInt64BitsToDouble(mask) : 0;
            flows[parent] += flow - aside;
            flows[first < 0 ? ~first : Root] += aside;
            for (; first >= 0 && flow > 0 && mask != 0; mask &= mask - 1)
            {
                terms.Add(new ColumnPrior(columns[first + BitOperations.TrailingZeroCount(mask)], flow));
            }
        }
    }

    /// <summary>Extends a prefix by the columns at positions <paramref name="first"/> + b, for the bits b of the mask.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Extend(int parent, int first, ulong mask)
    {
        if (count == nodes.Length)
        {
            Grow();
        }
        nodes[count] = new Node(parent, first, mask);
        return count++;
    }

    /// <summary>Appends a prefix's columns, last first. <paramref name="columns"/> gives the column at each position.</summary>
    public void Read(int node, int[] columns, ClassList classes)
    {
        for (; node != Root; node = nodes[node].Parent)
        {
            for (ulong mask = nodes[node].First < 0 ? 0 : nodes[node].Mask; mask != 0; mask &= mask - 1)
            {
                classes.Append(columns[nodes[node].First + BitOperations.TrailingZeroCount(mask)]);
            }
        }
    }

    /// <summary>Drops the nodes that no survivor descends from, and renumbers the survivors' own.</summary>
    /// <param name="first">The first survivor's node.</param>
    /// <param name="stride">The bytes from there to the next survivor's.</param>
    /// <param name="survivors">The number of survivors.</param>
    public void Collect(int* first, long stride, int survivors)
    {
        if (renumbered.Length < count)
        {
            renumbered = new int[nodes.Length];
        }
        Array.Clear(renumbered, 0, count);
        for (int i = 0; i < survivors; i++)
        {
            for (int node = *(int*)((byte*)first + (i * stride)); node != Root && renumbered[node] == 0; node = nodes[node].Parent)
            {
                renumbered[node] = 1;
            }
        }
        int kept = 1;
        for (int node = 1; node < count; node++)
        {
            if (renumbered[node] != 0)
            {
                nodes[kept] = nodes[node] with { Parent = renumbered[nodes[node].Parent] };
                renumbered[node] = kept++;
            }
        }
        for (int i = 0; i < survivors; i++)
        {
            int* node = (int*)((byte*)first + (i * stride));
            *node = renumbered[*node];
        }
        (count, Collections) = (kept, Collections + 1);
        nextCollection = Math.Max(FirstCollection, 2 * kept);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Grow() => nodes = nodes.Copy(2 * nodes.Length);

    private readonly record struct Node(int Parent, int First, ulong Mask);
}
