using Frontier.Basics;
using Frontier.Models;

namespace Frontier.Guides;

/// <summary>
/// The graph of some of a part's columns, for one shot. Its nodes are those columns, and its checks the detectors that
/// they flip, each numbered from 0. Edges are numbered check by check.
/// </summary>
internal sealed unsafe class ShotGraph(Part part)
{
    /// <summary>Each detector's check plus 1, or 0.</summary>
    private readonly Buffer<int> checkOf = new(part.NumDetectors);

    private readonly Buffer<int> detectors = new(part.NumDetectors), rowStarts = new(part.NumDetectors + 2);
    private readonly Buffer<bool> fired = new(part.NumDetectors);
    private Buffer<int> columns, nodeStarts, nodeChecks, nodeEdges, rowNodes;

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
        int edges = 0, checks = NumChecks = 0;
        foreach (int column in chosen)
        {
            edges += part.Detectors[column].Length;
        }
        (NumNodes, NumEdges, MostDegree) = (chosen.Length, edges, 0);
        (columns, nodeStarts) = (columns.AtLeast(NumNodes + 1), nodeStarts.AtLeast(NumNodes + 1));
        (nodeChecks, nodeEdges, rowNodes) = (nodeChecks.AtLeast(edges), nodeEdges.AtLeast(edges), rowNodes.AtLeast(edges));
        chosen.CopyTo(columns.First(NumNodes));
        // Counts stand two places on, so that filling the rows leaves their starts.
        int* starts = RowStarts, known = checkOf.Pointer, listed = NodeChecks;
        starts[0] = starts[1] = 0;
        for (int node = 0, entry = 0; node < chosen.Length; node++)
        {
            nodeStarts[node] = entry;
            foreach (int detector in part.Detectors[chosen[node]])
            {
                if (known[detector] == 0)
                {
                    (detectors[checks], fired[checks], starts[checks + 2]) = (detector, false, 0);
                    known[detector] = ++checks;
                }
                starts[(listed[entry++] = known[detector] - 1) + 2]++;
            }
        }
        (nodeStarts[NumNodes], NumChecks) = (edges, checks);
        for (int check = 0; check < checks; check++)
        {
            MostDegree = Math.Max(MostDegree, starts[check + 2]);
            starts[check + 2] += starts[check + 1];
        }
        int* edgeOf = NodeEdges, nodeOf = RowNodes;
        for (int node = 0, entry = 0; node < chosen.Length; node++)
        {
            for (int end = nodeStarts[node + 1]; entry < end; entry++)
            {
                nodeOf[edgeOf[entry] = starts[listed[entry] + 1]++] = node;
            }
        }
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
}
