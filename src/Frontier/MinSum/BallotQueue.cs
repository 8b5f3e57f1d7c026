using System.Numerics;
using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;

namespace Frontier.MinSum;

/// <summary>
/// Keeps the lanes full. Shots wait here until the first of them is asked for, and are then all decided together. A lane that ends takes
/// its shot's next leg, or the next shot, or else a leg that some shot may yet need. A lone shot takes no lanes.
/// </summary>
internal sealed class BallotQueue(FactoredGraph graph, Leg[] legs, Voting voting, WorkMeter meter)
{
    /// <summary>So few shots are decided sooner one by one.</summary>
    private const int MostAlone = 2;

    private readonly (Ballot? Ballot, int Leg, int Iterations, bool Challenges)[] runs = new (Ballot?, int, int, bool)[MinSumLanes.Count];
    private readonly List<int>[] chosen = MinSumLanes.Lists();

    /// <summary>Those from <see cref="count"/> on are spare.</summary>
    private readonly List<Ballot> ballots = [];

    /// <summary>The ballots that have been asked for, and that have been started.</summary>
    private int count,
        numTaken,
        numStarted;

    /// <summary>They may be shared with other queues of the same thread.</summary>
    public MinSumLanes Lanes
    {
        get => field ??= new MinSumLanes(graph);
        init;
    }

    private MinSumRows Rows => field ??= new MinSumRows(graph);

    public void Clear() => count = numTaken = numStarted = 0;

    /// <inheritdoc cref="Ballot.Open"/>
    public void Add(ReadOnlySpan<int> events, ReadOnlySpan<ColumnPrior> priors)
    {
        if (count == ballots.Count)
        {
            ballots.Add(new Ballot(legs.Length, voting));
        }
        ballots[count++].Open(events, priors);
    }

    /// <summary>
    /// The decided ballot of a shot, which is good until the next call. It is quick for the shots that were added, in order.
    /// </summary>
    public Ballot Take(ReadOnlySpan<int> events, ReadOnlySpan<ColumnPrior> priors)
    {
        while (numTaken < count && !(ballots[numTaken].Events.SequenceEqual(events) && ballots[numTaken].Priors.SequenceEqual(priors)))
        {
            numTaken++;
        }
        if (numTaken == count || (numTaken < numStarted && ballots[numTaken].IsOpen))
        {
            // It was not foreseen, or its run was interrupted.
            Clear();
            Add(events, priors);
        }
        for (Ballot own = ballots[numTaken]; own.IsOpen && count - numTaken <= MostAlone; )
        {
            Rows.Run(own, legs[own.NumStarted], voting.MostOf(own.Leader.HasValue), meter);
        }
        if (ballots[numTaken].IsOpen)
        {
            numStarted = numTaken;
            Array.Clear(runs);
            while (Fill() is not 0 and ulong busy)
            {
                Iterate(busy);
            }
        }
        return ballots[numTaken++];
    }

    /// <summary>Starts legs in the free lanes, and returns a bit for each that is busy.</summary>
    private ulong Fill()
    {
        ulong busy = 0;
        for (int lane = 0; lane < runs.Length; lane++)
        {
            (Ballot? last, _, int iterations, bool challenges) = runs[lane];
            if (last is not { IsOpen: true } || iterations < 0 || challenges != last.Leader.HasValue)
            {
                Ballot? next =
                    last is { IsOpen: true } && last.NumStarted == last.NumCounted ? last
                    : numStarted < count ? ballots[numStarted++]
                    : Neediest();
                runs[lane] = (next, next?.NumStarted ?? 0, 0, next?.Leader is not null);
                if (next is not null)
                {
                    Lanes.Start(
                        lane,
                        legs[next.NumStarted++],
                        next.Events,
                        next.Priors,
                        next.Leader is { } leader ? graph.Deciding(next.NodesOf(leader)) : []
                    );
                }
            }
            busy |= runs[lane].Ballot is null ? 0 : 1UL << lane;
        }
        return busy;
    }

    /// <summary>The open ballot with the fewest legs under way. Each open one stands in some lane.</summary>
    private Ballot? Neediest()
    {
        Ballot? best = null;
        foreach ((Ballot? own, _, _, _) in runs)
        {
            if (
                own is { IsOpen: true }
                && own.NumStarted < legs.Length
                && !(best?.NumStarted - best?.NumCounted <= own.NumStarted - own.NumCounted)
            )
            {
                best = own;
            }
        }
        return best;
    }

    private void Iterate(ulong busy)
    {
        meter.Tick(graph.Rows.Total / 8);
        (ulong unmetFirst, ulong unmetSecond) = Lanes.Iterate();
        ulong found = busy & ~unmetSecond & ~(graph.FirstDecides ? unmetFirst : 0);
        Lanes.Read(found, chosen);
        for (; busy != 0; busy &= busy - 1)
        {
            int lane = BitOperations.TrailingZeroCount(busy);
            ref (Ballot? Ballot, int Leg, int Iterations, bool Challenges) run = ref runs[lane];
            bool isFound = ((found >> lane) & 1) != 0;
            if (++run.Iterations == voting.MostOf(run.Challenges) || isFound)
            {
                ReadOnlySpan<int> nodes = chosen[lane].AsSpan();
                if (run.Challenges == run.Ballot!.Leader.HasValue)
                {
                    run.Ballot.Cast(run.Leg, run.Iterations, isFound ? graph.LabelOf(nodes) : null, ((unmetFirst >> lane) & 1) == 0, nodes);
                }
                run.Iterations = -1;
            }
            chosen[lane].Clear();
        }
    }
}
