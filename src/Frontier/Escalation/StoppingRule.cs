using Frontier.Models;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>
/// Finds the places where a correction is in doubt. Each test looks at one cluster of columns, so its verdict does not
/// depend on how large the rest of the model is.
/// </summary>
/// <remarks>
/// A better correction than a cluster has less slack than it, and paths of little slack stay near the best score all
/// along. So a sweep that found a cluster of little slack has most likely seen its rivals too. A sweep that lost the
/// true path leaves a cluster of much slack, which the other direction does not repeat.
/// </remarks>
internal sealed class StoppingRule(Part part, int[] positions)
{
    /// <summary>Two ways to explain the same detectors in the same class agree if they weigh within this of each other.</summary>
    public const float Tolerance = 3;

    /// <summary>Rival classes beyond these are not looked at.</summary>
    private const int MostRivals = 8;

    private readonly Clusters own = new(part, positions), difference = new(part, positions);
    private readonly byte[] sides = new byte[part.NumColumns];

    /// <summary>Lists the stretches of positions that call for the next rung.</summary>
    /// <param name="classes">All that the sweeps so far have found, likeliest first.</param>
    /// <param name="witness">The best correction of the other direction's last sweep, where there was one.</param>
    /// <param name="hasWitness">Whether there was.</param>
    /// <param name="rung">The last sweep.</param>
    /// <param name="weights">Each column's -log odds.</param>
    /// <param name="shares">Of the syndrome that the classes explain.</param>
    /// <param name="doubts">Overwritten.</param>
    public void FindDoubts(
        ClassList classes, ReadOnlySpan<int> witness, bool hasWitness, in Rung rung, float[] weights, Shares shares, List<Stretch> doubts)
    {
        doubts.Clear();
        ReadOnlySpan<int> best = classes.Correction(0);
        own.Clear();
        own.Expect(best, weights);
        foreach (int column in best)
        {
            own.Add(column, weights[column], shares);
        }
        if (hasWitness)
        {
            Compare(best, witness, weights);
            MarkDisputes(best, rung, doubts);
        }
        for (int i = 0; i < own.Count; i++)
        {
            if (own.IsRoot(i) && own[i].Value > (hasWitness && !own[i].IsDisputed ? rung.SlackConfirmed : rung.SlackAlone))
            {
                doubts.Add(new Stretch(own[i].First, own[i].Last + 1));
            }
        }
        for (int rival = 1; rival < Math.Min(classes.Count, MostRivals) && classes[0].LogMass - classes[rival].LogMass < rung.LeastGap; rival++)
        {
            Compare(best, classes.Correction(rival), weights);
            for (int i = 0; i < difference.Count; i++)
            {
                if (difference.IsRoot(i) && difference[i].Label != 0)
                {
                    doubts.Add(new Stretch(difference[i].First, difference[i].Last + 1));
                }
            }
        }
    }

    /// <summary>Lists where the cluster begins for each column of the correction last judged, and then for each fired detector.</summary>
    public void PlaceClusters(ReadOnlySpan<int> fired, List<int> places)
    {
        places.Clear();
        for (int i = 0; i < own.Count; i++)
        {
            places.Add(own[own.RootOf(i)].First);
        }
        foreach (int detector in fired)
        {
            places.Add(own[own.RootAt(detector)].First);
        }
    }

    /// <summary>
    /// Lists the columns by which a rival changes the class of the best correction. Returns false if a cluster of them
    /// lies within one of the stretches.
    /// </summary>
    public bool DiffersOutside(ReadOnlySpan<int> best, ReadOnlySpan<int> rival, float[] weights, List<Stretch> stretches, List<int> change)
    {
        Compare(best, rival, weights);
        change.Clear();
        for (int i = 0; i < difference.Count; i++)
        {
            ref Clusters.Cluster cluster = ref difference[difference.RootOf(i)];
            if (cluster.Label == 0)
            {
                continue;
            }
            foreach (Stretch stretch in stretches)
            {
                if (stretch.Holds(cluster.First) && stretch.Holds(cluster.Last))
                {
                    return false;
                }
            }
            change.Add(difference[i].Column);
        }
        return true;
    }

    /// <summary>Clusters the columns that only one correction has. A value is how much more the other weighs.</summary>
    private void Compare(ReadOnlySpan<int> best, ReadOnlySpan<int> other, float[] weights)
    {
        difference.Clear();
        foreach (int column in best)
        {
            sides[column] = 1;
        }
        foreach (int column in other)
        {
            sides[column] = (byte)(sides[column] == 1 ? 0 : 2);
        }
        foreach (int column in best)
        {
            if (sides[column] == 1)
            {
                difference.Add(column, -weights[column]);
            }
            sides[column] = 0;
        }
        foreach (int column in other)
        {
            if (sides[column] == 2)
            {
                difference.Add(column, weights[column]);
            }
            sides[column] = 0;
        }
    }

    private void MarkDisputes(ReadOnlySpan<int> best, in Rung rung, List<Stretch> doubts)
    {
        for (int i = 0; i < difference.Count; i++)
        {
            ref Clusters.Cluster cluster = ref difference[i];
            cluster.IsDisputed = cluster.Label != 0 || Math.Abs(cluster.Value) > Tolerance;
            if (difference.IsRoot(i) && cluster.Label != 0 && cluster.Value < rung.LeastGap)
            {
                doubts.Add(new Stretch(cluster.First, cluster.Last + 1));
            }
        }
        for (int i = 0; i < best.Length; i++)
        {
            foreach (int detector in part.Detectors[best[i]])
            {
                if (difference.RootAt(detector) is >= 0 and int root && difference[root].IsDisputed)
                {
                    own[own.RootOf(i)].IsDisputed = true;
                }
            }
        }
    }
}
