using Frontier.Models;

namespace Frontier.Stopping;

/// <summary>What a shot of a part holds on average. The stopping rule reads from it how unusual a cluster of errors is.</summary>
/// <param name="Errors">The expected number of errors.</param>
/// <param name="Weight">Their total weight.</param>
/// <param name="Flips">The detectors that they flip, with repeats.</param>
/// <param name="Crowding">The expected number of other errors at a detector that one of them flips.</param>
internal readonly record struct Noise(double Errors, double Weight, double Flips, double Crowding)
{
    public double TypicalWeight => Math.Max(Weight / Errors, 1);

    /// <summary>
    /// A cluster of touching errors grows as a branching process, with R other errors touching each. One of n errors then has a
    /// probability of about exp(-n (R - 1 - ln R)), and each adds about its weight to the slack. From R = 1 on, none is unusual.
    /// </summary>
    public double SurprisePerSlack => Math.Min((Branching - 1 - Math.Log(Branching)) / TypicalWeight, 1);

    /// <summary>R, or 1 if that is less.</summary>
    public double Branching => Math.Clamp(Crowding * Flips / Errors, 1e-30, 1);

    public static Noise Of(Part part, float[] weights)
    {
        var noise = new Noise(1e-300, 0, 1e-300, 0);
        double[] busy = new double[part.NumDetectors];
        for (int column = 0; column < part.NumColumns; column++)
        {
            double probability = Lesser(part.Probabilities[column]);
            noise = noise.Plus(probability, probability * weights[column], part.Detectors[column].Length);
            foreach (int detector in part.Detectors[column])
            {
                busy[detector] = Math.Min(busy[detector] + probability, 1);
            }
        }
        return noise with { Crowding = busy.Sum(load => load * load) / (busy.Sum() + 1e-300) };
    }

    /// <summary>The same under one shot's priors, which are taken to be spread evenly.</summary>
    public Noise With(Part part, ReadOnlySpan<ColumnPrior> priors, float[] weights)
    {
        Noise noise = this;
        foreach ((int column, double probability) in priors)
        {
            double more = Math.Max(Lesser(probability) - Lesser(part.Probabilities[column]), 0);
            noise = noise.Plus(more, more * weights[column], part.Detectors[column].Length);
        }
        // A light column joins its neighbours whether it occurs or not.
        return noise with { Crowding = Crowding + (2 * (noise.Flips - Flips) / Math.Max(part.NumDetectors, 1)) };
    }

    private static double Lesser(double probability) => Math.Min(probability, 1 - probability);

    private Noise Plus(double errors, double weight, int degree) =>
        new(Errors + errors, Weight + weight, Flips + (errors * degree), Crowding);
}
