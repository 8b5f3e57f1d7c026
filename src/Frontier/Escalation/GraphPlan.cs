using Frontier.Guides;
using Frontier.Models;

namespace Frontier.Escalation;

/// <summary>What the shortcut on a planar graph needs, and how far the other class must be for it.</summary>
internal sealed class GraphPlan
{
    /// <summary>
    /// The least distance, in nats, is a constant plus a share of the shortest logical error, since larger codes make
    /// fewer mistakes of their own. Less is faster, but growth's mistakes then set the floor of a rate.
    /// </summary>
    private const double FirstBase = 8, FirstShare = 0.15, SecondBase = 5, SecondShare = 0.1;

    /// <summary>A distance stands for a gap of this share of it, at least.</summary>
    private const double GapShare = 0.65;

    /// <summary>How much a column of several edges counts for each of them where the other graph shows no sign of it.</summary>
    private const double Unseen = 0.3;

    /// <summary>A second opinion is sought from this many detectors on. Below, a sweep costs as little. A stream's window is three times as long for the same code.</summary>
    private const int LeastForSecond = 200, LeastInWindow = 3 * LeastForSecond;

    private GraphPlan(PlanarGraph graph, Lengths marginal, double gap, int leastForSecond)
    {
        (Graph, Marginal) = (graph, marginal);
        FirstDistance = (int)Math.Ceiling(Math.Max(FirstBase + (FirstShare * marginal.Across / Lengths.PerNat), gap / GapShare) * Lengths.PerNat);
        SecondDistance = (int)Math.Ceiling(Math.Max(SecondBase + (SecondShare * marginal.Across / Lengths.PerNat), gap / GapShare) * Lengths.PerNat);
        bool isCorrelated = graph.Pieces.Total > graph.Part.NumColumns;
        Conditional = isCorrelated && graph.Part.NumDetectors >= leastForSecond ? new Lengths(graph, Unseen) : null;
    }

    public PlanarGraph Graph { get; }

    public Lengths Marginal { get; }

    /// <summary>The lengths from which the other graphs' corrections shorten some, or null where no second opinion is sought.</summary>
    public Lengths? Conditional { get; }

    /// <summary>Whether the code is so strong that the few shots which growth leaves in doubt can afford wide sweeps.</summary>
    public bool IsSeldomInDoubt => Marginal.Across >= 2.4 * FirstDistance;

    public int FirstDistance { get; }

    public int SecondDistance { get; }

    /// <summary>Null where the part is no planar graph, or too small for the other class ever to be far enough.</summary>
    /// <param name="part">The columns.</param>
    /// <param name="gap">The least gap that the shortcut must vouch for.</param>
    /// <param name="present">See <see cref="PlanarGraph.Of"/>.</param>
    public static GraphPlan? Of(Part part, double gap, int present = int.MaxValue) =>
        gap / GapShare * Lengths.PerNat < TimeQueue.Span / 2 && PlanarGraph.Of(part, present) is { } graph
        && new GraphPlan(graph, new Lengths(graph, 1), gap, present == int.MaxValue ? LeastForSecond : LeastInWindow) is var plan
        && plan.FirstDistance < TimeQueue.Span
        && (plan.FirstDistance < plan.Marginal.Across || plan.SecondDistance < plan.Conditional?.Across)
            ? plan
            : null;

    public static double GapOf(int distance) => GapShare * distance / Lengths.PerNat;
}
