using Frontier.Models;

namespace Frontier.UnionFind;

/// <summary>
/// Finds the <see cref="Hyperedges"/> of which a shot's clusters have left too little, and picks those that must have occurred.
/// </summary>
/// <param name="all">The hyperedges.</param>
/// <param name="isLocal">Whether the caller checks the slack of a correction that an overgrown one may have spoilt.</param>
internal sealed class HyperedgeCheck(Hyperedges all, bool isLocal)
{
    /// <summary>Union-find is no exact matching, so a column counts as overgrown only by more than this.</summary>
    private const int Slop = 4 * EdgeLengths.PerNat;

    private readonly Part part = all.Graph.Part;
    private readonly int[] spares = [.. all.Spares];
    private readonly List<int> wanting = [];
    private readonly List<(int Left, int Column)> overgrown = [];
    private readonly HashSet<int> mended = [];

    /// <summary>Appends the columns of which two growths, or the shot's priors, leave too little. They may repeat.</summary>
    public void Find(
        ClusterGrowth one,
        ClusterGrowth other,
        ReadOnlySpan<ColumnPrior> priors,
        double[] probabilities,
        int limit,
        List<int> doubted
    )
    {
        wanting.Clear();
        overgrown.Clear();
        Charge(one, 1);
        Charge(other, 1);
        Charge(one, -1);
        Charge(other, -1);
        foreach (int index in wanting)
        {
            Check(all.Columns[index], all.Needs[index]);
        }
        foreach ((int column, double probability) in priors)
        {
            if (Array.BinarySearch(all.Columns, column) is >= 0 and int index)
            {
                int shortening = EdgeLengths.Of(part.Probabilities[column]) - EdgeLengths.Of(probability);
                Check(column, Math.Clamp(all.Needs[index] + shortening, 0, limit));
            }
        }

        void Check(int column, int need)
        {
            int left = EdgeLengths.Of(probabilities[column]);
            foreach (int detector in part.Detectors[column])
            {
                left +=
                    one.Holds(detector) ? -one.RadiusAt(detector)
                    : other.Holds(detector) ? -other.RadiusAt(detector)
                    : all.Tolls[detector];
            }
            if (left < need && (need > 0 || !isLocal) && probabilities[column] is not (0 or 1))
            {
                doubted.Add(column);
            }
            if (left < -Slop && probabilities[column] is not (0 or 1))
            {
                overgrown.Add((left, column));
            }
        }
    }

    /// <summary>Follows <see cref="Find"/>.</summary>
    public bool HasOvergrown => overgrown.Count > 0;

    /// <summary>Follows <see cref="Find"/>. Lists those that the clusters have overgrown most, at most one at each cluster.</summary>
    public void PickOvergrown(ClusterGrowth one, ClusterGrowth other, List<int> picked)
    {
        picked.Clear();
        mended.Clear();
        overgrown.Sort();
        foreach ((_, int column) in overgrown)
        {
            bool isFree = true;
            foreach (int detector in part.Detectors[column])
            {
                isFree &= !mended.Contains(Math.Max(one.ClusterOf(detector), other.ClusterOf(detector)));
            }
            foreach (int detector in isFree ? part.Detectors[column] : [])
            {
                mended.Add(Math.Max(one.ClusterOf(detector), other.ClusterOf(detector)));
            }
            mended.Remove(-1);
            picked.AddRange(isFree ? [column] : ReadOnlySpan<int>.Empty);
        }
    }

    /// <summary>Takes what a growth has covered off the spares, and notes those that run out. A sign of -1 puts it back.</summary>
    private void Charge(ClusterGrowth growth, int sign)
    {
        int[] own = spares;
        foreach (int detector in growth.Claimed)
        {
            int covered = sign * (growth.RadiusAt(detector) + all.Tolls[detector]);
            foreach (int index in all.Rows[detector])
            {
                if ((own[index] -= covered) < 0 && sign > 0 && (own[index] + covered >= 0 || all.Spares[index] < 0))
                {
                    wanting.Add(index);
                }
            }
        }
    }
}
