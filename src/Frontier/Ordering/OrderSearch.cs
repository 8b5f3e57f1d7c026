using Frontier.Models;

namespace Frontier.Ordering;

/// <summary>The order of a part's detectors for each direction, and where it came from.</summary>
internal sealed record DetectorOrders(int[] Forward, int[] Backward, string Name);

/// <summary>Chooses an order from the file's, the coordinates and the graph, by a cost that takes no sampling.</summary>
internal static class OrderSearch
{
    /// <summary>
    /// A later candidate must be this much cheaper. Time order meets fewer surprises at a small Δ than a sweep across
    /// space of like cost, and files and their last coordinate tend to follow time.
    /// </summary>
    private const double Hurdle = 0.8;

    /// <summary>A greedy order must be this much cheaper than its guide, since it is often a little wider.</summary>
    private const double GreedyHurdle = 0.97;

    /// <summary>How far the greedy order may depart from its guide, in multiples of the guide's cost.</summary>
    private const double GreedyReach = 8;

    /// <summary>The deadline order of the columns as they stand.</summary>
    public static DetectorOrders Deadline(Part part, string name) =>
        new(
            DeadlineOrder.OfDetectors(part.Supports, part.NumDetectors, backward: false),
            DeadlineOrder.OfDetectors(part.Supports, part.NumDetectors, backward: true),
            name
        );

    public static DetectorOrders Choose(Part part)
    {
        DetectorOrders file = Deadline(part, "file");
        if (part.NumDetectors <= 2)
        {
            return file;
        }
        List<(string Name, int[] Order)> guides = [(file.Name, file.Forward)];
        for (int axis = part.Coordinates.Length - 1; axis >= 0; axis--)
        {
            float[] coordinates = part.Coordinates[axis];
            guides.Add(($"coordinate {axis}", [.. file.Forward.OrderBy(detector => coordinates[detector])]));
        }
        double[] weights = Weights(part);
        guides.Add(("spectral", SpectralOrder.Of(part, weights)));
        double[] costs = [.. guides.Select(guide => Cost(part, weights, guide.Order))];

        (int Guide, int[] Order, double Cost) best = (0, file.Forward, double.PositiveInfinity);
        for (int i = 0; i < guides.Count; i++)
        {
            if (costs[i] <= 2 * costs.Min() && Refine(part, weights, guides[i].Order) is var (order, cost) && cost < Hurdle * best.Cost)
            {
                best = (i, order, cost);
            }
        }
        (string name, int[] guide) = guides[best.Guide];
        (int[] Order, double Cost) backward = Refine(part, weights, [.. Enumerable.Reverse(guide)]);
        if (best.Guide == 0 && Refine(part, weights, file.Backward) is var other && other.Cost < backward.Cost)
        {
            backward = other;
        }
        return new DetectorOrders(best.Order, backward.Order, best.Order == guide ? name : $"{name}, greedy");
    }

    /// <summary>How often a column is among the survivors' guesses: about the square root of its probability.</summary>
    public static double[] Weights(Part part) => Array.ConvertAll(part.Probabilities, p => Math.Sqrt(Math.Min(p, 1 - p)) + 1e-9);

    /// <summary>The steps for which a guessed column stays undecided, on average. List sizes follow it closely.</summary>
    public static double Cost(Part part, double[] weights, int[] order)
    {
        int[] places = new int[order.Length];
        for (int place = 0; place < order.Length; place++)
        {
            places[order[place]] = place;
        }
        double sum = 0;
        for (int column = 0; column < part.NumColumns; column++)
        {
            int first = order.Length,
                last = 0;
            foreach (int detector in part.Detectors[column])
            {
                (first, last) = (Math.Min(first, places[detector]), Math.Max(last, places[detector]));
            }
            sum += weights[column] * Math.Max(0, last - first);
        }
        return sum / weights.Sum();
    }

    private static (int[] Order, double Cost) Refine(Part part, double[] weights, int[] guide)
    {
        double plain = Cost(part, weights, guide);
        int[] greedy = GreedyOrder.Of(part, weights, guide, GreedyReach * plain);
        double cost = Cost(part, weights, greedy);
        return cost < GreedyHurdle * plain ? (greedy, cost) : (guide, plain);
    }
}
