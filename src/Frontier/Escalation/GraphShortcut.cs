using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Guides;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>What a stream's window may leave undone, since it commits only the errors that begin before a cut.</summary>
/// <param name="Before">
/// The detectors just before the cut, or null unless <see cref="PlanarGraph.OthersAreMute"/>. The errors of mute graphs matter only
/// where they cross the cut, so a correction leaves those graphs out if none of their detectors has fired there.
/// </param>
/// <param name="Horizon">A doubt that begins at this detector or later is left to the next window.</param>
internal sealed record Cut(Stretch? Before, int Horizon);

/// <summary>
/// Answers a shot without a sweep where cluster growth leaves the other class far away. Nearer than that, it asks a
/// second opinion, on lengths that the other graphs' corrections have changed. The sweeps decide all that is left.
/// </summary>
internal sealed class GraphShortcut(GraphPlan plan, Meter meter, Cut? cut = null)
{
    private readonly PlanarGraph graph = plan.Graph;
    private readonly Growth growth = new(plan.Graph), otherGrowth = new(plan.Graph);
    private readonly Crossing crossing = new(plan.Graph, plan.Marginal, cut?.Horizon ?? int.MaxValue);
    private readonly Crossing? secondCrossing = plan.Conditional is null ? null : new(plan.Graph, plan.Conditional, cut?.Horizon ?? int.MaxValue);
    private readonly (double First, double Second) risks = (GraphPlan.RiskOf(plan.FirstDistance), GraphPlan.RiskOf(plan.SecondDistance));
    private readonly Arc[] conditioned = [.. plan.Conditional?.Arcs ?? []];
    private readonly bool[] isOdd = new bool[plan.Graph.IsClosed.Length];

    /// <summary>The fired detectors of the graphs that have two sides, and of the others.</summary>
    private readonly List<int> deciding = [], others = [];

    private readonly List<int> edges = [], shortened = [];

    /// <summary>Returns false where the class is in doubt. The class has a correction and a mass only where the meter asks for them.</summary>
    public bool TrySolve(ReadOnlySpan<int> fired, float[]? weights, PartResult result)
    {
        meter.Tick(8 * fired.Length);
        if (!Sort(fired, out ulong label))
        {
            return false;
        }
        ulong crossings = growth.Grow(deciding.AsSpan(), plan.Marginal.Arcs);
        int distance = crossing.Length(growth, plan.Marginal.Arcs, [], plan.FirstDistance, plan.FirstDistance);
        bool isSure = distance >= plan.FirstDistance;
        edges.Clear();
        if (isSure ? meter.WantsCorrections && OthersMatter() : secondCrossing is not null)
        {
            otherGrowth.Grow(others.AsSpan(), plan.Marginal.Arcs);
            otherGrowth.Peel(edges);
        }
        if (!isSure && (secondCrossing is null || SecondOpinion(crossings) < (distance = plan.SecondDistance)))
        {
            return false;
        }
        result.Start();
        double logMass = 0;
        if (meter.WantsCorrections)
        {
            growth.Peel(edges);
            foreach (int edge in edges)
            {
                result.Classes.Append(graph.Edges[edge].Column);
                logMass -= weights?[graph.Edges[edge].Column] ?? 0;
            }
        }
        result.Classes.Add(label ^ crossings, logMass);
        (result.Reach, result.Risk) = (plan.GapOf(distance), isSure ? risks.First : risks.Second);
        return true;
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
    private bool Sort(ReadOnlySpan<int> fired, out ulong label)
    {
        deciding.Clear();
        others.Clear();
        Array.Clear(isOdd);
        label = 0;
        foreach (int detector in fired)
        {
            int own = graph.GraphOf[detector];
            (graph.Crossings[own] != 0 ? deciding : others).Add(detector);
            isOdd[own] ^= graph.IsClosed[own];
            label ^= graph.Potentials[detector];
        }
        return !isOdd.AsSpan().Contains(true);
    }

    /// <summary>Grows again, where each edge of a correction makes likelier those that share a column with it. Returns 0 if the class changes.</summary>
    private int SecondOpinion(ulong crossings)
    {
        Lengths plain = plan.Conditional!;
        foreach (int detector in shortened)
        {
            plain.Arcs.AsSpan(graph.Incident.Start(detector), graph.Incident[detector].Length).CopyTo(conditioned.AsSpan(graph.Incident.Start(detector)));
        }
        shortened.Clear();
        int numOthers = edges.Count;
        growth.Peel(edges);
        foreach (int edge in edges)
        {
            foreach (int column in graph.Wholes[edge])
            {
                foreach (int piece in graph.Pieces[column])
                {
                    if (piece != edge && graph.Crossings[graph.GraphOf[graph.Edges[piece].From]] != 0)
                    {
                        Shorten(piece, Lengths.Of(Math.Min(plain.Probabilities[piece] + (graph.Part.Probabilities[column] / plan.Marginal.Probabilities[edge]), 0.5)));
                    }
                }
            }
        }
        edges.RemoveRange(numOthers, edges.Count - numOthers);
        return growth.Grow(deciding.AsSpan(), conditioned) == crossings
            ? secondCrossing!.Length(growth, conditioned, shortened.AsSpan(), plan.SecondDistance, plan.SecondDistance)
            : 0;
    }

    private void Shorten(int edge, int length)
    {
        foreach (int detector in (ReadOnlySpan<int>)[graph.Edges[edge].From, graph.Edges[edge].To])
        {
            if (detector >= 0)
            {
                ref Arc arc = ref conditioned[graph.Incident.Start(detector) + graph.Incident[detector].IndexOf(edge)];
                arc.Length = Math.Min(arc.Length, length);
                shortened.Add(detector);
            }
        }
    }
}
