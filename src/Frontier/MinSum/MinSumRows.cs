using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;

namespace Frontier.MinSum;

/// <summary>
/// One run of min-sum by itself, bit for bit as in a lane of <see cref="MinSumLanes"/>. Its vectors run along a check's row, so a lone
/// shot does not pay for lanes that stand idle.
/// </summary>
[SkipLocalsInit]
internal sealed unsafe class MinSumRows
{
    private const int Chunk = 16;

    private readonly FactoredGraph graph;
    private readonly Buffer<sbyte> messages,
        posteriors,
        priors,
        offered,
        weights,
        marginals,
        heard;
    private readonly Buffer<byte> fired,
        unmet;
    private readonly Dictionary<Leg, Tables> tablesOfLeg = [];
    private readonly List<int> chosen = [];

    public MinSumRows(FactoredGraph graph)
    {
        this.graph = graph;
        (int nodes, int checks) = (graph.Columns.Length + Vector<sbyte>.Count, graph.Detectors.Length);
        (posteriors, priors, offered, weights, marginals) = (new(nodes), new(nodes), new(nodes), new(nodes), new(nodes));
        (messages, heard, fired, unmet) = (new(graph.Rows.Total + (Chunk * checks)), new(nodes + Chunk), new(checks), new(checks));
        graph.Marginals.CopyTo(marginals.First(nodes));
    }

    /// <summary>Runs a ballot's next leg to its end, and casts it.</summary>
    public void Run(Ballot ballot, in Leg leg, int mostIterations, WorkMeter meter)
    {
        Tables tables = tablesOfLeg.TryGetValue(leg, out Tables? known) ? known : tablesOfLeg[leg] = new Tables(leg);
        ReadOnlySpan<int> penalized = ballot.Leader is { } leader ? graph.Deciding(ballot.NodesOf(leader)) : [];
        Start(ballot);
        (int iterations, bool isFound, bool isWhole) = (0, false, false);
        for (; !isFound && iterations < mostIterations; iterations++)
        {
            meter.Tick(graph.Rows.Total / 16);
            sbyte* message = messages.Pointer;
            for (int side = 0; side < 2; side++)
            {
                (int first, int end) = (graph.FirstNodes[side], graph.FirstNodes[side + 1]);
                SetPriors(first, end, tables, isNew: iterations == 0, side == 0 && iterations == 0 ? marginals.Pointer : offered.Pointer);
                Penalize(first, end, penalized, leg.Penalty);
                message = UpdateChecks(graph.FirstChecks[side], graph.FirstChecks[side + 1], message, tables.Sizes);
                MakeOffers(first, graph.Pairs.Total > 0 ? end : first);
            }
            Span<byte> left = Choose();
            isWhole = !left[..graph.FirstChecks[1]].Contains((byte)1);
            isFound = !left[graph.FirstChecks[1]..].Contains((byte)1) && (isWhole || !graph.FirstDecides);
        }
        ReadOnlySpan<int> nodes = isFound ? chosen.AsSpan() : [];
        ballot.Cast(ballot.NumStarted++, iterations, isFound ? graph.LabelOf(nodes) : null, isWhole, nodes);
    }

