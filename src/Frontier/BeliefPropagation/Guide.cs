using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;

namespace Frontier.BeliefPropagation;

/// <summary>What one variant of the beliefs says of a shot: the columns that matter, and how likely each is.</summary>
internal sealed unsafe class Guide(Part part)
{
    /// <summary>
    /// Beliefs are too sure. No column counts as less likely than its prior by more than these nats, or has log odds above those.
    /// </summary>
    private const double MostDrop = 2.3,
        MostOdds = 6;

    private readonly List<int> columns = [],
        nodes = [];
    private Buffer<int> posteriors;
    private Buffer<float> flips;

    public TannerGraph Graph { get; } = new(part);

    /// <summary>Each node's log odds, by <see cref="LogOdds"/>.</summary>
    public int* Posteriors => posteriors.Pointer;

    /// <summary>Beside <see cref="TannerGraph.NodeChecks"/>: the probability of the node, by all that its other checks know.</summary>
    public float* Flips => flips.Pointer;

    /// <summary>
    /// Keeps about so many of the likeliest columns, all whose log odds are above <paramref name="likely"/>, and those of the incumbents.
    /// Returns false where they cannot give the shot.
    /// </summary>
    public bool Choose(
        TannerGraph all,
        LayeredBp beliefs,
        int variant,
        int likely,
        int count,
        int[] priors,
        byte[] incumbents,
        ReadOnlySpan<int> fired
    )
    {
        int* believed = (int*)beliefs.Posteriors + variant,
            messages = (int*)beliefs.Messages + variant;
        var histogram = new LogOddsHistogram(stackalloc int[LogOddsHistogram.Buckets]);
        for (int node = 0; node < all.NumNodes && count < all.NumNodes; node += LogOddsHistogram.Stride)
        {
            histogram.Add(believed[(nint)node * LayeredBp.Variants]);
        }
        int least = count < all.NumNodes ? Math.Min(likely, histogram.Threshold(count)) : int.MinValue;
        columns.Clear();
        nodes.Clear();
        for (int node = 0; node < all.NumNodes; node++)
        {
            int column = all.Columns[node];
            if (believed[(nint)node * LayeredBp.Variants] > least || incumbents[column] != 0 || priors[column] >= 0)
            {
                columns.Add(column);
                nodes.Add(node);
            }
        }
        if (!Graph.Build(columns.AsSpan(), fired))
        {
            return false;
        }
        (posteriors, flips) = (posteriors.AtLeast(Graph.NumNodes), flips.AtLeast(Graph.NumEdges));
        float* flip = Flips;
        for (int own = 0; own < nodes.Count; own++)
        {
            int node = nodes[own],
                posterior = Posteriors[own] = believed[(nint)node * LayeredBp.Variants];
            int floor = Math.Min(priors[columns[own]], 0) - (int)(MostDrop * LogOdds.PerNat);
            for (int entry = all.NodeStarts[node]; entry < all.NodeStarts[node + 1]; entry++)
            {
                float odds = LogOdds.Exp(
                    Math.Clamp(
                        posterior - messages[(nint)all.NodeEdges[entry] * LayeredBp.Variants],
                        floor,
                        (int)(MostOdds * LogOdds.PerNat)
                    )
                );
                *flip++ = odds / (1 + odds);
            }
        }
        return true;
    }
}
