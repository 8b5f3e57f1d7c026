using System.Runtime.CompilerServices;
using Frontier.Basics;
using Frontier.UnionFind;

namespace Frontier.Paths;

/// <summary>
/// Sums the <see cref="EdgeOdds"/> of the paths that flip an observable, and keeps the likeliest. It is Dijkstra's search with sums in
/// the place of minima: a node passes on the mass that has come in since it last did, the largest first. No path undoes an edge twice.
/// </summary>
/// <remarks>
/// A state is a node on one of four sheets: with the observable flipped or not, and in a stream's window, before or after the path has
/// touched what is committed.
/// </remarks>
[SkipLocalsInit]
internal sealed unsafe class Flood
{
    private const int Flipped = 1,
        Uncommitted = 2;

    /// <summary>Undoing an edge counts only where it brings this share of what the other end has.</summary>
    private const double Negligible = 0.03;

    /// <summary>The search ends where the masses left are so many powers of 4 below the sum. Undone edges seldom gain that back.</summary>
    private const int Margin = 7;

    /// <summary>
    /// The most steps for each node, and edges undone in a row. They are reached only where a correction is far from the best.
    /// </summary>
    private const int MostSteps = 64,
        MostInARow = 32;

    private readonly PathGraph paths;
    private readonly MatchingGraph graph;
    private readonly EdgeOdds odds;
    private readonly WorkMeter meter;
    private readonly int numNodes,
        numDecisive;
    private readonly Buffer<Inflow> inflows;
    private readonly Buffer<State> states;

    /// <summary>For each node, its last link to an edge that is taken, and to one that is heavy.</summary>
    private readonly Buffer<(int Taken, int Heavy)> lastLinks;
    private readonly List<Link> links = [default];
    private readonly bool[] isOdd,
        isTarget;

    /// <summary>For each power of 4 that a double holds, from the largest, the last entry of the queue that has it.</summary>
    private readonly Buffer<int> buckets = new(1024);
    private readonly List<int> touched = [];
    private Buffer<(int State, int Next)> entries = new(1024);
    private Buffer<Step> steps = new(1024);
    private int numEntries,
        numSteps,
        firstBucket,
        lastBucket;
    private bool endsAtBoundary;
    private Crossing? crossing;
    private (double Mass, int Step) best;

    public Flood(PathGraph paths, EdgeOdds odds, WorkMeter meter)
    {
        (this.paths, graph, this.odds, this.meter) = (paths, paths.Graph, odds, meter);
        (numNodes, numDecisive) = (graph.Part.NumDetectors, graph.Part.NumDecisive);
        long numStates = numNodes * (numDecisive < numNodes ? 4L : 2);
        (inflows, states, lastLinks) = (new(numStates), new(numStates), new(numNodes));
        (isOdd, isTarget) = (new bool[graph.Edges.Length], new bool[numNodes]);
    }

    /// <summary>The sum for the paths that have ended.</summary>
    public double Total { get; private set; }

    /// <summary>The mass of a rival that is known already. The search ends as it would if it had found that too.</summary>
    public double Known { get; set; }

    /// <summary>Takes the edges that the odds now have as taken or heavy.</summary>
    public void Load()
    {
        foreach (Link link in links)
        {
            lastLinks[link.From] = default;
        }
        links.RemoveRange(1, links.Count - 1);
        foreach ((int edge, double gain) in odds.Taken)
        {
            AddLinks(edge, gain, isTaken: true);
        }
        foreach (int edge in odds.Heavy)
        {
            AddLinks(edge, odds[edge], isTaken: false);
        }
    }

    /// <summary>Sums the paths from boundary to boundary.</summary>
    public void FromExits(Crossing own)
    {
        Begin(own, atBoundary: true);

        // Beside a seam, a path is found from each end.
        foreach (int edge in own.Sources)
        {
            Enter(edge, share: own.Seam.Length == 0 ? 1 : 0.5);
        }
        Run();
    }

    /// <summary>Sums the paths that leave the seam on one side, and come back to any place on the other.</summary>
    public void FromSeam(Crossing own, bool backward)
    {
        Begin(own, atBoundary: false);
        foreach ((int edge, int near, int far) in own.Seam)
        {
            isTarget[backward ? near : far] = true;
            Arrive(StateOf(backward ? far : near, Flipped | Uncommitted), odds[edge], 0, -1);
        }
        Run();
    }

    /// <summary>The mass of those paths that has passed a node.</summary>
    public double MassAt(int node) => states[StateOf(node, Flipped)].Passed;

    /// <summary>Sums the cycles through one node.</summary>
    public void Through(Crossing own, int node)
    {
        Begin(own, atBoundary: false);
        isTarget[node] = true;

        // Each is found in both directions.
        Arrive(StateOf(node, Uncommitted), 0.5, 0, -1);
        Run();
    }