    private void Start(Ballot ballot)
    {
        messages.First((int)messages.Length).Clear();
        offered.First((int)offered.Length).Fill(sbyte.MaxValue);
        fired.First(graph.Detectors.Length).Clear();
        graph.Weights.CopyTo(weights.First(graph.Weights.Length));
        foreach (int detector in ballot.Events)
        {
            fired[graph.CheckOf[detector]] = 1;
        }
        foreach (ColumnPrior prior in ballot.Priors)
        {
            weights[graph.NodeOf[prior.Column]] = FactoredGraph.WeightOf(prior);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void SetPriors(int first, int end, Tables tables, bool isNew, sbyte* offers)
    {
        Vector<sbyte> old = isNew ? Vector<sbyte>.Zero : Vector<sbyte>.AllBitsSet;
        for (int node = first, kind = 0; node < end; node += Vector<sbyte>.Count, kind = (kind + Vector<sbyte>.Count) % Leg.Kinds)
        {
            Vector<sbyte> inside = Vector.LessThan(Vector<sbyte>.Indices, Vector.Create((sbyte)Math.Min(end - node, sbyte.MaxValue))),
                posterior = Vector.Load(posteriors.Pointer + node),
                prior = Vector.Load(priors.Pointer + node),
                weight = Vector.Min(Vector.Load(weights.Pointer + node), Vector.Load(offers + node));
            Vector
                .ConditionalSelect(inside, Vector.Create(sbyte.MaxValue), Vector.Load(offered.Pointer + node))
                .Store(offered.Pointer + node);
            weight = Vector.AddSaturate(weight, tables.Jitters[kind]);
            weight = Vector.AddSaturate(weight, tables.Memories[kind].Times(Vector.SubtractSaturate(posterior, weight) & old));
            Vector<sbyte> next = Vector.AddSaturate(weight, Vector.SubtractSaturate(posterior, prior) & old);
            Vector.ConditionalSelect(inside, next, posterior).Store(posteriors.Pointer + node);
            Vector.ConditionalSelect(inside, weight, prior).Store(priors.Pointer + node);
        }
    }

    private void Penalize(int first, int end, ReadOnlySpan<int> nodes, int penalty)
    {
        foreach (int node in nodes)
        {
            if (node >= first && node < end)
            {
                priors[node] = (sbyte)Math.Min(priors[node] + penalty, sbyte.MaxValue);
                posteriors[node] = (sbyte)Math.Min(posteriors[node] + penalty, sbyte.MaxValue);
            }
        }
    }

    /// <summary>Returns where the next check's messages begin. Each row's are padded to whole chunks.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private sbyte* UpdateChecks(int first, int end, sbyte* message, sbyte[] sizes)
    {
        sbyte* posterior = posteriors.Pointer,
            row = heard.Pointer;
        fixed (int* all = graph.Rows.Between(0, graph.Detectors.Length))
        {
            for (int check = first; check < end; check++)
            {
                uint* nodes = (uint*)all + graph.Rows.Start(check);
                nint count = graph.Rows.Start(check + 1) - graph.Rows.Start(check),
                    i = 0;
                for (; i + 4 <= count; i += 4)
                {
                    *(uint*)(row + i) =
                        (byte)posterior[nodes[i]]
                        | ((uint)(byte)posterior[nodes[i + 1]] << 8)
                        | ((uint)(byte)posterior[nodes[i + 2]] << 16)
                        | ((uint)(byte)posterior[nodes[i + 3]] << 24);
                }
                for (; i < count; i++)
                {
                    row[i] = posterior[nodes[i]];
                }
                UpdateRow(row, message, nodes, posterior, count, fired.Pointer[check], sizes);
                message += (count + Chunk - 1) & -Chunk;
            }
        }
        return message;
    }

    /// <summary>Replaces the posteriors of a check's nodes, and its messages to them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void UpdateRow(sbyte* row, sbyte* message, uint* nodes, sbyte* posterior, nint count, int isFired, sbyte[] sizes)
    {
        Vector128<sbyte> surest = Vector128.Create(sbyte.MaxValue),
            parity = default;
        Vector128<byte> least = surest.AsByte(),
            second = least;
        for (nint i = 0; i < count; i += Chunk)
        {
            Vector128<sbyte> extrinsic = Vector128.ConditionalSelect(
                Vector128.LessThan(Vector128<sbyte>.Indices, Vector128.Create((sbyte)Math.Min(count - i, Chunk))),
                Vector128.SubtractSaturate(Vector128.Load(row + i), Vector128.Load(message + i)),
                surest
            );
            extrinsic.Store(row + i);
            parity ^= extrinsic;
            second = Vector128.Min(second, Vector128.Max(least, Vector128.Abs(extrinsic).AsByte()));
            least = Vector128.Min(least, Vector128.Abs(extrinsic).AsByte());
        }
        Fold(ref least, ref second, 8);
        Fold(ref least, ref second, 4);
        Fold(ref least, ref second, 2);
        Fold(ref least, ref second, 1);
        Vector128<sbyte> odd = Vector128.Create((sbyte)-((BitOperations.PopCount(parity.ExtractMostSignificantBits()) ^ isFired) & 1)),
            low = Vector128.Create(sizes[least.ToScalar()]),
            high = Vector128.Create(sizes[second.ToScalar()]);
        for (nint i = 0; i < count; i += Chunk)
        {
            Vector128<sbyte> extrinsic = Vector128.Load(row + i),
                negative = Vector128.LessThan(extrinsic, default) ^ odd,
                size = Vector128.ConditionalSelect(Vector128.Equals(Vector128.Abs(extrinsic), least.AsSByte()), high, low),
                told = (size ^ negative) - negative;
            told.Store(message + i);
            Vector128.AddSaturate(extrinsic, told).Store(row + i);
        }
        nint edge = 0;
        for (; edge + 4 <= count; edge += 4)
        {
            (uint four, uint a, uint b, uint c, uint d) = (
                *(uint*)(row + edge),
                nodes[edge],
                nodes[edge + 1],
                nodes[edge + 2],
                nodes[edge + 3]
            );
            posterior[a] = (sbyte)four;
            posterior[b] = (sbyte)(four >> 8);
            posterior[c] = (sbyte)(four >> 16);
            posterior[d] = (sbyte)(four >> 24);
        }
        for (; edge < count; edge++)
        {
            posterior[nodes[edge]] = row[edge];
        }
    }

    /// <summary>Merges the two least sizes of each lane with those of the lane at a distance.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Fold(ref Vector128<byte> least, ref Vector128<byte> second, byte distance)
    {
        Vector128<byte> across = Vector128<byte>.Indices ^ Vector128.Create(distance),
            other = Vector128.ShuffleNative(least, across);
        second = Vector128.Min(Vector128.Min(second, Vector128.ShuffleNative(second, across)), Vector128.Max(least, other));
        least = Vector128.Min(least, other);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void MakeOffers(int first, int end)
    {
        for (int start = first; start < end; start += Vector<sbyte>.Count)
        {
            Vector<sbyte> said = Vector.SubtractSaturate(Vector.Load(posteriors.Pointer + start), Vector.Load(priors.Pointer + start));
            for (ulong bits = Bytes.Signs(Vector.LessThan(said, Vector.Create(FactoredGraph.LeastOffer))); bits != 0; bits &= bits - 1)
            {
                int node = start + BitOperations.TrailingZeroCount(bits);
                if (node >= end)
                {
                    return;
                }
                int relief = Math.Max(posteriors[node] - priors[node], -graph.Marginals[node]);
                foreach ((int partner, int weight) in graph.Partners.AsSpan(graph.Pairs.Start(node), graph.Pairs[node].Length))
                {
                    offered[partner] = (sbyte)Math.Min(offered[partner], relief + (sbyte)weight);
                }
            }
        }
    }

    /// <summary>Lists the nodes that it takes to have occurred, and returns a 1 for each check that they do not give.</summary>
    private Span<byte> Choose()
    {
        Span<byte> left = unmet.First(graph.Detectors.Length);
        fired.First(left.Length).CopyTo(left);
        chosen.Clear();
        for (int start = 0; start < graph.Columns.Length; start += Vector<sbyte>.Count)
        {
            for (ulong bits = Bytes.Signs(Vector.Load(posteriors.Pointer + start)); bits != 0; bits &= bits - 1)
            {
                chosen.Add(start + BitOperations.TrailingZeroCount(bits));
                foreach (int check in graph.Checks[chosen[^1]])
                {
                    left[check] ^= 1;
                }
            }
        }
        return left;
    }

    /// <summary>A leg's message for each size, and its jitters and memories for a vector of nodes that begins with each kind.</summary>
    private sealed class Tables
    {
        public Tables(Leg leg)
        {
            Sizes = [.. Enumerable.Range(0, sbyte.MaxValue + 1).Select(size => (sbyte)Math.Min(((size * leg.Scale) + 32) >> 6, leg.Clip))];
            for (int kind = 0; kind < Leg.Kinds; kind++)
            {
                for (int lane = 0; lane < Vector<sbyte>.Count; lane++)
                {
                    (int memory, sbyte jitter) = leg.OfKind((kind + lane) % Leg.Kinds);
                    Memories[kind].Set(lane, memory);
                    Jitters[kind] = Jitters[kind].WithElement(lane, jitter);
                }
            }
        }

        public sbyte[] Sizes { get; }
        public Vector<sbyte>[] Jitters { get; } = new Vector<sbyte>[Leg.Kinds];
        public Factors[] Memories { get; } = new Factors[Leg.Kinds];
    }
}
