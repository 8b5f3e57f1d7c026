using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>A kind of sweep, with its rule for stopping.</summary>
internal interface IClimber
{
    /// <summary>Sweeps a problem on the rung that it has reached.</summary>
    void Sweep(ReadOnlySpan<int> fired, Problem problem, in Rung rung, SweepResult latest);

    /// <summary>Judges a problem whose classes have taken in the latest sweep. True ends the climb.</summary>
    bool Stops(ReadOnlySpan<int> fired, Problem problem, in Rung rung, SweepResult latest, PartResult result);
}

/// <summary>Escalation over any kind of sweep: rung after rung, until the climber has no doubt or the rungs run out.</summary>
internal static class Ladder
{
    /// <summary>Climbs from the problem's rung on. Each class keeps the largest mass that any sweep found.</summary>
    /// <returns>How far below the best class the search has looked everywhere.</returns>
    public static double Climb(
        IClimber climber, ReadOnlySpan<Rung> rungs, ReadOnlySpan<int> fired, Problem problem, SweepResult latest, PartResult result)
    {
        double reach = 0;
        for (; problem.Rung < rungs.Length; problem.Rung++)
        {
            ref readonly Rung rung = ref rungs[problem.Rung];
            result.Rung = Math.Max(result.Rung, problem.Rung);
            reach = Math.Max(reach, Step(climber, rung, fired, problem, latest, result));
            if (double.IsPositiveInfinity(reach) || climber.Stops(fired, problem, rung, latest, result))
            {
                break;
            }
        }
        return reach;
    }

    /// <summary>Takes in one sweep, and returns its reach. A lost one has none, unless it pruned nothing and so is a proof.</summary>
    public static double Step(IClimber climber, in Rung rung, ReadOnlySpan<int> fired, Problem problem, SweepResult latest, PartResult result)
    {
        ClassList classes = problem.Classes;
        climber.Sweep(fired, problem, rung, latest);
        problem.LatestLeads = !latest.Lost && (classes.Count == 0 || latest.LogMass >= classes[0].LogMass);
        if (problem.Depth == 0 && (problem.LatestLeads || classes.Count == 0) && latest.ListSizes.Count > 0)
        {
            result.ListSizes.Clear();
            result.ListSizes.AddRange(latest.ListSizes);
        }
        if (!latest.Lost)
        {
            classes.Unite(latest.Classes);
        }
        return !latest.Lost || double.IsPositiveInfinity(latest.Reach) ? latest.Reach : 0;
    }
}
