using Frontier.Guides;
using Frontier.Models;
using Frontier.Stopping;

namespace Frontier.Escalation;

/// <summary>What the shortcut on a planar graph needs, and how far the other class must be for it.</summary>
internal sealed class GraphPlan
{
    /// <summary>How much a column of several edges counts for each of them where the other graph shows no sign of it.</summary>
    private const double Unseen = 0.3;

    /// <summary>A second opinion is sought from this many detectors on. Below, a sweep costs as little. A stream's window is three times as long for the same code.</summary>
    private const int LeastForSecond = 200, LeastInWindow = 3 * LeastForSecond;

    /// <summary>The share of a distance that the number of paths does not make up for.</summary>
    private readonly double share;

    private GraphPlan(PlanarGraph graph, Lengths marginal, double gap, Tuning tuning, int leastForSecond)
    {
        (Graph, Marginal) = (graph, marginal);
        share = Math.Max(1 - (tuning.PathEntropy * marginal.Entropy(graph)), 0.01);
        double first = (tuning.ClusterGap * Lengths.PerNat / share) + (tuning.PerDistance * marginal.Across), least = gap * Lengths.PerNat / share;
        (FirstDistance, SecondDistance) = ((int)Math.Ceiling(Math.Max(first, least)), (int)Math.Ceiling(Math.Max(tuning.SecondOpinion * first, least)));
        bool isCorrelated = graph.Pieces.Total > graph.Part.NumColumns;
        Conditional = isCorrelated && graph.Part.NumDetectors >= leastForSecond ? new Lengths(graph, Unseen) : null;
    }

    public PlanarGraph Graph { get; }

    public Lengths Marginal { get; }

    /// <summary>The lengths from which the other graphs' corrections shorten some, or null where no second opinion is sought.</summary>
    public Lengths? Conditional { get; }

    public int FirstDistance { get; }

    public int SecondDistance { get; }

    /// <summary>Null where the part is no planar graph, or too small for the other class ever to be far enough.</summary>
    /// <param name="part">The columns.</param>
    /// <param name="gap">The least gap that the shortcut must vouch for.</param>
    /// <param name="tuning">The constants of the stopping rule.</param>
    /// <param name="present">See <see cref="PlanarGraph.Of"/>.</param>
    public static GraphPlan? Of(Part part, double gap, Tuning tuning, int present = int.MaxValue) =>
        PlanarGraph.Of(part, present) is { } graph
        && new GraphPlan(graph, new Lengths(graph, 1), gap, tuning, present == int.MaxValue ? LeastForSecond : LeastInWindow) is var plan
        && plan.FirstDistance < TimeQueue.Span
        && (plan.FirstDistance < plan.Marginal.Across || plan.SecondDistance < plan.Conditional?.Across)
            ? plan
            : null;

    /// <summary>The lower bound on the gap that a distance stands for.</summary>
    public double GapOf(int distance) => share * distance / Lengths.PerNat;

    /// <summary>Few shots that pass a distance lie near it, so on average their gap is no less than the distance itself.</summary>
    public static double RiskOf(int distance) => Math.Exp(-(double)distance / Lengths.PerNat);
}
