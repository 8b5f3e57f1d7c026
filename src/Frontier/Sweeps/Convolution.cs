using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;
using Frontier.Basics;

namespace Frontier.Sweeps;

/// <summary>
/// The classes of some independent parts of a shot together, likeliest first. Their label is the XOR of the parts' labels, so
/// the masses convolve. Each class remembers one class of each part that adds up to it.
/// </summary>
/// <param name="exactMemory">Where no class may be pruned, the bytes that they may take.</param>
/// <param name="meter">Polled.</param>
/// <param name="mostClasses">Those that are kept otherwise.</param>
internal sealed class Convolution(long? exactMemory, WorkMeter meter, int mostClasses = 1024)
{
    /// <summary>Beyond the runner-up, only classes this close to the best are kept.</summary>
    private const int MostDepth = 30;

    /// <summary>A node, its entry in the dictionary, and room for both to grow.</summary>
    private const int BytesPerNode = 128;

    private readonly List<Node> nodes = [];
    private readonly Dictionary<ulong, int> nodeOfLabel = [];

    /// <summary>The nodes from here on are the classes of the parts taken so far.</summary>
    private int level;

    /// <summary>The mass of the classes that were let go, each over the best one's at the time.</summary>
    public double Pruned { get; private set; }

    public int Count => nodes.Count - level;

    public double LogMass(int index) => nodes[level + index].LogMass;

    public ulong Label(int index) => nodes[level + index].Label;

    /// <summary>The mass of all classes but the best, over the best one's. It counts those that were pruned here.</summary>
    public double Rivals
    {
        get
        {
            double sum = Pruned;
            for (int index = 1; index < Count; index++)
            {
                sum += Math.Exp(LogMass(index) - LogMass(0));
            }
            return sum;
        }
    }

    public void Start()
    {
        nodes.Clear();
        nodes.Add(new Node { Part = -1 });
        (level, Pruned) = (0, 0);
    }

    /// <summary>The class of each part that makes up one class of the group.</summary>
    public Choices ChoicesOf(int index) => new(nodes, level + index);

    /// <summary>Takes one more part, whose classes are sorted.</summary>
    public void Take(int part, ClassList classes)
    {
        int first = level,
            end = level = nodes.Count;
        // Shifting a list by one class keeps its labels distinct and its order, ties included.
        bool merges = end - first > 1;
        nodeOfLabel.Clear();
        for (int parent = first; parent < end; parent++)
        {
            meter.Tick(classes.Count);
            for (int i = 0; i < classes.Count; i++)
            {
                double logMass = nodes[parent].LogMass + classes[i].LogMass;
                Add(
                    new Node
                    {
                        Label = nodes[parent].Label ^ classes[i].Label,
                        LogMass = logMass,
                        Parent = parent,
                        Part = part,
                        Class = i,
                    },
                    merges
                );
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
                        + "Use a preset that prunes, or raise memory_limit."
                );
            }
        }
        nodes.Add(node);
    }

    private void SortAndPrune()
    {
        nodes.AsSpan()[level..].Sort();
        if (exactMemory is null)
        {
            int kept = Math.Min(Count, mostClasses);
            while (kept > 2 && LogMass(kept - 1) < LogMass(0) - MostDepth)
            {
                kept--;
            }
            for (int index = kept; index < Count; index++)
            {
                Pruned += Math.Exp(LogMass(index) - LogMass(0));
            }
            nodes.RemoveRange(level + kept, Count - kept);
        }
    }

    internal struct Node : IComparable<Node>
    {
        public double LogMass;
        public ulong Label;
        public int Parent,
            Part,
            Class;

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
