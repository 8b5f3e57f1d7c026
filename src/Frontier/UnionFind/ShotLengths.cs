using CommunityToolkit.HighPerformance;
using Frontier.Models;

namespace Frontier.UnionFind;

/// <summary>One thread's copy of some edge lengths, which a shot changes and the next one puts back.</summary>
internal sealed class ShotLengths(EdgeLengths plain)
{
    private readonly MatchingGraph graph = plain.Graph;
    private readonly List<(int Arc, short Length)> changes = [];
    private readonly List<int> shortened = [];

    /// <summary>The arcs, which are the plain ones until the first change.</summary>
    public Arc[] Arcs { get; private set; } = plain.Arcs;

    /// <summary>The ends of the edges that are shorter than they plainly are, in graphs with a logical error. They may repeat.</summary>
    public ReadOnlySpan<int> Shortened => shortened.AsSpan();

    /// <summary>Whether some edge may be barred, by the model or by the priors of the last <see cref="Load"/>.</summary>
    public bool HasBarredEdges { get; private set; } = plain.HasBarredEdges;

    /// <summary>The state to which <see cref="Undo"/> can go back.</summary>
    public (int Changes, int Shortened) Mark => (changes.Count, shortened.Count);

    public void Undo((int Changes, int Shortened) mark = default)
    {
        for (int i = changes.Count - 1; i >= mark.Changes; i--)
        {
            Arcs[changes[i].Arc].Length = changes[i].Length;
        }
        changes.RemoveRange(mark.Changes, changes.Count - mark.Changes);
        shortened.RemoveRange(mark.Shortened, shortened.Count - mark.Shortened);
    }

    /// <summary>Takes a shot's priors. The probabilities are those of all columns, with the priors.</summary>
    public void Load(ReadOnlySpan<ColumnPrior> priors, double[] probabilities)
    {
        if (changes.Count > 0)
        {
            Undo();
        }
        HasBarredEdges = plain.HasBarredEdges;
        foreach ((int column, double probability) in priors)
        {
            HasBarredEdges |= EdgeLengths.IsBarred(probability);
            foreach (int edge in graph.Pieces[column])
            {
                Set(edge, plain.Under(probabilities, edge), mayLengthen: true);
            }
        }
    }

    public void Set(int edge, int length, bool mayLengthen)
    {
        Arcs = Arcs == plain.Arcs ? [.. Arcs] : Arcs;
        foreach (int detector in (ReadOnlySpan<int>)[graph.Edges[edge].From, graph.Edges[edge].To])
        {
            int arc = detector < 0 ? -1 : graph.Incident.Start(detector) + graph.Incident[detector].IndexOf(edge);
            if (arc >= 0 && (mayLengthen || length < Arcs[arc].Length))
            {
                changes.Add((arc, Arcs[arc].Length));
                Arcs[arc].Length = (short)(mayLengthen ? length : length | (Arcs[arc].Length & 1));
                if (length < plain.Arcs[arc].Length && graph.Decides[graph.GraphOf[detector]])
                {
                    shortened.Add(detector);
                }
            }
        }
    }
}
