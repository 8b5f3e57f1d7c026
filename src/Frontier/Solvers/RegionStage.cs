using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Regions;
using Frontier.Stopping;
using Frontier.UnionFind;

namespace Frontier.Solvers;

/// <summary>
/// Decodes a large shot that union-find has left in doubt at some places. One after another, each place is swept with the
/// correction fixed outside it, so the cost grows with the number of doubts and not with their product.
/// </summary>
internal sealed class RegionStage(RoutePlan plan, UnionFindStage unionFind, DetectorClimber climber, WorkMeter meter)
{
    /// <summary>A region holds the detectors within so many columns of the short logical errors of its place.</summary>
    private const int Hops = 2;

    /// <summary>The slack from which a cluster is swept, as a share of the lightest logical error.</summary>
    private const double MostSlack = 0.4;

    private readonly Part part = plan.Part;
    private readonly MatchingGraph graph = plan.Graph!.Graph;
    private readonly Doubts doubts = new(plan.Part);
    private readonly Region region = new(plan.Part);
    private readonly Correction correction = new(plan.Graph!.Graph, unionFind.Clusters);
    private readonly RegionCombiner combiner = new(plan.Part, meter);
    private readonly PartResult piece = new();
    private readonly List<int> columns = [],
        suspects = [];

    /// <summary>
    /// Follows a <see cref="UnionFindOutcome.InDoubt"/>. Where the meter asks for corrections, masses are relative to no error at all.
    /// </summary>
    public void Solve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result)
    {
        combiner.Clear();
        correction.Clear();
        suspects.Clear();
        suspects.AddRange(unionFind.Hyperedges);
        if (unionFind.MayBeHeavy)
        {
            TakeWhole(climber.Weights);
            SuspectSlack(fired);
        }
        doubts.Gather(unionFind.Gaps, suspects.AsSpan());
        result.Start();
        ((result.Reach, result.Risk), double surplus, ulong label) = (unionFind.Elsewhere, 0, unionFind.Label);
        for (int place = 0; place < doubts.Count; place++)
        {
            region.Surround(doubts[place], Hops);
            correction.CutOut(region);
            if (
                region.Detectors.Length >= UnionFindPlan.LeastForCorrelations
                && !doubts.HasHyperedge(place)
                && unionFind.Uphold(region.Fired.AsSpan(), region.Correction.AsSpan()) is var (gap, risk)
            )
            {
                correction.Toggle(region.Correction.AsSpan());
                (result.Reach, result.Risk) = (Math.Min(result.Reach, gap), result.Risk + (risk / plan.Graph!.Places));
                continue;
            }
            climber.Solve(region, priors, piece);
            correction.Toggle(piece.Classes.Correction(0));
            label ^= part.LabelOf(region.Correction.AsSpan()) ^ part.LabelOf(piece.Classes.Correction(0));
            combiner.AddPiece(piece.Classes, overlaps: true);
            // Regions overlap, so only one of them may add the mass of its best correction's near copies.
            surplus = Math.Max(surplus, piece.Classes[0].LogMass - climber.LogMassOf(piece.Classes.Correction(0)));
            result.Join(piece);
            result.Risk += plan.RiskOfDoubt(piece.Reach);
        }
        correction.Drain(columns);
        foreach (int edge in meter.WantsCorrections ? correction.PeelRest() : [])
        {
            columns.Add(graph.Edges[edge].Column);
        }
        double logMass = climber.LogMassOf(columns.AsSpan()) + surplus;
        combiner.Finish(meter.WantsCorrections ? columns.AsSpan() : [], label, logMass, result.Classes);
        result.Risk += combiner.Pruned / (1 + combiner.Pruned);
    }

    /// <summary>Suspects the clusters whose slack is a good share of the lightest logical error.</summary>
    private void SuspectSlack(ReadOnlySpan<int> fired)
    {
        correction.Drain(columns);
        correction.Toggle(columns.AsSpan());
        StoppingRule rule = climber.Rule;
        rule.Start(fired, climber.Weights, 0, plan.Climb.Noise, 0);
        rule.Group(fired, columns.AsSpan());
        double most = MostSlack * plan.Climb.WeighLightest(climber.Weights);
        for (int i = 0; i < rule.Clusters.Count; i++)
        {
            suspects.AddRange(rule.Clusters[rule.Clusters.RootOf(i)].Value > most ? [rule.Clusters[i].Column] : ReadOnlySpan<int>.Empty);
        }
    }

    /// <summary>
    /// Writes the whole correction out, so that its slack can be judged. Two edges that are one lighter column, such as a Y error, become
    /// that column.
    /// </summary>
    private void TakeWhole(float[] weights)
    {
        correction.Toggle(unionFind.Taken);
        foreach (int edge in correction.PeelRest())
        {
            int own = graph.Edges[edge].Column,
                whole = own,
                partner = -1;
            foreach (int column in graph.Wholes[edge])
            {
                if (
                    graph.Pieces[column] is [int first, int second]
                    && graph.Edges[first ^ second ^ edge].Column is int other
                    && correction.Has(other)
                    && weights[column] < weights[own] + weights[other]
                )
                {
                    (whole, partner) = (column, other);
                }
            }
            correction.Toggle(partner < 0 ? [own] : [partner, whole]);
        }
    }
}
