using Frontier.Models;
using Frontier.Stopping;

namespace Frontier.Escalation;

/// <summary>What a <see cref="Climber"/> knows of its part, whatever its kind of blind sweep.</summary>
internal sealed class ClimbPlan
{
    /// <param name="part">The columns.</param>
    /// <param name="schedule">The options.</param>
    /// <param name="ladder">The sweeps.</param>
    /// <param name="weights">Each column's -log odds, none negative.</param>
    /// <param name="positions">Each column's step in the forward sweep.</param>
    /// <param name="slices">How many times as long as a detector's lifetime the sweep is.</param>
    /// <param name="horizon">No doubt that begins after this step matters.</param>
    /// <param name="lightest">See <see cref="Lightest"/>.</param>
    public ClimbPlan(
        Part part,
        Schedule schedule,
        Ladder ladder,
        float[] weights,
        int[] positions,
        double slices,
        int horizon,
        int[] lightest
    )
    {
        (Part, Schedule, Ladder, Weights, Positions, Slices, Horizon) = (part, schedule, ladder, weights, positions, slices, horizon);
        Noise = Noise.Of(part, weights);
        Lightest = lightest;
    }

    public Part Part { get; }

    public Schedule Schedule { get; }

    public Ladder Ladder { get; }

    public float[] Weights { get; }

    public int[] Positions { get; }

    public double Slices { get; }

    public int Horizon { get; }

    public Noise Noise { get; }

    /// <summary>The columns of the lightest logical error that was found, or none.</summary>
    public int[] Lightest { get; }

    /// <summary>Its weight, W, under one shot's weights. A column that the shot rules out counts as in the model.</summary>
    public double WeighLightest(float[] weights)
    {
        double sum = 0;
        foreach (int column in Lightest)
        {
            sum += weights[column] < Part.Impossible ? weights[column] : Weights[column];
        }
        return sum;
    }
}
