using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;
using Frontier.Sweeps;
using Frontier.UnionFind;

namespace Frontier.Escalation;

/// <summary>What a stream's window may leave undone, since it commits only the errors that begin before a cut.</summary>
/// <param name="Before">
/// The detectors just before the cut, or null unless <see cref="MatchingGraph.OthersFlipNothing"/>. A graph that flips no observable
/// is decoded only where one of these has fired, since its errors matter only where they cross the cut.
/// </param>
/// <param name="Horizon">A doubt that begins at this detector or later is left to the next window.</param>
internal sealed record Cut(Stretch? Before, int Horizon);

/// <summary>What union-find made of a shot.</summary>
internal enum Grown
{
    /// <summary>The result is its answer.</summary>
    Sure,

    /// <summary>It has a correction, and knows the places where the class is in doubt.</summary>
    InDoubt,

    /// <summary>It has nothing of use.</summary>
    Failed,
}

/// <summary>
/// Answers a shot without a sweep where union-find leaves a large cluster gap. Where that is smaller, the clusters grow again
/// on lengths that the other graphs' corrections have changed, as in correlated matching. The sweeps decide all that is left.
/// </summary>
internal sealed class GraphShortcut(GraphPlan plan, Meter meter, Cut? cut = null)
{
    private readonly MatchingGraph graph = plan.Graph;
    private readonly ClusterGrowth growth = new(plan.Graph), otherGrowth = new(plan.Graph);
    private readonly ClusterGap[] gaps = GapsOf(plan.Plain, cut), correlatedGaps = GapsOf(plan.Correlated, cut);
    private readonly ShotLengths lengths = new(plan.Plain.Lengths);
    private readonly ShotLengths? correlated = plan.Correlated is { } metric ? new(metric.Lengths) : null;
    private readonly (double Gap, double Risk) plainVerdict = (plan.GapOf(plan.Plain.Limit), plan.RiskOf(plan.Plain.Limit));
    private readonly (double Gap, double Risk) correlatedVerdict = (plan.GapOf(plan.Correlated?.Limit ?? 0), plan.RiskOf(plan.Correlated?.Limit ?? 0));
    private readonly bool[] isOdd = new bool[plan.Graph.IsClosed.Length];

    /// <summary>The fired detectors of the graphs that have a logical error, and of the others.</summary>
    private readonly List<int> deciding = [], others = [];

    private readonly List<int> edges = [], misfits = [];
    private readonly List<ColumnPrior> loaded = [];
    private double[] probabilities = plan.Graph.Part.Probabilities;
    private (int, int) unshortened;

    /// <summary>After <see cref="Grown.InDoubt"/>: the edges of the correction.</summary>
    public ReadOnlySpan<int> Edges => edges.AsSpan();

    /// <summary>After <see cref="Grown.InDoubt"/>: the searches that hold the short logical errors.</summary>
    public ReadOnlySpan<ClusterGap> Gaps => gaps;

    /// <summary>After <see cref="Grown.InDoubt"/>: the misfits that may have occurred.</summary>
    public ReadOnlySpan<int> Misfits => misfits.AsSpan();

    /// <summary>The bound on the gap, and the risk, of all the places that are not in doubt.</summary>
    public (double Gap, double Risk) Elsewhere => plainVerdict;

