using CommunityToolkit.HighPerformance;

namespace Frontier.UnionFind;

/// <summary>The events that some hyperedges leave of a syndrome, sorted by whether their graph has a logical error.</summary>
internal sealed class GraphEvents(MatchingGraph graph)
{
    private readonly bool[] isOdd = new bool[graph.IsClosed.Length];
    private readonly List<int> deciding = [],
        others = [],
        rest = [];

    /// <summary>Those of the graphs that have a logical error.</summary>
    public ReadOnlySpan<int> Deciding => deciding.AsSpan();

    public ReadOnlySpan<int> Others => others.AsSpan();

    /// <summary>The class of a correction with those hyperedges, less the <see cref="MatchingGraph.Labels"/> of its edges.</summary>
    public ulong Label { get; private set; }

    /// <summary>Returns false where a graph without a boundary is left an odd number of events, which no edges explain.</summary>
    public bool TrySort(ReadOnlySpan<int> fired, ReadOnlySpan<int> hyperedges)
    {
        if (!hyperedges.IsEmpty)
        {
            rest.Clear();
            rest.AddRange(fired);
            graph.Part.Apply(hyperedges, rest);
            fired = rest.AsSpan();
        }
        deciding.Clear();
        others.Clear();
        Array.Clear(isOdd);
        ulong label = graph.Part.LabelOf(hyperedges);
        foreach (int detector in fired)
        {
            int own = graph.GraphOf[detector];
            (graph.Decides[own] ? deciding : others).Add(detector);
            isOdd[own] ^= graph.IsClosed[own];
            label ^= graph.Potentials[detector];
        }
        Label = label;
        return !isOdd.AsSpan().Contains(true);
    }
}
