using System.Numerics;
using System.Runtime.CompilerServices;
using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;

namespace Frontier.MinSum;

/// <summary>
/// Layered min-sum belief propagation on bytes, with one run in each lane of a vector. A lane may start a new run between any two
/// iterations, and what it finds depends on nothing but its own shot and <see cref="Leg"/>.
/// </summary>
[SkipLocalsInit]
internal sealed unsafe class MinSumLanes
{
    private readonly FactoredGraph graph;
    private readonly Buffer<Vector<sbyte>> messages,
        posteriors,
        priors,
        offered,
        fired,
        jitters = new(Leg.Kinds);
    private readonly Buffer<Factors> memories = new(Leg.Kinds);
    private readonly Buffer<uint> offsets;
    private readonly Buffer<ulong> firedBits,
        unmet;

    /// <summary>The nodes that some lane takes to have occurred, and those that make some lane an offer.</summary>
    private readonly Buffer<(int Node, ulong Lanes)> chosen;
    private readonly Buffer<int> offering;

    private readonly List<int>[] firedChecks = Lists(),
        patchedNodes = Lists(),
        penalizedNodes = Lists();

    /// <summary>What each lane's priors add to each node's weight. It is made for the first prior.</summary>
    private Buffer<Vector<sbyte>> patches;

    private Factors scales;
    private Vector<sbyte> clips,
        penalties,
        isOld;
    private int numChosen;

    public MinSumLanes(FactoredGraph graph)
    {
        this.graph = graph;
        (int nodes, int checks) = (graph.Columns.Length, graph.Detectors.Length);
        (messages, posteriors, priors, offered) = (new(graph.Rows.Total), new(nodes), new(nodes), new(graph.Pairs.Total > 0 ? nodes : 0));
        (fired, firedBits, unmet, chosen, offering) = (new(checks), new(checks), new(checks), new(nodes + 1), new(nodes + 1));
        offsets = new(graph.Rows.Total);
        int edge = 0;
        foreach (int node in graph.Rows.Between(0, checks))
        {
            offsets[edge++] = (uint)(node * Count);
        }
        offered.First((int)offered.Length).Fill(Vector.Create(sbyte.MaxValue));
    }

    public static int Count => Vector<sbyte>.Count;

    public FactoredGraph Graph => graph;

    /// <summary>An empty list for each lane.</summary>
    public static List<int>[] Lists() => [.. Enumerable.Range(0, Count).Select(_ => new List<int>())];

    /// <summary>Begins a run. None of its priors may be a pair's.</summary>
    public void Start(int lane, in Leg leg, ReadOnlySpan<int> events, ReadOnlySpan<ColumnPrior> shotPriors, ReadOnlySpan<int> penalized)
    {
        foreach (int check in firedChecks[lane])
        {
            Lane(ref fired[check], lane) = 0;
            firedBits[check] &= ~(1UL << lane);
        }
        firedChecks[lane].Clear();
        foreach (int detector in events)
        {
            int check = graph.CheckOf[detector];
            firedChecks[lane].Add(check);
            Lane(ref fired[check], lane) = -1;
            firedBits[check] |= 1UL << lane;
        }
        for (int kind = 0; kind < Leg.Kinds; kind++)
        {
            (int memory, Lane(ref jitters[kind], lane)) = leg.OfKind(kind);
            memories[kind].Set(lane, memory);
        }
        Patch(lane, shotPriors);
        penalizedNodes[lane].Clear();
        penalizedNodes[lane].AddRange(penalized);
        Lane(ref penalties, lane) = (sbyte)leg.Penalty;
        scales.Set(lane, leg.Scale);
        Lane(ref clips, lane) = (sbyte)leg.Clip;
        Lane(ref isOld, lane) = 0;
    }

    /// <summary>
    /// Updates every check once. Returns, for each side, a bit for each lane whose likeliest values do not give its events.
    /// </summary>
    public (ulong First, ulong Second) Iterate()
    {
        for (int side = 0; side < 2; side++)
        {
            SetPriors(graph.FirstNodes[side], graph.FirstNodes[side + 1], side == 0);
            Penalize(graph.FirstNodes[side], graph.FirstNodes[side + 1]);
            UpdateChecks(graph.FirstChecks[side], graph.FirstChecks[side + 1]);
            if (offered.Length > 0)
            {
                MakeOffers(graph.FirstNodes[side], graph.FirstNodes[side + 1]);
            }
        }
        isOld = Vector<sbyte>.AllBitsSet;
        return Choose();
    }

    /// <summary>Adds the nodes that each of some lanes takes to have occurred to its list.</summary>
    public void Read(ulong lanes, List<int>[] nodes)
    {
        for (int i = 0; i < numChosen; i++)
        {
            for (ulong left = chosen[i].Lanes & lanes; left != 0; left &= left - 1)
            {
                nodes[BitOperations.TrailingZeroCount(left)].Add(chosen[i].Node);
            }
        }
    }

