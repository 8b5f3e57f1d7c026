using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Escalation;
using Frontier.MinSum;
using Frontier.Models;
using Frontier.Stopping;
using Frontier.Subproblems;
using Frontier.Sweeps;

namespace Frontier.Solvers;

/// <summary>
/// The first decoder of a hypergraph. It is sure where min-sum finds a correction, and its challengers soon end without a near rival.
/// Otherwise the sweeps start from what the legs have found.
/// </summary>
internal sealed class MinSumStage(MinSumPlan plan, ClimbPlan climb, Shot shot, Sweeper sweeper, WorkMeter meter)
{
    private readonly FactoredGraph graph = plan.Graph;
    private readonly Tuning tuning = climb.Schedule.Tuning;
    private readonly BallotQueue queue = new(plan.Graph, plan.Legs, plan.Voting, meter);
    private readonly Subproblem rest = new(climb.Part);
    private readonly Clusters clusters = new(climb.Part, climb.Blind.Positions);
    private readonly bool[] isChosen = new bool[plan.Graph.Columns.Length];

    /// <summary>The leader's nodes, once they explain both sides.</summary>
    private readonly List<int> completed = [];

    private readonly List<int> columns = [],
        events = [],
        difference = [],
        logical = [],
        changed = [];

    private DualBound Dual => field ??= new DualBound(climb.Part);

    /// <summary>Forgets the shots that were foreseen.</summary>
    public void Forget() => queue.Clear();

    /// <summary>Notes the shot at hand as one that will soon be decoded.</summary>
    public void Foresee()
    {
        if (TakesShot())
        {
            queue.Add(shot.Events, shot.Priors);
        }
    }

    /// <summary>Returns the evidence, if it is sure.</summary>
    /// <param name="classes">Gets the classes that it has found, each with the mass of one correction.</param>
    public Evidence? Decode(ClassList classes)
    {
        if (!TakesShot())
        {
            return null;
        }
        Ballot ballot = queue.Take(shot.Events, shot.Priors);
        meter.Recall((long)ballot.Iterations * graph.Rows.Total / 256);
        if (ballot.Leader is not { Label: ulong label } leader || !TryComplete(ballot.NodesOf(leader), leader.IsWhole))
        {
            return null;
        }
        double logMass = shot.LogMassOf(CorrectionOf(completed.AsSpan()));
        if (logMass <= -Part.Impossible)
        {
            return null;
        }
        classes.Set(label, logMass, columns.AsSpan());
        foreach (Ballot.Finding? finding in ballot.Findings)
        {
            if (finding?.Label is ulong other && other != label)
            {
                AddRivals(completed.AsSpan(), ballot.NodesOf(finding.Value), classes, logMass);
            }
        }
        classes.Sort();
        if (
            ballot.Stands
            && classes[0].Label == label
            && classes.Gap > tuning.RivalGap
            && !MayHideLightError(-logMass, climb.DistanceOf(shot))
        )
        {
            return Evidence.OfMinSum(ballot.Doubt, plan.RivalShare, climb.DistanceOf(shot), shot.Noise.Branching, tuning);
        }
        for (int i = 0; i < classes.Count; i++)
        {
            classes[i].LogMass = shot.LogMassOf(classes.Correction(i));
        }
        classes.Sort();
        return null;
    }

    /// <summary>
    /// An error under W / 2 must be corrected. A correction of more may stand in its place, unless the events need as much.
    /// </summary>
    private bool MayHideLightError(double weight, double distance)
    {
        double light = StoppingRule.LightOf(distance, shot.Noise.TypicalWeight);
        if (2 * weight < distance || (shot.Priors.IsEmpty && shot.Events.Length * plan.LeastShare >= light))
        {
            return false;
        }
        Dual.Compute(shot.Events, shot.Weights);
        return Dual.Total < light && weight - Dual.Total > tuning.Tolerance;
    }

    /// <summary>A shot with few events is swept sooner. Erasures may make classes tie, and the graph cannot take a pair's prior.</summary>
    private bool TakesShot()
    {
        foreach (ColumnPrior prior in shot.Priors)
        {
            if (graph.NodeOf[prior.Column] < 0)
            {
                return false;
            }
        }
        return shot.Events.Length >= plan.LeastEvents && climb.DistanceOf(shot) > climb.Schedule.Sizes.Distant;
    }

