using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;

namespace Frontier.MinSum;

/// <summary>A part's graph and legs for min-sum, which are chosen by a trial on a few shots of its own noise. Threads share it.</summary>
/// <param name="Graph">That which is iterated.</param>
/// <param name="Legs">In the order in which they count.</param>
/// <param name="Voting">How they count.</param>
/// <param name="LeastEvents">A shot of fewer events is swept in less time than a few iterations of the whole graph take.</param>
/// <param name="RivalShare">That of the trial's shots in which a heavy penalty finds a rival. It is 0 but for short codes.</param>
internal sealed record MinSumPlan(FactoredGraph Graph, Leg[] Legs, Voting Voting, int LeastEvents, double RivalShare)
{
    private const int TrialShots = 64;

    /// <summary>The share of those that the first leg must explain, and of its answers that a challenger should explain again.</summary>
    private const double LeastFound = 0.4,
        LeastChallenged = 0.95;

    /// <summary>
    /// The checks of a node, on average. With fewer, as in colour codes and transversal circuits, all legs miss the same chains.
    /// </summary>
    private const double LeastDegree = 2.9;

    /// <summary>
    /// The penalty that tells whether a code is short, and the share of shots with a rival from which it counts as very short.
    /// </summary>
    private const int ProbingPenalty = 6;
    private const double ManyRivals = 0.015;

    /// <summary>In a longer model without pairs, every leg is slow at some place, where the sweeps would widen only there.</summary>
    private const double MostSlices = 16;

    /// <summary>The least weight for each detector that a column flips.</summary>
    public double LeastShare { get; private init; }

    /// <summary>Null where min-sum cannot be trusted, or seldom converges.</summary>
    /// <param name="part">Its columns are independent.</param>
    /// <param name="weights">Theirs, none negative.</param>
    /// <param name="order">Its detectors, with neighbours near each other.</param>
    /// <param name="slices">How many times as long as a detector's lifetime that order is.</param>
    /// <param name="busyShare">The share of the detectors that must fire, where there are no pairs.</param>
    /// <param name="mostDoubt">See <see cref="Voting.Limit"/>.</param>
    public static MinSumPlan? Of(Part part, float[] weights, int[] order, double slices, double busyShare, double mostDoubt)
    {
        var graph = new FactoredGraph(part, weights, order);
        // Pairs make a sweep dearer, and not an iteration.
        double cheapness = (double)graph.Rows.Total / part.Detectors.Total;
        if (graph.Rows.Total < LeastDegree * graph.Columns.Length || Math.Sqrt(cheapness) * slices > MostSlices)
        {
            return null;
        }
        double leastEvents = busyShare * part.NumDetectors * cheapness;
        double flips = Enumerable.Range(0, part.NumColumns).Sum(column => part.Lesser(column) * part.Detectors[column].Length);
        int[][] shots =
        [
            .. Enumerable
                .Range(0, TrialShots)
                .Select(shot => Sample(part, Math.Max(1.25 * leastEvents / Math.Sqrt(cheapness) / flips, 1), shot)),
        ];
        var lanes = new MinSumLanes(graph);
        Trial first = Try(lanes, [Leg.Firsts[0]], shots);
        foreach (Leg leg in Leg.Firsts[1..])
        {
            // The trial is small, so a later leg must be clearly better.
            first = Try(lanes, [leg], shots) is var next && next.Total < 0.85 * first.Total ? next : first;
        }
        if (first.NumFound < LeastFound * TrialShots)
        {
            return null;
        }
        // A larger penalty finds more rivals, but where the noise is high it keeps min-sum from converging. A rival of a short code
        // differs in few columns, so it needs more for each. Without any, legs repeat the leader's mistakes.
        Leg[] probes = first.Leg.Vary(ProbingPenalty);
        double rivals = probes[2..5].Average(probe => Try(lanes, [first.Leg, probe], shots).NumRivals) / TrialShots;
        int least =
            rivals > ManyRivals ? 4
            : rivals > 0 ? 2
            : 1;
        for (int penalty = 4; ; penalty /= 2)
        {
            Leg[] legs = first.Leg.Vary(penalty);
            if (Try(lanes, legs[..2], shots) is var second && (penalty == least || second.NumFound >= LeastChallenged * first.NumFound))
            {
                return new MinSumPlan(graph, legs, new Voting(first.Usual, second.Usual, mostDoubt), (int)Math.Ceiling(leastEvents), rivals)
                {
                    LeastShare = weights.Select((weight, column) => weight / Math.Max(part.Detectors[column].Length, 1)).Min(),
                };
            }
        }
    }

    /// <summary>Runs some legs on some shots, and sums up the last.</summary>
    private static Trial Try(MinSumLanes lanes, Leg[] legs, int[][] shots)
    {
        var queue = new BallotQueue(lanes.Graph, legs, new Voting(Voting.MostIterations, Voting.MostIterations, 0), new WorkMeter())
        {
            Lanes = lanes,
        };
        Array.ForEach(shots, events => queue.Add(events, []));
        Ballot[] ballots = Array.ConvertAll(shots, events => queue.Take(events, []));
        Ballot.Finding[] ends = Array.ConvertAll(ballots, ballot => ballot.Findings[^1]!.Value);
        int numRivals = ballots.Zip(ends).Count(own => own.Second.Label is { } label && label != own.First.Leader!.Value.Label);
        // The mean of the roots is not swayed by a few slow shots.
        double usual = Math.Pow(ends.Average(end => Math.Sqrt(end.Iterations)), 2);
        return new Trial(legs[^1], ends.Sum(end => end.Iterations), usual, ends.Count(end => end.Label is not null), numRivals);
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

    /// <summary>
    /// A leg with its iterations, in all and on a usual shot, and the shots that it has explained at all, and by a rival.
    /// </summary>
    private sealed record Trial(Leg Leg, int Total, double Usual, int NumFound, int NumRivals);
}
