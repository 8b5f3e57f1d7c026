using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Frontier.Basics;

namespace Frontier.BeliefPropagation;

/// <summary>
/// Layered sum-product belief propagation, in eight variants at once: a lane of each vector holds one. They differ in
/// how far they trust their messages, and in a jitter of the priors that breaks the ties of a degenerate code. Beliefs
/// only guide a sweep, so they need not converge.
/// </summary>
[SkipLocalsInit]
internal sealed unsafe class LayeredBp(WorkMeter meter)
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

    private Buffer<Vector256<int>> posteriors,
        messages,
        scratch;
    private Buffer<int> order,
        places;

    /// <summary>Each node's log odds of having occurred, by <see cref="LogOdds"/>.</summary>
    public Vector256<int>* Posteriors => posteriors.Pointer;

    /// <summary>What each edge's check adds to its node's posterior.</summary>
    public Vector256<int>* Messages => messages.Pointer;

    /// <summary>Starts afresh from the priors.</summary>
    /// <param name="graph">The shot.</param>
    /// <param name="priors">The log odds of each of the part's columns.</param>
    /// <param name="iterations">The passes over all checks.</param>
    /// <param name="seed">Chooses the jitter and the order of the checks.</param>
    public void Run(TannerGraph graph, int[] priors, int iterations, ulong seed)
    {
        (posteriors, scratch) = (posteriors.AtLeast(graph.NumNodes), scratch.AtLeast(2 * graph.MostDegree));
        messages = messages.AtLeast(graph.NumEdges);
        messages.First(graph.NumEdges).Clear();
        StartPosteriors(graph, priors, seed);
        for (int iteration = 0; iteration < iterations && graph.NumChecks > 0; iteration++)
        {
            Arrange(graph, seed + (ulong)iteration);
            Vector256<int> factors = iteration == 0 ? Scales : Scales - (Scales >> DampShift);
            for (int* check = order.Pointer, end = check + graph.NumChecks; check < end; check++)
            {
                Update(graph, *check, graph.RowStarts[check[1]], factors);
            }
            meter.Tick(graph.NumEdges / 8);
        }
    }

    /// <summary>For each variant, the checks that its likeliest values leave unsatisfied.</summary>
    public Vector256<int> Unsatisfied(TannerGraph graph)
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
    public int ToOutsider(TannerGraph graph, int check)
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

    /// <summary>
    /// Puts the checks in a pseudo-random order, and then by falling degree. Rows are short, so most of their time would
    /// go to mispredicting where they end.
    /// </summary>
    private void Arrange(TannerGraph graph, ulong seed)
    {
        int count = graph.NumChecks,
            most = graph.MostDegree,
            stride = (int)SplitMix.CoprimeFrom(SplitMix.Of(seed), (ulong)count);
        (order, places) = (order.AtLeast(count + 1), places.AtLeast(most + 2));
        places.First(most + 2).Clear();
        int* starts = graph.RowStarts,
            place = places.Pointer;
        for (int check = 0; check < count; check++)
        {
            place[most + 1 - (starts[check + 1] - starts[check])]++;
        }
        for (int rank = 0; rank < most; rank++)
        {
            place[rank + 1] += place[rank];
        }
        for (int i = 0, check = 0; i < count; i++)
        {
            check += stride - (count & ((count - 1 - check - stride) >> 31));
            order[place[most - (starts[check + 1] - starts[check])]++] = check;
        }
        order[count] = 0;
    }

    private void StartPosteriors(TannerGraph graph, int[] priors, ulong seed)
    {
        for (int node = 0; node < graph.NumNodes; node++)
        {
            int column = graph.Columns[node];
            Vector128<sbyte> random = Vector128.CreateScalar(SplitMix.Of((seed << 32) + (ulong)column)).AsSByte();
            Vector256<int> jitter = Vector256.WidenLower(Vector128.WidenLower(random).ToVector256Unsafe());
            Posteriors[node] = Vector256.Create(priors[column]) + (jitter * (Jitters * (LogOdds.PerDoubling / 16 / 128)));
        }
    }

    /// <summary>
    /// Tells each node of a check what the others make of it. Their likeliest values give the sign, and the sum of their
    /// doubts the size. That is sum-product to first order, and a little less sure than it where doubts are large.
    /// </summary>
    /// <remarks>
    /// The messages outgrow the cache and checks come out of order, so it asks for those from edge <paramref name="soon"/> on.
    /// </remarks>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Update(TannerGraph graph, int check, nint soon, Vector256<int> factors)
    {
        nint first = graph.RowStarts[check],
            degree = graph.RowStarts[check + 1] - first;
        int* nodes = graph.RowNodes + first,
            end = nodes + degree;
        Vector256<int>* posterior = Posteriors,
            message = Messages + first,
            kept = scratch.Pointer;
        nint ahead = soon - first;
        CacheHint.Fetch(nodes + ahead);
        CacheHint.Fetch(nodes + ahead + 16);
        // A sign bit means "did not occur", so it counts the other way round.
        Vector256<int> parity = Vector256.Create(-(((int)degree + 1 + (graph.Fired[check] ? 1 : 0)) & 1));
        Vector256<float> sum = Vector256.Create(Floor);
        for (int* node = nodes; node < end; node++, message++, kept += 2)
        {
            Vector256<int> extrinsic = kept[0] = posterior[*node] - *message;
            Vector256<float> doubt = LogOdds.Doubt(extrinsic);
            kept[1] = doubt.AsInt32();
            sum += doubt;
            parity ^= extrinsic;
        }
        message -= degree;
        kept = scratch.Pointer;
        for (int* node = nodes; node < end; node++, message++, kept += 2)
        {
            CacheHint.Fetch(message + ahead);
            Vector256<int> extrinsic = kept[0],
                size = LogOdds.ScaledLog(sum - kept[1].AsSingle(), factors);
            Vector256<int> damped = *message = (*message >> DampShift) + (size ^ ((parity ^ extrinsic) >> 31));
            posterior[*node] = extrinsic + damped;
        }
    }
}