    /// <summary>
    /// Each logical error by which a challenger differs from the leader is a rival. Pairs make its weight depend on the other side, so it
    /// is weighed amid the errors of each, and the lesser counts.
    /// </summary>
    private void AddRivals(ReadOnlySpan<int> leader, ReadOnlySpan<int> challenger, ClassList classes, double logMass)
    {
        IndexLists.Sum(graph.Deciding(leader), graph.Deciding(challenger), difference);
        clusters.Clear();
        foreach (int node in difference)
        {
            clusters.Add(graph.Columns[node], 0);
        }
        for (int root = 0; root < clusters.Count; root++)
        {
            if (!clusters.IsRoot(root) || clusters[root].Label == 0)
            {
                continue;
            }
            logical.Clear();
            for (int member = 0; member < clusters.Count; member++)
            {
                if (clusters.RootOf(member) == root)
                {
                    logical.Add(difference[member]);
                }
            }
            IndexLists.Sum(challenger, logical.AsSpan(), changed);
            double gap = Join(challenger) - Join(changed.AsSpan());
            IndexLists.Sum(leader, logical.AsSpan(), changed);
            gap = Math.Min(gap, Join(changed.AsSpan()) - Join(leader));
            ulong label = graph.LabelOf(changed.AsSpan());
            if (logMass - gap > classes.LogMassOf(label) && shot.LogMassOf(CorrectionOf(changed.AsSpan())) > -Part.Impossible)
            {
                classes.Set(label, logMass - gap, columns.AsSpan());
            }
        }
    }

    private ReadOnlySpan<int> CorrectionOf(ReadOnlySpan<int> nodes)
    {
        Join(nodes);
        columns.Sort();
        return columns.AsSpan();
    }

    /// <summary>
    /// Lists the columns of some nodes, with a pair in the place of its halves where it is lighter, and returns their weight.
    /// </summary>
    private double Join(ReadOnlySpan<int> nodes)
    {
        float[] weights = shot.Weights;
        columns.Clear();
        foreach (int node in nodes)
        {
            isChosen[node] = true;
        }
        foreach (int node in nodes)
        {
            if (!isChosen[node])
            {
                continue;
            }
            (int column, int partner, float least) = (graph.Columns[node], node, weights[graph.Columns[node]]);
            ReadOnlySpan<int> pairs = node < graph.FirstNodes[1] ? graph.Pairs[node] : [];
            ReadOnlySpan<(int Node, int)> partners = graph.Partners.AsSpan(graph.Pairs.Start(node), pairs.Length);
            for (int i = 0; i < partners.Length; i++)
            {
                int other = partners[i].Node;
                if (isChosen[other] && weights[pairs[i]] - weights[graph.Columns[other]] is float weight && weight < least)
                {
                    (column, partner, least) = (pairs[i], other, weight);
                }
            }
            columns.Add(column);
            isChosen[node] = isChosen[partner] = false;
        }
        return -shot.LogMassOf(columns.AsSpan());
    }

    /// <summary>
    /// A first side that flips no observable is not waited for, and often leaves a few events between explanations that tie. A narrow
    /// sweep explains those places anew. Returns false where it is lost.
    /// </summary>
    private bool TryComplete(ReadOnlySpan<int> nodes, bool isWhole)
    {
        completed.Clear();
        completed.AddRange(nodes);
        if (isWhole)
        {
            return true;
        }
        ReadOnlySpan<int> first = nodes[..^graph.Deciding(nodes).Length];
        events.Clear();
        foreach (int detector in shot.Events)
        {
            if (graph.CheckOf[detector] < graph.FirstChecks[1])
            {
                events.Add(detector);
            }
        }
        foreach (int node in first)
        {
            events.AddRange(climb.Part.Detectors[graph.Columns[node]]);
        }
        IndexLists.CancelPairs(events);
        columns.Clear();
        foreach (int node in first)
        {
            if (climb.Part.Detectors[graph.Columns[node]].ContainsAny(events.AsSpan()))
            {
                columns.Add(graph.Columns[node]);
            }
        }
        climb.Part.Apply(columns.AsSpan(), events);
        if (SweepNarrowly() is not { } sweep)
        {
            return false;
        }
        columns.AddRange(sweep.Classes.Correction(0));
        foreach (int column in columns)
        {
            // What it does on the second side cancels there.
            if (graph.FirstNodeOf[column] >= 0)
            {
                completed.Add(graph.FirstNodeOf[column]);
            }
        }
        IndexLists.CancelPairs(completed);
        return true;
    }

    /// <summary>The first blind sweep of the events that is not lost.</summary>
    private SweepResult? SweepNarrowly()
    {
        rest.TakeWhole(events.AsSpan(), rest.Classes);
        for (int rung = 0; rung < climb.Ladder.FirstGuided; rung++)
        {
            if (sweeper.Run(rest, climb.Ladder.Rungs[rung], isDisputed: false) is { Lost: false } sweep)
            {
                return sweep;
            }
        }
        return null;
    }
}
