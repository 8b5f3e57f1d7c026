using System.Runtime.Intrinsics;
using Frontier.Basics;
using Frontier.Models;

namespace Frontier.BeliefPropagation;

/// <summary>
/// The graph of some of a part's columns, for one shot. Its nodes are those columns, and its checks the detectors that
/// they flip, each numbered from 0. Edges are numbered check by check.
/// </summary>
internal sealed unsafe class TannerGraph(Part part)
{
    /// <summary>The entries that one copy takes.</summary>
    private const int Run = 16;

    /// <summary>Each detector's check plus 1, or 0.</summary>
    private readonly Buffer<int> checkOf = new(part.NumDetectors);

    private readonly Buffer<int> detectors = new(part.NumDetectors),
        rowStarts = new(part.NumDetectors + 2);
    private readonly Buffer<bool> fired = new(part.NumDetectors);
    private Buffer<int> columns,
        nodeStarts,
        nodeChecks,
        nodeEdges,
        rowNodes;

    public int NumNodes { get; private set; }

    public int NumChecks { get; private set; }

    public int NumEdges { get; private set; }

    public int MostDegree { get; private set; }

    /// <summary>Each node's column, and each check's detector.</summary>
    public int* Columns => columns.Pointer;

    public int* Detectors => detectors.Pointer;

    public bool* Fired => fired.Pointer;

    /// <summary>Where each check's edges begin, and the node of each edge.</summary>
    public int* RowStarts => rowStarts.Pointer;

    public int* RowNodes => rowNodes.Pointer;

    /// <summary>Where each node's entries begin in <see cref="NodeChecks"/> and <see cref="NodeEdges"/>.</summary>
    public int* NodeStarts => nodeStarts.Pointer;

    public int* NodeChecks => nodeChecks.Pointer;

    public int* NodeEdges => nodeEdges.Pointer;

    /// <summary>Returns false where a fired detector is flipped by none of the columns.</summary>
    public bool Build(ReadOnlySpan<int> chosen, ReadOnlySpan<int> firedDetectors)
    {
        for (int check = 0; check < NumChecks; check++)
        {
            checkOf[detectors[check]] = 0;
        }
        (NumNodes, NumChecks, MostDegree) = (chosen.Length, 0, 0);
        (columns, nodeStarts) = (columns.AtLeast(NumNodes + 1), nodeStarts.AtLeast(NumNodes + 1));
        chosen.CopyTo(columns.First(NumNodes));
        ListEntries(chosen);
        NumberChecks();
        int* starts = RowStarts,
            known = checkOf.Pointer;
        for (int check = 0; check < NumChecks; check++)
        {
            MostDegree = Math.Max(MostDegree, starts[check + 2]);
            starts[check + 2] += starts[check + 1];
        }
        FillRows();
        foreach (int detector in firedDetectors)
        {
            if (known[detector] == 0)
            {
                return false;
            }
            fired[known[detector] - 1] = true;
        }
        return true;
    }

    /// <summary>
    /// Puts each entry's detector in the place of its check, and its node in that of its edge. Whole vectors are copied, and
    /// the later passes take all entries in one loop, since the processor cannot foresee where a column ends.
    /// </summary>
    private void ListEntries(ReadOnlySpan<int> chosen)
    {
        IndexLists lists = part.Detectors;
        ReadOnlySpan<int> all = lists.Between(0, lists.Count);
        int edges = 0;
        int* start = NodeStarts;
        foreach (int column in chosen)
        {
            *start++ = edges;
            CacheHint.Fetch(all, lists.Start(column));
            edges += lists.Start(column + 1) - lists.Start(column);
        }
        NumEdges = *start = edges;
        (nodeChecks, nodeEdges, rowNodes) = (nodeChecks.AtLeast(edges + Run), nodeEdges.AtLeast(edges + Run), rowNodes.AtLeast(edges));
        for (int node = 0; node < chosen.Length; node++)
        {
            int from = lists.Start(chosen[node]),
                entry = NodeStarts[node],
                length = NodeStarts[node + 1] - entry;
            if (length <= Run && from <= all.Length - Run)
            {
                Vector512.Create(all[from..]).Store(NodeChecks + entry);
                Vector512.Create(node).Store(NodeEdges + entry);
                continue;
            }
            all.Slice(from, length).CopyTo(new Span<int>(NodeChecks + entry, length));
            new Span<int>(NodeEdges + entry, length).Fill(node);
        }
    }

    /// <summary>
    /// Numbers the detectors as they come, and counts each row two places on, so that filling the rows leaves their starts.
    /// </summary>
    private void NumberChecks()
    {
        int* starts = RowStarts,
            known = checkOf.Pointer;
        int checks = starts[0] = starts[1] = 0;
        for (int* entry = NodeChecks, end = entry + NumEdges; entry < end; entry++)
        {
            int detector = *entry,
                next = known[detector];
            if (next == 0)
            {
                (detectors[checks], fired[checks], starts[checks + 2]) = (detector, false, 0);
                next = known[detector] = ++checks;
            }
            *entry = next - 1;
            starts[next + 1]++;
        }
        NumChecks = checks;
    }

    private void FillRows()
    {
        int* starts = RowStarts + 1,
            listed = NodeChecks,
            edgeOf = NodeEdges,
            nodeOf = RowNodes;
        for (nint entry = 0, end = NumEdges; entry < end; entry++)
        {
            int edge = starts[listed[entry]]++;
            nodeOf[edge] = edgeOf[entry];
            edgeOf[entry] = edge;
        }
    }
}