    private void Patch(int lane, ReadOnlySpan<ColumnPrior> shotPriors)
    {
        foreach (int node in patchedNodes[lane])
        {
            Lane(ref patches[node], lane) = 0;
        }
        patchedNodes[lane].Clear();
        patches = patches.AtLeast(shotPriors.IsEmpty ? 0 : graph.Columns.Length);
        foreach (ColumnPrior prior in shotPriors)
        {
            int node = graph.NodeOf[prior.Column];
            patchedNodes[lane].Add(node);
            Lane(ref patches[node], lane) = (sbyte)(FactoredGraph.WeightOf(prior) - graph.Weights[node]);
        }
    }

    private static ref sbyte Lane(ref Vector<sbyte> vector, int lane) =>
        ref Unsafe.Add(ref Unsafe.As<Vector<sbyte>, sbyte>(ref vector), lane);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void SetPriors(int first, int end, bool isFirst)
    {
        (Vector<sbyte> old, bool hasPairs) = (isOld, offered.Length > 0);
        Vector<sbyte>* posterior = posteriors.Pointer,
            prior = priors.Pointer,
            offer = offered.Pointer,
            patch = patches.Pointer,
            jitter = jitters.Pointer;
        Factors* memory = memories.Pointer;
        fixed (
            sbyte* weights = graph.Weights,
                marginals = graph.Marginals
        )
        {
            for (nint node = first, kind = 0; node < end; node++, kind = kind == Leg.Kinds - 1 ? 0 : kind + 1)
            {
                var weight = Vector.Create(weights[node]);
                if (patch != null)
                {
                    weight += patch[node];
                }
                if (hasPairs)
                {
                    // A new run has heard nothing from the second side.
                    weight = Vector.Min(
                        weight,
                        isFirst ? Vector.ConditionalSelect(old, offer[node], Vector.Create(marginals[node])) : offer[node]
                    );
                    offer[node] = Vector.Create(sbyte.MaxValue);
                }
                weight = Vector.AddSaturate(weight, jitter[kind]);
                weight = Vector.AddSaturate(weight, memory[kind].Times(Vector.SubtractSaturate(posterior[node], weight) & old));
                posterior[node] = Vector.AddSaturate(weight, Vector.SubtractSaturate(posterior[node], prior[node]) & old);
                prior[node] = weight;
            }
        }
    }

    private void Penalize(int first, int end)
    {
        for (int lane = 0; lane < Count; lane++)
        {
            int penalty = Lane(ref penalties, lane);
            foreach (int node in penalizedNodes[lane].AsSpan())
            {
                if (node >= first && node < end)
                {
                    ref sbyte prior = ref Lane(ref priors[node], lane);
                    ref sbyte posterior = ref Lane(ref posteriors[node], lane);
                    (prior, posterior) = (
                        (sbyte)Math.Min(prior + penalty, sbyte.MaxValue),
                        (sbyte)Math.Min(posterior + penalty, sbyte.MaxValue)
                    );
                }
            }
        }
    }

    /// <summary>Tells each node of a check what the others make of it: the sign of their parity, and the size of the least sure.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void UpdateChecks(int first, int end)
    {
        (Vector<sbyte> old, Vector<sbyte> one, Vector<sbyte> clip, IndexLists rows) = (isOld, Vector<sbyte>.One, clips, graph.Rows);
        byte* posterior = (byte*)posteriors.Pointer;
        for (int check = first; check < end; check++)
        {
            nint start = rows.Start(check);
            uint* nodes = offsets.Pointer + start,
                last = offsets.Pointer + rows.Start(check + 1);
            Vector<sbyte> parity = fired.Pointer[check];
            Vector<byte> least = Vector.Create((byte)sbyte.MaxValue),
                second = least;
            Vector<sbyte>* message = messages.Pointer + start;
            uint* node = nodes;
            for (; node + 4 <= last; node += 4, message += 4)
            {
                Hear(*(Vector<sbyte>*)(posterior + node[0]), message, old, ref parity, ref least, ref second);
                Hear(*(Vector<sbyte>*)(posterior + node[1]), message + 1, old, ref parity, ref least, ref second);
                Hear(*(Vector<sbyte>*)(posterior + node[2]), message + 2, old, ref parity, ref least, ref second);
                Hear(*(Vector<sbyte>*)(posterior + node[3]), message + 3, old, ref parity, ref least, ref second);
            }
            for (; node < last; node++, message++)
            {
                Hear(*(Vector<sbyte>*)(posterior + *node), message, old, ref parity, ref least, ref second);
            }
            Vector<sbyte> low = Bytes.Times(Vector.Min(scales.Times(Vector.AsVectorSByte(least)), clip), parity | one),
                step = low ^ Bytes.Times(Vector.Min(scales.Times(Vector.AsVectorSByte(second)), clip), parity | one);
            message = messages.Pointer + start;
            for (node = nodes; node + 4 <= last; node += 4, message += 4)
            {
                *(Vector<sbyte>*)(posterior + node[0]) = Tell(message, least, low, step, one);
                *(Vector<sbyte>*)(posterior + node[1]) = Tell(message + 1, least, low, step, one);
                *(Vector<sbyte>*)(posterior + node[2]) = Tell(message + 2, least, low, step, one);
                *(Vector<sbyte>*)(posterior + node[3]) = Tell(message + 3, least, low, step, one);
            }
            for (; node < last; node++, message++)
            {
                *(Vector<sbyte>*)(posterior + *node) = Tell(message, least, low, step, one);
            }
        }
    }

