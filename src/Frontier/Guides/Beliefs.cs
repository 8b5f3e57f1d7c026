using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Frontier.Basics;

namespace Frontier.Guides;

/// <summary>
/// Layered sum-product belief propagation, in eight variants at once: a lane of each vector holds one. They differ in
/// how far they trust their messages, and in a jitter of the priors that breaks the ties of a degenerate code. Beliefs
/// only guide a sweep, so they need not converge.
/// </summary>
[SkipLocalsInit]
internal sealed unsafe class Beliefs(Meter meter)
{
    public const int Variants = 8;

    /// <summary>A message keeps 2^-this of its last value, which calms the oscillations of degenerate codes.</summary>
    private const int DampShift = 2;

    /// <summary>The doubt of every check. Less lets messages rule out the columns of an unexpected path, and more keeps too many.</summary>
    private const float Floor = 3e-3f;

    /// <summary>What each variant scales its messages by, in 64ths, for the short cycles that count evidence twice.</summary>
    private static Vector256<int> Scales => Vector256.Create(52, 34, 44, 30, 58, 38, 48, 26);

    /// <summary>The most that each variant moves a prior, in sixteenths of a doubling. More breaks more ties, but misleads.</summary>
    private static Vector256<int> Jitters => Vector256.Create(2, 4, 8, 0, 16, 12, 4, 6);

    private Buffer<Vector256<int>> posteriors, messages, scratch;

    /// <summary>Each node's log odds of having occurred, by <see cref="LogOdds"/>.</summary>
    public Vector256<int>* Posteriors => posteriors.Pointer;

    /// <summary>What each edge's check adds to its node's posterior.</summary>
    public Vector256<int>* Messages => messages.Pointer;

    /// <summary>Starts afresh from the priors.</summary>
    /// <param name="graph">The shot.</param>
    /// <param name="priors">The log odds of each of the part's columns.</param>
    /// <param name="iterations">The passes over all checks.</param>
    /// <param name="seed">Chooses the jitter and the order of the checks.</param>
    public void Run(ShotGraph graph, int[] priors, int iterations, ulong seed)
    {
        (posteriors, scratch) = (posteriors.AtLeast(graph.NumNodes), scratch.AtLeast(graph.MostDegree));
        messages = messages.AtLeast(graph.NumEdges);
        messages.First(graph.NumEdges).Clear();
        StartPosteriors(graph, priors, seed);
        for (int iteration = 0; iteration < iterations && graph.NumChecks > 0; iteration++)
        {
            int stride = (int)Mix.CoprimeFrom(Mix.Of(seed + (ulong)iteration), (ulong)graph.NumChecks);
            for (int i = 0, check = 0; i < graph.NumChecks; i++)
            {
                check += check + stride < graph.NumChecks ? stride : stride - graph.NumChecks;
                Update(graph, check, iteration == 0 ? Scales : Scales - (Scales >> DampShift));
            }
            meter.Tick(graph.NumEdges / 8);
        }
    }

    /// <summary>For each variant, the checks that its likeliest values leave unsatisfied.</summary>
    public Vector256<int> Unsatisfied(ShotGraph graph)
    {
        Vector256<int> count = default;
        for (int check = 0; check < graph.NumChecks; check++)
        {
            Vector256<int> parity = Vector256.Create(graph.Fired[check] ? -1 : 0);
            for (int edge = graph.RowStarts[check]; edge < graph.RowStarts[check + 1]; edge++)
            {
                parity ^= ~Posteriors[graph.RowNodes[edge]];
            }
            count -= parity >> 31;
        }
        return count;
    }

    /// <summary>What a check would tell a column that is not in the graph, in the variant that is most in its favour.</summary>
    public int ToOutsider(ShotGraph graph, int check)
    {
        Vector256<int> parity = Vector256.Create(graph.Fired[check] ? -1 : 0);
        Vector256<float> sum = Vector256.Create(Floor);
        for (int edge = graph.RowStarts[check]; edge < graph.RowStarts[check + 1]; edge++)
        {
            Vector256<int> extrinsic = Posteriors[graph.RowNodes[edge]] - Messages[edge];
            sum += LogOdds.Doubt(extrinsic);
            parity ^= ~extrinsic;
        }
        return Lanes.Greatest(LogOdds.ScaledLog(sum, Scales) ^ (parity >> 31));
    }

    private void StartPosteriors(ShotGraph graph, int[] priors, ulong seed)
    {
        for (int node = 0; node < graph.NumNodes; node++)
        {
            int column = graph.Columns[node];
            Vector128<sbyte> random = Vector128.CreateScalar(Mix.Of((seed << 32) + (ulong)column)).AsSByte();
            Vector256<int> jitter = Vector256.WidenLower(Vector128.WidenLower(random).ToVector256Unsafe());
            Posteriors[node] = Vector256.Create(priors[column]) + (jitter * (Jitters * (LogOdds.PerDoubling / 16 / 128)));
        }
    }

    /// <summary>
    /// Tells each node of a check what the others make of it. Their likeliest values give the sign, and the sum of their
    /// doubts the size. That is sum-product to first order, and a little less sure than it where doubts are large.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Update(ShotGraph graph, int check, Vector256<int> factors)
    {
        nint first = graph.RowStarts[check], degree = graph.RowStarts[check + 1] - first;
        int* nodes = graph.RowNodes + first;
        Vector256<int>* posterior = Posteriors, message = messages.Pointer + first, kept = scratch.Pointer;
        // A sign bit means "did not occur", so it counts the other way round.
        Vector256<int> parity = Vector256.Create(-(((int)degree + 1 + (graph.Fired[check] ? 1 : 0)) & 1));
        Vector256<float> sum = Vector256.Create(Floor);
        for (nint i = 0; i < degree; i++)
        {
            Vector256<int> extrinsic = kept[i] = posterior[nodes[i]] - message[i];
            sum += LogOdds.Doubt(extrinsic);
            parity ^= extrinsic;
        }
        for (nint i = 0; i < degree; i++)
        {
            Vector256<int> extrinsic = kept[i], size = LogOdds.ScaledLog(sum - LogOdds.Doubt(extrinsic), factors);
            Vector256<int> damped = message[i] = (message[i] >> DampShift) + (size ^ ((parity ^ extrinsic) >> 31));
            posterior[nodes[i]] = extrinsic + damped;
        }
    }
}
