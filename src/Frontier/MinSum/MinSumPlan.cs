using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;

namespace Frontier.MinSum;

/// <summary>A part's graph and legs for min-sum, which are chosen by a trial on a few shots of its own noise. Threads share it.</summary>
internal sealed class MinSumPlan
{
    /// <summary>The shots of the trial, and the share of them in which the best leg must find a class.</summary>
    private const int TrialShots = 64;
    private const double LeastFound = 0.4;

    /// <summary>The checks of a node, on average. With fewer, as in colour codes and transversal circuits, all legs miss the same chains.</summary>
    private const double LeastDegree = 2.9;

    /// <summary>The share of the trial's leaders whose first challenger must find a class too, for its penalty to be taken. One that finds
    /// a rival is taken in any case.</summary>
    private const double LeastChallenged = 0.95;

    /// <summary>A larger one finds more rivals, but where the noise is high it keeps min-sum from converging. Without any, legs repeat the
    /// leader's mistakes.</summary>
    private static readonly int[] Penalties = [4, 2, 1];

    private MinSumPlan(FactoredGraph graph, Leg[] legs, Voting voting, int leastEvents) =>
        (Graph, Legs, Voting, LeastEvents) = (graph, legs, voting, leastEvents);

    public FactoredGraph Graph { get; }

    public Leg[] Legs { get; }

    public Voting Voting { get; }

    /// <summary>The share of the trial's shots in which the largest penalty found a rival. It is 0 but for small codes.</summary>
    public double RivalShare { get; private init; }

    /// <summary>A shot of fewer events is swept in less time than a few iterations of the whole graph take.</summary>
    public int LeastEvents { get; }

    /// <summary>Null where min-sum seldom converges.</summary>
    /// <param name="part">Its columns are independent.</param>
    /// <param name="weights">Theirs, none negative.</param>
    /// <param name="order">Its detectors, with neighbours near each other.</param>
    /// <param name="busyShare">The share of the detectors that must fire, where there are no pairs.</param>
    /// <param name="mostDoubt">See <see cref="Voting.Limit"/>.</param>
    public static MinSumPlan? Of(Part part, float[] weights, int[] order, double busyShare, double mostDoubt)
    {
        var graph = new FactoredGraph(part, weights, order);
        if (graph.Rows.Total < LeastDegree * graph.Columns.Length)
        {
            return null;
        }
        // Pairs make a sweep dearer, and not an iteration.
        double leastEvents = busyShare * part.NumDetectors * Math.Sqrt((double)graph.Rows.Total / part.Detectors.Total);
        double flips = Enumerable.Range(0, part.NumColumns).Sum(column => part.Lesser(column) * part.Detectors[column].Length);
        int[][] shots = [.. Enumerable.Range(0, TrialShots).Select(shot => Sample(part, Math.Max(1.25 * leastEvents / flips, 1), shot))];
        var lanes = new MinSumLanes(graph);
        (Leg first, double leader, int numFound, _) = Leg.Firsts.Select(leg => Try(lanes, [leg], shots)).MinBy(trial => trial.Iterations);
        double? rivals = null;
        foreach (int penalty in numFound >= LeastFound * TrialShots ? Penalties : [])
        {
            Leg[] legs = first.Vary(penalty);
            (_, double challenger, int count, int numRivals) = Try(lanes, legs[..2], shots);
            rivals ??= (double)numRivals / TrialShots;
            if (penalty == Penalties[^1] || numRivals > 0 || count >= LeastChallenged * numFound)
            {
                return new MinSumPlan(graph, legs, new Voting(leader, challenger, mostDoubt), (int)Math.Ceiling(leastEvents))
                {
                    RivalShare = rivals.Value,
                };
            }
        }
        return null;
    }

    /// <summary>Runs some legs on some shots, and sums up the last.</summary>
    private static (Leg Leg, double Iterations, int NumFound, int NumRivals) Try(MinSumLanes lanes, Leg[] legs, int[][] shots)
    {
        var queue = new BallotQueue(lanes, legs, new Voting(Voting.MostIterations, Voting.MostIterations, 0), new WorkMeter());
        Array.ForEach(shots, events => queue.Add(events, []));
        (double roots, int numFound, int numRivals) = (0, 0, 0);
        foreach (int[] events in shots)
        {
            Ballot ballot = queue.Take(events, []);
            Ballot.Finding end = ballot.Findings[^1]!.Value;
            // The mean of the roots is not swayed by a few slow shots.
            roots += Math.Sqrt(end.Iterations) / shots.Length;
            numFound += end.Label is null ? 0 : 1;
            numRivals += end.Label is not null && end.Label != ballot.Leader!.Value.Label ? 1 : 0;
        }
        return (legs[^1], roots * roots, numFound, numRivals);
    }

    /// <summary>The events of a random shot at a multiple of the noise.</summary>
    private static int[] Sample(Part part, double multiple, int seed)
    {
        var draws = new RandomStream((ulong)seed);
        (List<int> columns, List<int> events, double untilNext) = ([], [], -Math.Log(1 - draws.Next()));
        for (int column = 0; column < part.NumColumns; column++)
        {
            if ((untilNext -= multiple * part.Lesser(column)) < 0)
            {
                columns.Add(column);
                untilNext = -Math.Log(1 - draws.Next());
            }
        }
        part.Apply(columns.AsSpan(), events);
        return [.. events];
    }
}
