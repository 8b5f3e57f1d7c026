using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Stopping;
using Frontier.Subproblems;
using Frontier.Sweeps;
using Frontier.UnionFind;

namespace Frontier.Solvers;

/// <summary>What a first decoder makes of a shot: a class that it is sure of, or a draft, or neither.</summary>
/// <param name="Evidence">For the class, or for the draft outside its places.</param>
/// <param name="LogMass">That of the class's correction, where the meter asks for corrections.</param>
/// <param name="Draft">A correction with the places where it is in doubt.</param>
/// <param name="Doubt">Why it gives neither, if it has tried.</param>
internal readonly record struct FirstAnswer(Evidence Evidence, double LogMass = 0, Draft? Draft = null, Doubt? Doubt = null);

/// <summary>
/// The first decoder of a matching graph. It is sure where union-find leaves a large cluster gap, at once or with correlations. Otherwise
/// the short logical errors of a large shot are the places of a draft, and a small shot is left to the sweeps.
/// </summary>
internal sealed class UnionFindStage
{
    /// <summary>Each growth but the last may show that more hyperedges have occurred.</summary>
    private const int MostGrowths = 4;

    private readonly UnionFindPlan plan;
    private readonly ClimbPlan climb;
    private readonly Shot shot;
    private readonly WorkMeter meter;
    private readonly MatchingGraph graph;
    private readonly HyperedgeCheck? check;
    private readonly Predecoder? predecoder;
    private readonly GraphEvents events;
    private readonly ClusterGrowth growth,
        otherGrowth;
    private readonly ClusterGrowth[] growths;
    private readonly ClusterGap[] gaps;
    private readonly ShotLengths lengths;

    /// <summary>The hyperedges of the correction, and those that may or may not have occurred.</summary>
    private readonly List<int> taken = [],
        doubted = [];

    private readonly List<int> edges = [],
        scratch = [];

    public UnionFindStage(UnionFindPlan plan, ClimbPlan climb, Shot shot, WorkMeter meter)
    {
        (this.plan, this.climb, this.shot, this.meter, graph) = (plan, climb, shot, meter, plan.Graph);
        check = plan.Hyperedges is null ? null : new HyperedgeCheck(plan.Hyperedges, plan.IsLocal);
        predecoder = plan is { IsLocal: true, Hyperedges: not null } ? new Predecoder(plan.Hyperedges) : null;
        (events, growth, otherGrowth) = (new GraphEvents(graph), new ClusterGrowth(graph), new ClusterGrowth(graph));
        growths = [otherGrowth, growth];
        (gaps, lengths) = (plan.Plain.CreateSearches(), new ShotLengths(plan.Plain.Lengths));
    }

    private CorrelatedGrowth Correlations => field ??= new CorrelatedGrowth(plan.Correlated!, plan.Plain.Lengths, shot);

    private Draft Draft => field ??= new Draft(graph.Part, shot, climb.Schedule.Tuning.Tolerance, meter);

    private Doubts Doubts => field ??= new Doubts(graph.Part);

    private SlackCheck Slack => field ??= new SlackCheck(graph, climb, shot);

    /// <param name="classes">Gets the class that it is sure of, with a correction if the meter asks for one.</param>
    public FirstAnswer Decode(ClassList classes)
    {
        meter.Tick(8 * shot.Events.Length);
        lengths.Load(shot.Priors, shot.Probabilities);
        if (!TryGrow(out ulong label, out bool grewOthers))
        {
            return new FirstAnswer(default, Doubt: plan.DoubtOf(-1));
        }
        bool isShort = ClusterGap.SearchAll(gaps, growth, lengths, plan.Plain.Limit, findsAll: plan.IsLocal);
        foreach (int column in taken)
        {
            if (plan.Hyperedges!.MayBeUndone(column, gaps[0].Ways, shot.Probabilities[column]))
            {
                doubted.Add(column);
            }
        }
        // Once hyperedges have had a say, the clusters no longer show that the correction is light.
        bool mayBeHeavy = plan.IsLocal && (taken.Count > 0 || check?.HasOvergrown is true),
            isSure = !isShort && doubted.Count == 0 && !mayBeHeavy,
            goesOn = plan.IsLocal || (plan.Correlated is not null && doubted.Count == 0);
        if (!grewOthers && (isSure ? meter.WantsCorrections && OthersMatter() : goesOn))
        {
            otherGrowth.Grow(events.Others, lengths.Arcs);
        }
        if (!growth.TookBarredEdge && !otherGrowth.TookBarredEdge)
        {
            if (isSure)
            {
                return Answer(label, growth, plan.Passed, classes);
            }
            if (plan.IsLocal)
            {
                return Sketch(label, mayBeHeavy);
            }
            if (goesOn && HoldsWithCorrelations(label))
            {
                return Answer(label, Correlations.Growth, plan.Upheld, classes);
            }
        }
        // All that matters of a small shot's cluster gap is whether a rival may tie, and that takes only a short search.
        int near = (int)(climb.Schedule.Tuning.Tolerance * EdgeLengths.PerNat);
        return new FirstAnswer(default, Doubt: plan.DoubtOf(ClusterGap.SearchAll(gaps, growth, lengths, near, findsAll: false) ? 0 : near));
    }