    /// <summary>Appends the edges of the likeliest path that has ended, from its end.</summary>
    public void Trace(List<int> edges)
    {
        for (int step = best.Step; step > 0; step = steps[step].Last)
        {
            if (steps[step].Edge >= 0)
            {
                edges.Add(steps[step].Edge);
            }
        }
    }

    private static int BucketOf(double mass) => 1023 - (int)(BitConverter.DoubleToUInt64Bits(mass) >> 53);

    private void AddLinks(int edge, double factor, bool isTaken)
    {
        foreach (int node in (ReadOnlySpan<int>)[graph.Edges[edge].From, graph.Edges[edge].To])
        {
            if (node >= 0)
            {
                ref int last = ref isTaken ? ref lastLinks[node].Taken : ref lastLinks[node].Heavy;
                links.Add(new Link(node, graph.Edges[edge].Other(node), edge, last, factor));
                last = links.Count - 1;
            }
        }
    }

    private void Begin(Crossing own, bool atBoundary)
    {
        Mark(false);
        crossing = own;
        Mark(true);
        foreach (int state in touched)
        {
            (inflows[state], states[state]) = (default, default);
        }
        touched.Clear();
        Array.Clear(isTarget, 0, endsAtBoundary ? 0 : numNodes);
        buckets.First(1024)[Math.Min(firstBucket, lastBucket)..(lastBucket + 1)].Clear();
        (numEntries, numSteps, firstBucket, lastBucket, Total, best, endsAtBoundary) = (0, 0, 1023, 0, 0, default, atBoundary);

        void Mark(bool odd)
        {
            foreach (int edge in crossing?.Exits ?? [])
            {
                isOdd[edge] = odd;
            }
            foreach ((int edge, _, _) in crossing?.Seam ?? [])
            {
                isOdd[edge] = odd;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int StateOf(int node, int sheet) => ((node < numDecisive ? sheet & Flipped : sheet) * numNodes) + node;

    private void Enter(int edge, double share)
    {
        int node = graph.Edges[edge].From,
            state = StateOf(node, (isOdd[edge] ? Flipped : 0) | Uncommitted);
        for (int link = lastLinks[node].Taken; link > 0; link = links[link].Next)
        {
            if (links[link].Edge == edge)
            {
                Arrive(state, share * links[link].Factor, AddStep(0, edge, isUndone: true), -1);
                return;
            }
        }
        Arrive(state, share * odds[edge], 0, edge);
    }

    private void Run()
    {
        for (
            long most = (long)MostSteps * numNodes;
            firstBucket <= Math.Min(lastBucket, BucketOf(Math.Max(Total, Known)) + Margin) && numSteps < most;

        )
        {
            if (buckets[firstBucket] == 0)
            {
                firstBucket++;
                continue;
            }
            (int state, buckets[firstBucket]) = entries[buckets[firstBucket]];
            if (states[state].Bucket == firstBucket)
            {
                PassOn(state);
            }
        }
        meter.Tick(numSteps);
    }

    private void PassOn(int index)
    {
        ref State state = ref states[index];
        (int sheet, int node) = Math.DivRem(index, numNodes);
        (double mass, int step) = (inflows[index].Waiting, AddStep(state.Last, state.Edge, isUndone: false));
        (state.Passed, state.Bucket) = (state.Passed + mass, 0);
        state.Bar = state.Passed;
        inflows[index] = new Inflow { Bar = lastLinks[node].Taken > 0 ? 0 : state.Bar };
        if (sheet == Flipped && isTarget[node])
        {
            End(mass, step, -1);
            return;
        }
        (int arc, int special) = paths.Starts[node];
        fixed (int* ends = paths.Ends)
        fixed (double* light = odds.Light)
        {
            for (Inflow* all = inflows.Pointer; sheet < Uncommitted && arc < special; arc++)
            {
                int to = ends[arc] + index - node;
                double onward = mass * light[arc];
                if (onward > all[to].Bar)
                {
                    Arrive(sheet, ends[arc], onward, step, paths.Edges[arc], 0);
                }
                else
                {
                    all[to].Waiting += onward;
                }
            }
            for (int end = paths.Starts[node + 1].First; arc < end; arc++)
            {
                Follow(ends[arc], sheet, mass * light[arc], step, paths.Edges[arc]);
            }
        }
        for (int link = lastLinks[node].Heavy; link > 0; link = links[link].Next)
        {
            (_, int to, int edge, _, double factor) = links[link];
            int next = to < 0 ? -1 : StateOf(to, sheet ^ (isOdd[edge] ? Flipped : 0));
            Follow(to, sheet, to < 0 ? mass * factor : (state.Passed * factor) - states[next].Passed - inflows[next].Waiting, step, edge);
        }
    }

    /// <summary>Takes some mass along an edge, to a node or out of the graph.</summary>
    private void Follow(int to, int sheet, double mass, int last, int edge)
    {
        sheet ^= isOdd[edge] ? Flipped : 0;
        if (to >= 0)
        {
            Arrive(StateOf(to, sheet), mass, last, edge);
        }
        else if (to == MatchingGraph.Boundary && sheet == Flipped && endsAtBoundary)
        {
            End(mass, last, edge);
        }
    }

    private void End(double mass, int last, int edge)
    {
        Total += mass;
        best = mass > best.Mass ? (mass, AddStep(last, edge, isUndone: false)) : best;
    }

    private void Arrive(int index, double mass, int last, int edge)
    {
        if (mass > 0)
        {
            Arrive(index / numNodes, index % numNodes, mass, last, edge, 0);
        }
    }

    /// <summary>Adds mass to a state. It comes by the steps up to one, and then by one more edge, unless that is -1.</summary>
    private void Arrive(int sheet, int node, double mass, int last, int edge, int inARow)
    {
        int index = (sheet * numNodes) + node;
        ref State state = ref states[index];
        ref Inflow inflow = ref inflows[index];
        inflow.Waiting += mass;
        int link = lastLinks[node].Taken;
        if (mass > state.Bar)
        {
            if (state.Bar == 0)
            {
                touched.Add(index);
            }
            (state.Bar, state.Last, state.Edge, inflow.Bar) = (mass, last, edge, link > 0 ? 0 : mass);
            if (BucketOf(mass) is int bucket && bucket != state.Bucket)
            {
                Enqueue(index, state.Bucket = bucket);
            }
        }
        // Edges are undone as a path arrives. If it waited, a path that has just undone one would hide it, and that cannot turn back.
        for (; link > 0 && inARow < MostInARow; link = links[link].Next)
        {
            Undo(links[link], sheet, mass, last, edge, inARow);
        }
    }

    private void Undo(in Link link, int sheet, double mass, int last, int edge, int inARow)
    {
        (mass, sheet) = (Math.Min(mass * link.Factor, 1e100), sheet ^ (isOdd[link.Edge] ? Flipped : 0));
        int next = link.To < 0 ? -1 : StateOf(link.To, sheet);
        bool goesOn = next < 0 || links[lastLinks[link.To].Taken].Next > 0;
        if ((!goesOn && mass < Negligible * states[next].Bar) || HasUndone(last, link.Edge) || numSteps > (long)MostSteps * numNodes)
        {
            return;
        }
        int step = AddStep(edge < 0 ? last : AddStep(last, edge, isUndone: false), link.Edge, isUndone: true);
        if (next >= 0)
        {
            Arrive(link.To < numDecisive ? sheet & Flipped : sheet, link.To, mass, step, -1, inARow + 1);
        }
        else if (link.To == MatchingGraph.Boundary && sheet == Flipped && endsAtBoundary)
        {
            End(mass, step, -1);
        }
    }

    private bool HasUndone(int step, int edge)
    {
        ulong bit = BitOf(edge);
        for (; (steps[step].Undone & bit) != 0 && steps[step].Edge != edge; step = steps[step].Last) { }
        return (steps[step].Undone & bit) != 0;
    }

    private static ulong BitOf(int edge) => 1UL << (int)(((uint)edge * 2654435769) >> 26);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int AddStep(int last, int edge, bool isUndone)
    {
        steps = ++numSteps < steps.Length ? steps : steps.Copy(2L * numSteps);
        steps[numSteps] = new Step(steps[last].Undone | (isUndone ? BitOf(edge) : 0), last, edge);
        return numSteps;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Enqueue(int state, int bucket)
    {
        entries = ++numEntries < entries.Length ? entries : entries.Copy(2L * numEntries);
        (entries[numEntries], buckets[bucket]) = ((state, buckets[bucket]), numEntries);
        (firstBucket, lastBucket) = (Math.Min(firstBucket, bucket), Math.Max(lastBucket, bucket));
    }

    /// <summary>An edge that is taken or heavy, from one of its nodes, and that node's link before.</summary>
    private readonly record struct Link(int From, int To, int Edge, int Next, double Factor);

    /// <summary>The end of a path: a hashed bit for each edge that it has undone, the step before, and its last edge or -1.</summary>
    private readonly record struct Step(ulong Undone, int Last, int Edge);

    /// <summary>What each arc reads of a state: the mass that it has not passed on, and the least that needs more than adding.</summary>
    private struct Inflow
    {
        public double Waiting,
            Bar;
    }

    private struct State
    {
        /// <summary>The mass that it has passed on, and that which a path must bring to lead what is waiting.</summary>
        public double Passed,
            Bar;

        /// <summary>That path, and its place in the queue or 0.</summary>
        public int Last,
            Edge,
            Bucket;
    }
}
