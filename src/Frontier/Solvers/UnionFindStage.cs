using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Sweeps;
using Frontier.UnionFind;

namespace Frontier.Solvers;

/// <summary>What a stream's window may leave undone, since it commits only the errors that begin before a cut.</summary>
/// <param name="Before">
/// The detectors just before the cut, or null unless <see cref="MatchingGraph.OthersFlipNothing"/>. A graph that flips no observable
/// is decoded only where one of these has fired, since its errors matter only where they cross the cut.
/// </param>
/// <param name="Horizon">A doubt that begins at this detector or later is left to the next window.</param>
internal sealed record Cut(Stretch? Before, int Horizon);

/// <summary>What union-find made of a shot.</summary>
internal enum UnionFindOutcome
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
internal sealed class UnionFindStage(UnionFindPlan plan, WorkMeter meter, Cut? cut = null)
{
    /// <summary>Each growth but the last may show that more hyperedges have occurred.</summary>
    private const int MostGrowths = 4;

    private readonly HyperedgeCheck? check = plan.Hyperedges is { } all ? new(all, plan.IsLocal) : null;
    private readonly Predecoder? predecoder = plan is { IsLocal: true, Hyperedges: { } own } ? new(own) : null;
    private readonly MatchingGraph graph = plan.Graph;
    private readonly ClusterGrowth growth = new(plan.Graph),
        otherGrowth = new(plan.Graph);
    private readonly ClusterGap[] gaps = GapsOf(plan.Plain, cut),
        correlatedGaps = GapsOf(plan.Correlated, cut);
    private readonly ShotLengths lengths = new(plan.Plain.Lengths);
    private readonly ShotLengths? correlated = plan.Correlated is { } metric ? new(metric.Lengths) : null;
    private readonly (double Gap, double Risk) plainVerdict = (plan.GapOf(plan.Plain.Limit), plan.RiskOf(plan.Plain.Limit));
    private readonly (double Gap, double Risk) correlatedVerdict = (
        plan.GapOf(plan.Correlated?.Limit ?? 0),
        plan.RiskOf(plan.Correlated?.Limit ?? 0)
    );
    private readonly bool[] isOdd = new bool[plan.Graph.IsClosed.Length];

    /// <summary>The fired detectors of the graphs that have a logical error, and of the others.</summary>
    private readonly List<int> deciding = [],
        others = [];

    private readonly List<int> edges = [],
        hyperedges = [],
        taken = [],
        rest = [];
    private readonly List<ColumnPrior> loaded = [];
    private double[] probabilities = plan.Graph.Part.Probabilities;
    private (int, int) unshortened;

    /// <summary>A growth on the correlated lengths, which leaves the first one's clusters as they are.</summary>
    private ClusterGrowth Regrowth => field ??= new ClusterGrowth(graph);

    /// <summary>After <see cref="UnionFindOutcome.InDoubt"/>: the clusters of the correction, not yet peeled.</summary>
    public (ClusterGrowth Deciding, ClusterGrowth Others) Clusters => (growth, otherGrowth);

    /// <summary>After <see cref="UnionFindOutcome.InDoubt"/>: the class of the correction.</summary>
    public ulong Label { get; private set; }

    /// <summary>After <see cref="UnionFindOutcome.InDoubt"/>: the hyperedges of the correction.</summary>
    public ReadOnlySpan<int> Taken => taken.AsSpan();

    /// <summary>Whether hyperedges have had a say, so that the clusters no longer show that the correction is light.</summary>
    public bool MayBeHeavy => taken.Count > 0 || check?.HasOvergrown == true;

    /// <summary>After <see cref="UnionFindOutcome.InDoubt"/>: the searches that hold the short logical errors.</summary>
    public ReadOnlySpan<ClusterGap> Gaps => gaps;

    /// <summary>After <see cref="UnionFindOutcome.InDoubt"/>: the hyperedges that may have occurred.</summary>
    public ReadOnlySpan<int> Hyperedges => hyperedges.AsSpan();

    /// <summary>The bound on the gap, and the risk, of all the places that are not in doubt.</summary>
    public (double Gap, double Risk) Elsewhere => plainVerdict;

