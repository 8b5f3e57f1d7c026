using Frontier.Models;
using Frontier.Subproblems;

namespace Frontier.Escalation;

/// <summary>What the stages after union-find know of their part, whatever its kind of blind sweep.</summary>
/// <param name="Plain">The columns and their weights.</param>
/// <param name="Schedule">The options.</param>
/// <param name="Ladder">The sweeps.</param>
/// <param name="Blind">Their tables.</param>
/// <param name="Lightest">The columns of the lightest logical error that was found, or none.</param>
/// <param name="HasPaths">Whether paths estimate the gaps that sweeps do not measure.</param>
internal sealed record ClimbPlan(
    PartWeights Plain,
    Schedule Schedule,
    Ladder Ladder,
    IBlindPlan Blind,
    int[] Lightest,
    bool HasPaths = false
)
{
    public Part Part => Plain.Part;

    /// <summary>The depth to which sweeps measure gaps, or 0.</summary>
    public double Depth => Part.HasObservables ? Schedule.GapDepth ?? 0 : 0;

    /// <summary>The distance W in one shot. As many erasures as a logical error has columns may be one by themselves.</summary>
    public double DistanceOf(Shot shot) => shot.NumErased >= Lightest.Length ? 0 : WeighLightest(shot);

    /// <summary>The weight of <see cref="Lightest"/> in one shot. A column that the shot rules out counts as in the model.</summary>
    public double WeighLightest(Shot shot)
    {
        double sum = 0;
        foreach (int column in Lightest)
        {
            sum += shot.Weights[column] < Part.Impossible ? shot.Weights[column] : Plain.Weights[column];
        }
        return sum;
    }
}
