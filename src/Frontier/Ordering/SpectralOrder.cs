using Frontier.Models;

namespace Frontier.Ordering;

/// <summary>Sorts detectors along the slowest mode of their graph, which approximates its Fiedler vector.</summary>
internal static class SpectralOrder
{
    private const int MostRounds = 200,
        LeastRounds = 10;
    private const long MostWork = 30_000_000;

    public static int[] Of(Part part, double[] weights)
    {
        // Averaging alone would need as many rounds as the square of the graph's length. Distances from its two ends
        // already have the right shape, so averaging only has to smooth them.
        int[] near = Distances(part, Farthest(Distances(part, 0))),
            far = Distances(part, Farthest(near));
        double[] place = [.. near.Zip(far, (a, b) => (double)(a - b))];
        double[] sums = new double[part.NumDetectors],
            degrees = new double[part.NumDetectors];
        for (int column = 0; column < part.NumColumns; column++)
        {
            foreach (int detector in part.Detectors[column])
            {
                degrees[detector] += weights[column];
            }
        }
        for (long round = Math.Clamp(MostWork / (part.Detectors.Total + 1), LeastRounds, MostRounds); round > 0; round--)
        {
            Array.Clear(sums);
            for (int column = 0; column < part.NumColumns; column++)
            {
                ReadOnlySpan<int> detectors = part.Detectors[column];
                double centre = 0;
                foreach (int detector in detectors)
                {
                    centre += place[detector];
                }
                centre *= weights[column] / Math.Max(1, detectors.Length);
                foreach (int detector in detectors)
                {
                    sums[detector] += centre;
                }
            }
            double mean = sums.Sum() / degrees.Sum();
            for (int detector = 0; detector < place.Length; detector++)
            {
                place[detector] = (sums[detector] / degrees[detector]) - mean;
            }
        }
        return [.. Enumerable.Range(0, part.NumDetectors).OrderBy(detector => place[detector])];
    }

    private static int Farthest(int[] distances) => Array.IndexOf(distances, distances.Max());

    private static int[] Distances(Part part, int start)
    {
        int[] distances = new int[part.NumDetectors];
        bool[] crossed = new bool[part.NumColumns];
        Queue<int> queue = new([start]);
        distances[start] = 1;
        while (queue.TryDequeue(out int detector))
        {
            foreach (int column in part.Rows[detector])
            {
                foreach (int next in crossed[column] ? [] : part.Detectors[column])
                {
                    if (distances[next] == 0)
                    {
                        distances[next] = distances[detector] + 1;
                        queue.Enqueue(next);
                    }
                }
                crossed[column] = true;
            }
        }
        return distances;
    }
}
