using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;
using Frontier.Stopping;
using Frontier.Sweeps;

namespace Frontier.Solvers;

/// <summary>
/// Keeps those rivals of a stream's window that differ from its answer in what it commits. The others are for a later window to judge.
/// </summary>
internal sealed class CommittedRivals(Part part, int[] positions)
{
    private readonly Clusters clusters = new(part, positions);
    private readonly List<int> change = [];

    /// <param name="classes">Sorted, and each with its correction.</param>
    public void Filter(ClassList classes)
    {
        int kept = 1;
        for (int i = 1; i < classes.Count; i++)
        {
            bool differs = DiffersEarly(classes.Correction(0), classes.Correction(i));
            (kept, classes[i].LogMass) = differs ? (kept + 1, classes[i].LogMass) : (kept, double.NegativeInfinity);
        }
        classes.Sort(kept);
    }

    private bool DiffersEarly(ReadOnlySpan<int> answer, ReadOnlySpan<int> rival)
    {
        change.Clear();
        change.AddRange(answer);
        change.AddRange(rival);
        IndexLists.CancelPairs(change);
        clusters.Clear();
        foreach (int column in change)
        {
            clusters.Add(column, 0);
        }
        for (int member = 0; member < clusters.Count; member++)
        {
            if (
                clusters[clusters.RootOf(member)].Label != 0
                && !(part.Detectors[change[member]] is [int first, ..] && first >= part.NumDecisive)
            )
            {
                return true;
            }
        }
        return false;
    }
}