    /// <summary>A sure class has a correction and a mass only where the meter asks for them.</summary>
    public UnionFindOutcome Solve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, float[]? weights, PartResult result)
    {
        meter.Tick(8 * fired.Length);
        if (!priors.IsEmpty || loaded.Count > 0)
        {
            Load(priors);
        }
        taken.Clear();
        predecoder?.Pick(fired, probabilities, taken);
        ulong potential,
            label;
        bool grewOthers;
        for (int round = 1; ; round++)
        {
            if (!Sort(Without(fired), out potential))
            {
                return UnionFindOutcome.Failed;
            }
            label = growth.Grow(deciding.AsSpan(), lengths.Arcs);
            // Whether the rest can be explained at all must not depend on whether corrections are wanted.
            grewOthers = lengths.HasBarredEdges || (plan.Hyperedges is { } all && (!priors.IsEmpty || all.Touches(others.AsSpan())));
            otherGrowth.Grow(grewOthers ? others.AsSpan() : [], lengths.Arcs);
            hyperedges.Clear();
            check?.Find(growth, otherGrowth, priors, probabilities, plan.Plain.Limit, hyperedges);
            if (predecoder is null || round == MostGrowths || !TakeOvergrown())
            {
                break;
            }
        }
        bool isSure = !IsShort(gaps, growth, lengths, plan.Plain.Limit, findsAll: plan.IsLocal),
            isPlain = isSure;
        foreach (int column in taken)
        {
            hyperedges.AddRange(
                plan.Hyperedges!.MayBeUndone(column, gaps[0].Ways, probabilities[column]) ? [column] : ReadOnlySpan<int>.Empty
            );
        }
        bool isClear = isSure && hyperedges.Count == 0 && !(plan.IsLocal && MayBeHeavy);
        if (!grewOthers && (isClear ? meter.WantsCorrections && OthersMatter() : plan.IsLocal || correlated is not null))
        {
            otherGrowth.Grow(others.AsSpan(), lengths.Arcs);
        }
        if (
            growth.TookBarredEdge
            || otherGrowth.TookBarredEdge
            || (!plan.IsLocal && (hyperedges.Count > 0 || (!isSure && correlated is null)))
        )
        {
            return UnionFindOutcome.Failed;
        }
        if (plan.IsLocal && !isClear)
        {
            Label = potential ^ label ^ graph.Part.LabelOf(Taken);
            return UnionFindOutcome.InDoubt;
        }
        edges.Clear();
        if (!isClear || meter.WantsCorrections)
        {
            otherGrowth.Peel(edges);
            int numOthers = edges.Count;
            growth.Peel(edges);
            if (!isSure && !HoldsWithCorrelations(label))
            {
                return UnionFindOutcome.Failed;
            }
            if (!isSure)
            {
                edges.RemoveRange(numOthers, edges.Count - numOthers);
                Regrowth.Peel(edges);
            }
        }
        result.Start();
        double logMass = 0;
        foreach (int edge in meter.WantsCorrections ? edges.AsSpan() : [])
        {
            result.Classes.Append(graph.Edges[edge].Column);
            logMass -= weights?[graph.Edges[edge].Column] ?? 0;
        }
        result.Classes.Add(potential ^ label, logMass);
        (result.Reach, result.Risk) = isPlain ? plainVerdict : correlatedVerdict;
        return UnionFindOutcome.Sure;
    }

    /// <summary>Tries correlations on a piece of the shot. Returns its gap's bound and its risk if they uphold its correction.</summary>
    public (double Gap, double Risk)? Uphold(ReadOnlySpan<int> fired, ReadOnlySpan<int> correction)
    {
        edges.Clear();
        taken.Clear();
        foreach (int column in correction)
        {
            taken.AddRange(graph.Pieces[column].IsEmpty ? [column] : ReadOnlySpan<int>.Empty);
            edges.AddRange(graph.Pieces[column]);
        }
        ulong label = graph.Part.LabelOf(correction) ^ graph.Part.LabelOf(Taken);
        return correlated is not null && Sort(Without(fired), out ulong potential) && HoldsWithCorrelations(label ^ potential)
            ? correlatedVerdict
            : null;
    }

    private static ClusterGap[] GapsOf(GrowthMetric? metric, Cut? cut) =>
        [.. (metric?.AnchorPaths ?? []).Select(anchors => new ClusterGap(metric!.Lengths.Graph, anchors, cut?.Horizon ?? int.MaxValue))];

    private static bool IsShort(ClusterGap[] searches, ClusterGrowth clusters, ShotLengths own, int limit, bool findsAll)
    {
        bool any = false;
        foreach (ClusterGap search in searches)
        {
            any |= (findsAll || !any) && search.Search(clusters, own, limit, findsAll);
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

    /// <summary>The events that the hyperedges taken leave.</summary>
    private ReadOnlySpan<int> Without(ReadOnlySpan<int> fired)
    {
        if (taken.Count == 0)
        {
            return fired;
        }
        rest.Clear();
        rest.AddRange(fired);
        graph.Part.Apply(Taken, rest);
        return rest.AsSpan();
    }

    private bool TakeOvergrown()
    {
        check!.PickOvergrown(growth, otherGrowth, rest);
        taken.AddRange(rest);
        IndexLists.CancelPairs(taken);
        return rest.Count > 0;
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
                        correlated.Set(
                            piece,
                            EdgeLengths.Of(Math.Min(unseen[piece] + (probabilities[column] / marginal[edge]), 0.5)),
                            mayLengthen: false
                        );
                    }
                }
            }
        }
        return Regrowth.Grow(deciding.AsSpan(), correlated.Arcs) == label
            && !Regrowth.TookBarredEdge
            && !IsShort(correlatedGaps, Regrowth, correlated, plan.Correlated.Limit, findsAll: false);
    }
}
