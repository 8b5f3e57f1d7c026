using Frontier.Escalation;
using Frontier.Models;
using Frontier.Sweeps.DetectorPlans;
using Frontier.UnionFind;

namespace Frontier.Solvers;

/// <summary>
/// A sweep of the classes in which one observable differs from the answer's, as for matching's complementary gap. The observable
/// is one more detector, and the sweep goes across the code from the boundary that flips it. Every path in the list then has to
/// cross, so none falls behind for doing so, however large the gap is.
/// </summary>
internal sealed class ComplementaryPlan
{
    /// <summary>A part of more observables is a computation, whose cross-section is too wide.</summary>
    private const int MostObservables = 2;

    /// <summary>Each detector's distance is averaged with its neighbours' so many times, which makes the fronts flat.</summary>
    private const int Smoothings = 30;

    private readonly ulong[] potentials;
    private readonly ulong bit;

    private ComplementaryPlan(Part part, ulong[] potentials, ulong bit, double alpha)
    {
        (this.potentials, this.bit) = (potentials, bit);
        Part pinned = part.Pinning(LabelsLess(part, potentials), bit);
        int[] near = pinned.Neighbours[part.NumDetectors].ToArray();
        double[] places = Places(part, near);
        int[] order =
        [
            .. Enumerable
                .Range(0, part.NumDetectors + 1)
                .OrderBy(own => own < places.Length ? places[own] : near.Max(other => places[other])),
        ];
        Steps = new DetectorPlan(pinned, new StepList(pinned, order), alpha);
    }

    public DetectorPlan Steps { get; }

    /// <summary>For each observable, one from either boundary. None where the part is no memory.</summary>
    public static ComplementaryPlan[] Of(MatchingGraph graph, double alpha)
    {
        Part part = graph.Part;
        ulong all = LabelsLess(part, graph.Potentials).Aggregate(0UL, (bits, label) => bits | label);
        bool fits =
            ulong.PopCount(all) <= MostObservables
            && graph.Hyperedges.Length == 0
            && part.NumDecisive == part.NumDetectors
            && Enumerable.Range(0, part.NumColumns).All(column => part.Detectors[column].Length is > 0 and < StepList.MostNeighbours);
        // Adding a bit to the potentials of a whole graph moves it from one boundary to the other.
        ulong[] mirrored = [.. graph.Potentials.Select((own, detector) => graph.Decides[graph.GraphOf[detector]] ? own ^ all : own)];
        return
        [
            .. from bit in Enumerable.Range(0, fits ? 64 : 0).Select(index => all & (1UL << index))
            from potentials in new[] { graph.Potentials, mirrored }
            where bit != 0
            select new ComplementaryPlan(part, potentials, bit, alpha),
        ];
    }

    /// <summary>Lists the fired detectors, and the observable's if the rivals of a class flip it.</summary>
    public void Pin(ReadOnlySpan<int> fired, ulong label, List<int> pinned)
    {
        pinned.Clear();
        pinned.AddRange(fired);
        foreach (int detector in fired)
        {
            label ^= potentials[detector];
        }
        pinned.AddRange((label & bit) == 0 ? [potentials.Length] : ReadOnlySpan<int>.Empty);
    }

    private static ulong[] LabelsLess(Part part, ulong[] potentials) =>
        [.. part.Labels.Select((label, column) => part.Detectors[column].ToArray().Aggregate(label, (sum, own) => sum ^ potentials[own]))];

    /// <summary>How far each detector lies from some others.</summary>
    private static double[] Places(Part part, int[] near)
    {
        double[] places = Array.ConvertAll(part.HopsFrom(near), hops => (double)hops);
        for (int smoothing = 0; smoothing < Smoothings; smoothing++)
        {
            double[] last = places;
            places =
            [
                .. last.Select((own, detector) => part.Neighbours[detector].ToArray().Select(other => last[other]).Append(own).Average()),
            ];
        }
        // A front is swept in the order of its detectors, so they must tie. Those of a coordinate do, if there is one that runs the same
        // way.
        double[]? axis = part
            .Coordinates.SelectMany(own => new[] { Array.ConvertAll(own, x => (double)x), Array.ConvertAll(own, x => -(double)x) })
            .Where(own => Correlation(own, places) > 0.7)
            .MaxBy(own => Correlation(own, places));
        return axis ?? Array.ConvertAll(places, place => Math.Round(2 * place));
    }

    private static double Correlation(double[] one, double[] other)
    {
        double Covariance(double[] a, double[] b) => a.Zip(b, (x, y) => x * y).Average() - (a.Average() * b.Average());
        return Covariance(one, other) / Math.Sqrt(Covariance(one, one) * Covariance(other, other));
    }
}