    /// <summary>A sure class has a correction and a mass only where the meter asks for them.</summary>
    public Grown Solve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, float[]? weights, PartResult result)
    {
        meter.Tick(8 * fired.Length);
        if (!Sort(fired, out ulong potential))
        {
            return Grown.Failed;
        }
        if (!priors.IsEmpty || loaded.Count > 0)
        {
            Load(priors);
        }
        ulong label = growth.Grow(deciding.AsSpan(), lengths.Arcs);
        bool isSure = !IsShort(gaps, lengths, plan.Plain.Limit, findsAll: plan.IsLocal), isPlain = isSure;
        // Whether the rest can be explained at all must not depend on whether corrections are wanted.
        bool growsOthers = (isSure ? meter.WantsCorrections && OthersMatter() : plan.IsLocal || correlated is not null)
            || !priors.IsEmpty || plan.Plain.Lengths.HasBarredEdges || plan.Misfits?.Touches(others.AsSpan()) == true;
        otherGrowth.Grow(growsOthers ? others.AsSpan() : [], lengths.Arcs);
        misfits.Clear();
        plan.Misfits?.Find(growth, otherGrowth, priors, probabilities, plan.Plain.Limit, misfits);
        if (growth.TookBarredEdge || otherGrowth.TookBarredEdge || (!plan.IsLocal && (misfits.Count > 0 || (!isSure && correlated is null))))
        {
            return Grown.Failed;
        }
        edges.Clear();
        if (!isSure || misfits.Count > 0 || meter.WantsCorrections)
        {
            otherGrowth.Peel(edges);
            int numOthers = edges.Count;
            growth.Peel(edges);
            if (plan.IsLocal && (!isSure || misfits.Count > 0))
            {
                return Grown.InDoubt;
            }
            if (!isSure && !HoldsWithCorrelations(label))
            {
                return Grown.Failed;
            }
            if (!isSure)
            {
                edges.RemoveRange(numOthers, edges.Count - numOthers);
                growth.Peel(edges);
            }
        }
        result.Start();
        double logMass = 0;
        foreach (int edge in meter.WantsCorrections ? Edges : [])
        {
            result.Classes.Append(graph.Edges[edge].Column);
            logMass -= weights?[graph.Edges[edge].Column] ?? 0;
        }
        result.Classes.Add(potential ^ label, logMass);
        (result.Reach, result.Risk) = isPlain ? plainVerdict : correlatedVerdict;
        return Grown.Sure;
    }

    /// <summary>Tries correlations on a piece of the shot. Returns its gap's bound and its risk if they uphold its correction.</summary>
    public (double Gap, double Risk)? Uphold(ReadOnlySpan<int> fired, ReadOnlySpan<int> correction)
    {
        edges.Clear();
        foreach (int column in correction)
        {
            edges.AddRange(graph.Pieces[column]);
        }
        return correlated is not null && Sort(fired, out ulong potential) && HoldsWithCorrelations(graph.Part.LabelOf(correction) ^ potential) ? correlatedVerdict : null;
    }

    private static ClusterGap[] GapsOf(Metric? metric, Cut? cut) =>
        [.. (metric?.Anchors ?? []).Select(anchors => new ClusterGap(metric!.Lengths.Graph, anchors, cut?.Horizon ?? int.MaxValue))];

    private bool IsShort(ClusterGap[] searches, ShotLengths own, int limit, bool findsAll)
    {
        bool any = false;
        foreach (ClusterGap search in searches)
        {
            any |= (findsAll || !any) && search.Search(growth, own, limit, findsAll);
        }
        return any;
    }

    private void Load(ReadOnlySpan<ColumnPrior> priors)
    {
        probabilities = probabilities == graph.Part.Probabilities ? [.. probabilities] : probabilities;
        foreach ((int column, _) in loaded)
        {
            probabilities[column] = graph.Part.Probabilities[column];
        }
        loaded.Clear();
        loaded.AddRange(priors);
        foreach ((int column, double probability) in priors)
        {
            probabilities[column] = probability;
        }
        lengths.Load(priors, probabilities);
        unshortened = (-1, -1);
    }

    private bool OthersMatter()
    {
        if (cut?.Before is not { } near)
        {
            return true;
        }
        bool any = false;
        foreach (int detector in others)
        {
            any |= near.Holds(detector);
        }
        return any;
    }

    /// <summary>Sorts the fired detectors, and sums their potentials. Returns false where a closed graph has an odd number.</summary>
    private bool Sort(ReadOnlySpan<int> fired, out ulong potential)
    {
        deciding.Clear();
        others.Clear();
        Array.Clear(isOdd);
        potential = 0;
        foreach (int detector in fired)
        {
            int own = graph.GraphOf[detector];
            (graph.Decides[own] ? deciding : others).Add(detector);
            isOdd[own] ^= graph.IsClosed[own];
            potential ^= graph.Potentials[detector];
        }
        return !isOdd.AsSpan().Contains(true);
    }

    /// <summary>Grows again, where each edge of the correction makes likelier those that share a column with it.</summary>
    private bool HoldsWithCorrelations(ulong label)
    {
        if (unshortened.Item1 < 0)
        {
            correlated!.Load(loaded.AsSpan(), probabilities);
            unshortened = correlated.Mark;
        }
        correlated!.Undo(unshortened);
        (double[] unseen, double[] marginal) = (plan.Correlated!.Lengths.Probabilities, plan.Plain.Lengths.Probabilities);
        foreach (int edge in edges)
        {
            foreach (int column in graph.Wholes[edge])
            {
                foreach (int piece in graph.Pieces[column])
                {
                    if (piece != edge && graph.Decides[graph.GraphOf[graph.Edges[piece].From]] && probabilities[column] > 0)
                    {
                        correlated.Set(piece, EdgeLengths.Of(Math.Min(unseen[piece] + (probabilities[column] / marginal[edge]), 0.5)), mayLengthen: false);
                    }
                }
            }
        }
        return growth.Grow(deciding.AsSpan(), correlated.Arcs) == label && !growth.TookBarredEdge
            && !IsShort(correlatedGaps, correlated, plan.Correlated.Limit, findsAll: false);
    }
}
