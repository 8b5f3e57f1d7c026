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
    public static void Climb(
        IClimber climber, ReadOnlySpan<Rung> rungs, ReadOnlySpan<int> fired, Problem problem, SweepResult latest, PartResult result)
    {
        for (; problem.Rung < rungs.Length; problem.Rung++)
        {
            ref readonly Rung rung = ref rungs[problem.Rung];
            result.Rung = Math.Max(result.Rung, problem.Rung);
            Step(climber, rung, fired, problem, latest, result);
            if (double.IsPositiveInfinity(problem.Reach) || climber.Stops(fired, problem, rung, latest, result))
            {
                return;
            }
        }
    }

    /// <summary>Takes in one sweep. A lost one has no reach, unless it pruned nothing and so is a proof.</summary>
    public static void Step(IClimber climber, in Rung rung, ReadOnlySpan<int> fired, Problem problem, SweepResult latest, PartResult result)
    {
        ClassList classes = problem.Classes;
        climber.Sweep(fired, problem, rung, latest);
        problem.LatestLeads = !latest.Lost && (classes.Count == 0 || latest.Supersedes || latest.LogMass >= classes[0].LogMass);
        if (problem.Depth == 0 && (problem.LatestLeads || classes.Count == 0) && latest.ListSizes.Count > 0)
        {
            result.ListSizes.Clear();
            result.ListSizes.AddRange(latest.ListSizes);
        }
        if (latest.Supersedes)
        {
            classes.Supersede(latest.Classes);
        }
        else if (!latest.Lost)
        {
            classes.Unite(latest.Classes);
        }
        if (!latest.Lost || double.IsPositiveInfinity(latest.Reach))
        {
            problem.Reach = Math.Max(problem.Reach, latest.Reach);
        }
    }
}
