using Frontier.Models;

namespace Frontier.Guides;

/// <summary>An edge as one of its detectors sees it. The two sides and the future are nodes after the detectors.</summary>
internal struct Arc
{
    public int To, Length, Edge;
}

/// <summary>The weights of a planar graph's edges as whole numbers, and each detector's distance from the two sides.</summary>
internal sealed class Lengths
{
    public const int PerNat = 16;

    /// <summary>Unlikelier edges count as this long, which bounds the queues and only shortens distances.</summary>
    public const int Longest = 30 * PerNat;

    public const int Unreached = int.MaxValue / 4;

    /// <param name="graph">The edges.</param>
    /// <param name="shared">How much the columns of several edges count for each: 1 for the true marginal.</param>
    public Lengths(PlanarGraph graph, double shared)
    {
        int numDetectors = graph.Part.NumDetectors;
        Probabilities = new double[graph.Edges.Length];
        for (int column = 0; column < graph.Part.NumColumns; column++)
        {
            foreach (int edge in graph.Pieces[column])
            {
                Probabilities[edge] = MergedModel.Either(Probabilities[edge], graph.Part.Probabilities[column] * (graph.Pieces[column].Length > 1 ? shared : 1));
            }
        }
        Arcs = new Arc[graph.Incident.Total];
        for (int detector = 0, arc = 0; detector < numDetectors; detector++)
        {
            foreach (int edge in graph.Incident[detector])
            {
                int other = graph.Edges[edge].Other(detector);
                Arcs[arc++] = new Arc { To = other < 0 ? numDetectors + ~other : other, Length = Of(Probabilities[edge]), Edge = edge };
            }
        }
        (ToNear, ToFar) = (DistancesTo(graph, PlanarGraph.Near), DistancesTo(graph, PlanarGraph.Far));
        Across = ToNear.Zip(ToFar, (near, far) => near + far).Min();
    }

    public double[] Probabilities { get; }

    /// <summary>Beside the entries of <see cref="PlanarGraph.Incident"/>.</summary>
    public Arc[] Arcs { get; }

    public int[] ToNear { get; }

    public int[] ToFar { get; }

    /// <summary>The length of the shortest logical error.</summary>
    public int Across { get; }

    /// <summary>Lengths are even, so that two clusters meet at a whole time.</summary>
    public static int Of(double probability) => 2 * (int)Math.Clamp(Math.Round(Math.Log((1 - probability) / probability) * PerNat / 2), 1, Longest / 2);

    /// <summary>
    /// The least β for which the edges of each detector, less its longest, have exp(-β length) summing to at most 1. By Kraft's
    /// inequality, all paths from an edge that are longer than L then weigh at most exp(-(1 - β) L) together.
    /// </summary>
    public double Entropy(PlanarGraph graph)
    {
        const double Step = 0.01, Most = 2;
        double beta = 0;
        for (int detector = 0; detector < graph.Part.NumDetectors; detector++)
        {
            for (; beta < Most && Branching(Arcs.AsSpan(graph.Incident.Start(detector), graph.Incident[detector].Length), beta) > 1; beta += Step)
            {
            }
        }
        return beta;
    }

    private static double Branching(ReadOnlySpan<Arc> arcs, double beta)
    {
        (double sum, double least) = (0, 1);
        foreach (Arc arc in arcs)
        {
            double term = Math.Exp(-beta * arc.Length / PerNat);
            (sum, least) = (sum + term, Math.Min(least, term));
        }
        return sum - least;
    }

    private int[] DistancesTo(PlanarGraph graph, int side)
    {
        int[] distances = new int[graph.Part.NumDetectors];
        Array.Fill(distances, Unreached);
        PriorityQueue<int, int> queue = new(graph.Edges.Zip(Probabilities).Where(edge => edge.First.To == side).Select(edge => (edge.First.From, Of(edge.Second))));
        while (queue.TryDequeue(out int detector, out int distance))
        {
            if (distances[detector] != Unreached)
            {
                continue;
            }
            distances[detector] = distance;
            foreach (Arc arc in Arcs.AsSpan(graph.Incident.Start(detector), graph.Incident[detector].Length))
            {
                if (arc.To < distances.Length && distances[arc.To] == Unreached)
                {
                    queue.Enqueue(arc.To, distance + arc.Length);
                }
            }
        }
        return distances;
    }
}