    /// <summary>
    /// Replaces a message by what its node believes without it, and takes that into the check's parity and two least sizes.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Hear(
        Vector<sbyte> posterior,
        Vector<sbyte>* message,
        Vector<sbyte> old,
        ref Vector<sbyte> parity,
        ref Vector<byte> least,
        ref Vector<byte> second
    )
    {
        Vector<sbyte> extrinsic = *message = Vector.SubtractSaturate(posterior, *message & old);
        Vector<byte> size = Bytes.Size(extrinsic);
        parity ^= extrinsic;
        second = Vector.Min(second, Vector.Max(least, size));
        least = Vector.Min(least, size);
    }

    /// <summary>Puts the new message in its place, which is low ^ step for the least sure node, and returns the new posterior.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<sbyte> Tell(Vector<sbyte>* message, Vector<byte> least, Vector<sbyte> low, Vector<sbyte> step, Vector<sbyte> one)
    {
        Vector<sbyte> extrinsic = *message,
            isLeast = Vector.AsVectorSByte(Vector.Equals(Bytes.Size(extrinsic), least));
        return Vector.AddSaturate(extrinsic, *message = Bytes.Times(low ^ (step & isLeast), extrinsic | one));
    }

    /// <summary>
    /// A node that its checks speak for offers its pairs to their other halves, at their weights less what the checks say.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void MakeOffers(int first, int end)
    {
        Vector<sbyte>* posterior = posteriors.Pointer,
            prior = priors.Pointer,
            offer = offered.Pointer;
        int* listed = offering.Pointer;
        var least = Vector.Create(FactoredGraph.LeastOffer);
        for (nint node = first; node < end; node++)
        {
            *listed = (int)node;
            listed += Bytes.Signs(Vector.LessThan(Vector.SubtractSaturate(posterior[node], prior[node]), least)) != 0 ? 1 : 0;
        }
        IndexLists pairs = graph.Pairs;
        fixed ((int Node, int Weight)* partners = graph.Partners)
        {
            for (int* node = offering.Pointer; node < listed; node++)
            {
                Vector<sbyte> said = Vector.SubtractSaturate(posterior[*node], prior[*node]);
                said = Vector.ConditionalSelect(
                    Vector.LessThan(said, least),
                    Vector.Max(said, Vector.Create((sbyte)-graph.Marginals[*node])),
                    Vector.Create(sbyte.MaxValue)
                );
                for (
                    (int Node, int Weight)* pair = partners + pairs.Start(*node), last = partners + pairs.Start(*node + 1);
                    pair < last;
                    pair++
                )
                {
                    offer[pair->Node] = Vector.Min(
                        offer[pair->Node],
                        Vector.AddSaturate(said, Vector.AsVectorSByte(Vector.Create(pair->Weight)))
                    );
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private (ulong, ulong) Choose()
    {
        (int Node, ulong Lanes)* next = chosen.Pointer;
        Vector<sbyte>* posterior = posteriors.Pointer;
        for (nint node = 0, end = graph.Columns.Length; node < end; node++)
        {
            ulong signs = Bytes.Signs(posterior[node]);
            (next->Node, next->Lanes) = ((int)node, signs);
            next += signs != 0 ? 1 : 0;
        }
        numChosen = (int)(next - chosen.Pointer);
        Span<ulong> left = unmet.First(graph.Detectors.Length);
        firedBits.First(left.Length).CopyTo(left);
        foreach ((int node, ulong lanes) in chosen.First(numChosen))
        {
            foreach (int check in graph.Checks[node])
            {
                left[check] ^= lanes;
            }
        }
        return (Union(left[..graph.FirstChecks[1]]), Union(left[graph.FirstChecks[1]..]));

        static ulong Union(Span<ulong> all)
        {
            ulong any = 0;
            foreach (ulong lanes in all)
            {
                any |= lanes;
            }
            return any;
        }
    }
}
