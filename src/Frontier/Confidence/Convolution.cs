using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;
using Frontier.Sweeps;

namespace Frontier.Confidence;

/// <summary>
/// The classes of a group of parts, likeliest first. The group's label is the XOR of its parts' labels, so their masses
/// convolve. Each class remembers one class of each part that adds up to it.
/// </summary>
internal sealed class Convolution(PartState[] parts, long? exactMemory, Meter meter)
{
    /// <summary>Presets that prune keep this many classes, and beyond the runner-up only those this close to the best.</summary>
    private const int MostClasses = 1024, MostDepth = 30;

    /// <summary>A node, its entry in the dictionary, and room for both to grow.</summary>
    private const int BytesPerNode = 128;

    private readonly List<Node> nodes = [];
    private readonly Dictionary<ulong, int> nodeOfLabel = [];

    /// <summary>The nodes from here on are the classes of the parts taken so far.</summary>
    private int level;

    /// <summary>The mass of the classes that were let go, each over the best one's at the time.</summary>
    private double pruned;

    public int Count => nodes.Count - level;

    public double LogMass(int index) => nodes[level + index].LogMass;

    /// <summary>The mass of all classes but the best, over the best one's. It counts those that were pruned here.</summary>
    public double Rivals
    {
        get
        {
            double sum = pruned;
            for (int index = 1; index < Count; index++)
            {
                sum += Math.Exp(LogMass(index) - LogMass(0));
            }
            return sum;
        }
    }

    /// <summary>Takes parts that each have a class.</summary>
    public void Run(ReadOnlySpan<int> group)
    {
        nodes.Clear();
        nodes.Add(new Node { Part = -1 });
        (level, pruned) = (0, 0);
        // Parts of one class go first, while there is only one node to extend.
        for (int pass = 0; pass < 2; pass++)
        {
            foreach (int part in group)
            {
                ClassList classes = parts[part].Result.Classes;
                if ((classes.Count == 1) == (pass == 0))
                {
                    Take(part, classes);
                }
            }
        }
    }

    /// <summary>The class of each part that makes up one class of the group.</summary>
    public Choices ChoicesOf(int index) => new(nodes, level + index);

    private void Take(int part, ClassList classes)
    {
        int first = level, end = level = nodes.Count;
        // Shifting a list by one class keeps its labels distinct and its order, ties included.
        bool merges = end - first > 1;
        nodeOfLabel.Clear();
        for (int parent = first; parent < end; parent++)
        {
            meter.Tick(classes.Count);
            for (int i = 0; i < classes.Count; i++)
            {
                double logMass = nodes[parent].LogMass + classes[i].LogMass;
                Add(new Node { Label = nodes[parent].Label ^ classes[i].Label, LogMass = logMass, Parent = parent, Part = part, Class = i }, merges);
            }
        }
        if (merges)
        {
            SortAndPrune();
        }
    }

    private void Add(Node node, bool merges)
    {
        if (merges)
        {
            ref int index = ref CollectionsMarshal.GetValueRefOrAddDefault(nodeOfLabel, node.Label, out bool known);
            if (known)
            {
                Node old = nodes[index];
                nodes[index] = (node.LogMass > old.LogMass ? node : old) with { LogMass = ClassList.LogAdd(old.LogMass, node.LogMass) };
                return;
            }
            index = nodes.Count;
            if ((long)nodes.Count * BytesPerNode > exactMemory)
            {
                throw new InsufficientMemoryException(
                    $"the classes of parts that share observables would pass the memory limit of {exactMemory} bytes. "
                    + "Use a preset that prunes, or raise memory_limit.");
            }
        }
        nodes.Add(node);
    }

    private void SortAndPrune()
    {
        nodes.AsSpan()[level..].Sort();
        if (exactMemory is null)
        {
            int kept = Math.Min(Count, MostClasses);
            while (kept > 2 && LogMass(kept - 1) < LogMass(0) - MostDepth)
            {
                kept--;
            }
            for (int index = kept; index < Count; index++)
            {
                pruned += Math.Exp(LogMass(index) - LogMass(0));
            }
            nodes.RemoveRange(level + kept, Count - kept);
        }
    }

    internal struct Node : IComparable<Node>
    {
        public double LogMass;
        public ulong Label;
        public int Parent, Part, Class;

        public readonly int CompareTo(Node other) =>
            LogMass != other.LogMass ? other.LogMass.CompareTo(LogMass) : Label.CompareTo(other.Label);
    }

    internal struct Choices(List<Node> nodes, int next)
    {
        public (int Part, int Class) Current { get; private set; }

        public readonly Choices GetEnumerator() => this;

        public bool MoveNext()
        {
            Node node = nodes[next];
            (Current, next) = ((node.Part, node.Class), node.Parent);
            return node.Part >= 0;
        }
    }
}
