using Frontier.Basics;
using Frontier.Models;

namespace Frontier.Stopping;

/// <summary>What the sweeps so far say of one place of a correction, in nats.</summary>
/// <param name="Reach">How far the widest sweep that found it looked.</param>
/// <param name="Confirmation">The reach of the other sweeps that found it, less a setback for each that did not.</param>
internal readonly record struct Support(float Reach, float Confirmation);

/// <summary>Groups columns that are linked by shared detectors, and sums what the stopping rule asks of each group.</summary>
internal sealed class Clusters(Part part, int[] positions)
{
    private const int ManyColumns = 64;

    private readonly IndexLists detectors = part.Detectors;

    /// <summary>For each detector, the first member that flips it. Numbers below <see cref="first"/> are stale.</summary>
    private readonly long[] owners = new long[part.NumDetectors];

    private Cluster[] members = new Cluster[64];
    private long first = 1;

    /// <summary>The number of columns. A cluster's sums stand at one of them, its root.</summary>
    public int Count { get; private set; }

    public ref Cluster this[int member] => ref members[member];

    public void Clear() => (first, Count) = (first + Count, 0);

    /// <summary>
    /// Asks for the memory of columns that are about to be added. In a long model, each would otherwise be waited for in turn.
    /// </summary>
    public void Expect(ReadOnlySpan<int> columns, float[] weights)
    {
        foreach (int column in columns.Length < ManyColumns ? [] : columns)
        {
            CacheHint.Fetch(detectors[column]);
            CacheHint.Fetch<int>(positions, column);
            CacheHint.Fetch<float>(weights, column);
        }
    }

    /// <summary>Adds a column with a value of the caller's, less the shares of the detectors that it is first to flip.</summary>
    public void Add(int column, float value, DualBound? shares = null)
    {
        if (Count == members.Length)
        {
            Array.Resize(ref members, 2 * Count);
        }
        int own = Count++;
        ref Cluster cluster = ref members[own];
        int position = positions[column];
        cluster = new Cluster
        {
            Parent = own,
            Column = column,
            Value = value,
            Weight = value,
            Label = part.Labels[column],
            First = position,
            Last = position,
        };
        cluster.Support = new Support(float.MaxValue, float.MaxValue);
        foreach (int detector in detectors[column])
        {
            if (owners[detector] < first)
            {
                owners[detector] = first + own;
                cluster.Value -= shares is null ? 0 : shares[detector];
            }
            else if (RootOf((int)(owners[detector] - first)) is int root && root != own)
            {
                ref Cluster other = ref members[root];
                other.Parent = own;
                (cluster.Value, cluster.Weight) = (cluster.Value + other.Value, cluster.Weight + other.Weight);
                cluster.Label ^= other.Label;
                (cluster.First, cluster.Last) = (Math.Min(cluster.First, other.First), Math.Max(cluster.Last, other.Last));
            }
        }
    }

    public bool IsRoot(int member) => members[member].Parent == member;

    public int RootOf(int member)
    {
        while (members[member].Parent != member)
        {
            ref int parent = ref members[member].Parent;
            member = parent = members[parent].Parent;
        }
        return member;
    }

    /// <summary>The root of the cluster that flips a detector, or -1.</summary>
    public int RootAt(int detector) => owners[detector] < first ? -1 : RootOf((int)(owners[detector] - first));

    internal struct Cluster
    {
        public ulong Label;

        /// <summary>The sum of the columns' values, and that less the shares.</summary>
        public float Weight,
            Value;

        public int Parent,
            Column;

        /// <summary>The least and the greatest position of its columns.</summary>
        public int First,
            Last;

        /// <summary>What the stopping rule's sweeps have shown, at the fired detector where they have shown least.</summary>
        public Support Support;
    }
}
