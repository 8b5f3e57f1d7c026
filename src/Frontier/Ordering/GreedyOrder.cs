using Frontier.Models;

namespace Frontier.Ordering;

/// <summary>Always closes the detector that has the least left to decide, within reach of a guiding order.</summary>
internal static class GreedyOrder
{
    /// <param name="part">The graph.</param>
    /// <param name="weights">What each column counts for.</param>
    /// <param name="guide">Every detector once.</param>
    /// <param name="reach">A detector may come this many places early if all its columns are already placed.</param>
    public static int[] Of(Part part, double[] weights, int[] guide, double reach)
    {
        double[] totals = new double[part.NumDetectors],
            keys = new double[part.NumDetectors];
        PriorityQueue<int, (double Key, int Detector)> queue = new();
        for (int place = 0; place < guide.Length; place++)
        {
            int detector = guide[place];
            foreach (int column in part.Rows[detector])
            {
                totals[detector] += weights[column];
            }
            queue.Enqueue(detector, (keys[detector] = place, detector));
        }
        bool[] closed = new bool[part.NumDetectors],
            placed = new bool[part.NumColumns];
        List<int> order = [];
        HashSet<int> changed = [];
        while (queue.TryDequeue(out int pivot, out _))
        {
            if (closed[pivot])
            {
                continue;
            }
            closed[pivot] = true;
            order.Add(pivot);
            changed.Clear();
            foreach (int column in part.Rows[pivot])
            {
                foreach (int detector in placed[column] ? [] : part.Detectors[column])
                {
                    keys[detector] -= reach * weights[column] / totals[detector];
                    changed.Add(detector);
                }
                placed[column] = true;
            }
            foreach (int detector in changed)
            {
                queue.Enqueue(detector, (keys[detector], detector));
            }
        }
        return [.. order];
    }
}