    /// <summary>Why a place of the last draft is in doubt.</summary>
    public Doubt DoubtAt(int place) => plan.DoubtOf(Doubts.GapAt(place));

    /// <summary>Tries correlations on a region of the last draft, and returns their evidence if they uphold its incumbent.</summary>
    public Evidence? Uphold(Subproblem region, in Doubt doubt)
    {
        if (plan.Correlated is null || doubt.Gap < 0 || region.Detectors.Length < climb.Schedule.Sizes.Medium)
        {
            return null;
        }
        edges.Clear();
        scratch.Clear();
        foreach (int column in region.Incumbent)
        {
            edges.AddRange(graph.Pieces[column]);
            if (graph.Pieces[column].IsEmpty)
            {
                scratch.Add(column);
            }
        }
        bool holds =
            events.TrySort(region.Events, scratch.AsSpan()) && Correlations.Upholds(events, edges.AsSpan(), region.Classes[0].Label);
        return holds ? plan.UpheldPlace : null;
    }

    /// <summary>
    /// Grows the clusters of the graphs that decide the class, and those of the others where hyperedges or priors call for it.
    /// </summary>
    private bool TryGrow(out ulong label, out bool grewOthers)
    {
        (label, grewOthers) = (0, false);
        taken.Clear();
        predecoder?.Pick(shot.Events, shot.Probabilities, taken);
        for (int round = 1; events.TrySort(shot.Events, taken.AsSpan()); round++)
        {
            label = events.Label ^ growth.Grow(events.Deciding, lengths.Arcs);
            // Whether the rest can be explained at all must not depend on whether corrections are wanted.
            grewOthers = lengths.HasBarredEdges || (plan.Hyperedges is { } all && (!shot.Priors.IsEmpty || all.Touches(events.Others)));
            otherGrowth.Grow(grewOthers ? events.Others : [], lengths.Arcs);
            doubted.Clear();
            check?.Find(growth, otherGrowth, shot.Priors, shot.Probabilities, plan.Plain.Limit, doubted);
            if (predecoder is null || round == MostGrowths || !check!.HasOvergrown)
            {
                return true;
            }
            check.PickOvergrown(growth, otherGrowth, scratch);
            taken.AddRange(scratch);
            IndexLists.CancelPairs(taken);
        }
        return false;
    }

    /// <summary>In a stream's window, a graph that flips no observable matters only where its errors cross the cut.</summary>
    private bool OthersMatter() =>
        plan.SkippingCut is not { } cut || (cut.Near < cut.Decisive && events.Others.ContainsAnyInRange(cut.Near, cut.Decisive - 1));

    /// <summary>Leaves the edges of the other graphs listed.</summary>
    private bool HoldsWithCorrelations(ulong label)
    {
        edges.Clear();
        otherGrowth.Peel(edges);
        int numOthers = edges.Count;
        growth.Peel(edges);
        bool holds = Correlations.Upholds(events, edges.AsSpan(), label);
        edges.RemoveRange(numOthers, edges.Count - numOthers);
        return holds;
    }

    private FirstAnswer Answer(ulong label, ClusterGrowth deciding, in Evidence evidence, ClassList classes)
    {
        double logMass = 0;
        if (meter.WantsCorrections)
        {
            if (deciding == growth)
            {
                edges.Clear();
                otherGrowth.Peel(edges);
            }
            deciding.Peel(edges);
            foreach (int edge in edges)
            {
                classes.Append(graph.Edges[edge].Column);
            }
            logMass = shot.LogMassOf(classes.Pending);
        }
        classes.Add(label, 0);
        return new FirstAnswer(evidence, logMass);
    }

    private FirstAnswer Sketch(ulong label, bool mayBeHeavy)
    {
        Draft.Start(growths, label, plan.Hops);
        Draft.Correction.Toggle(taken.AsSpan());
        if (mayBeHeavy)
        {
            Slack.Run(Draft.Correction, growths, doubted);
        }
        Doubts.Gather(gaps, doubted.AsSpan());
        for (int place = 0; place < Doubts.Count; place++)
        {
            Draft.AddSeeds(Doubts[place]);
            Draft.EndPlace();
        }
        return new FirstAnswer(plan.Passed with { Trail = new Trail(Stages.UnionFind | Stages.Regions) }, Draft: Draft);
    }
}
