using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;
using Frontier.Stopping;
using Frontier.Subproblems;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>
/// Guided sweeps of the rivals alone. Beliefs lead a sweep to the answer, and so away from its rivals, however wide it is. Here each
/// observable in turn is a detector that says the opposite of the answer, so the beliefs lead to a rival.
/// </summary>
internal sealed class PinnedSweeps(ClimbPlan plan, Shot shot, WorkMeter meter)
{
    /// <summary>The guided rungs that each observable takes.</summary>
    private const int NumRungs = 4;

    private readonly (ulong Bit, GuidedSweeps Sweeps)[] observables =
    [
        .. from bit in plan.Part.LabelBits()
        select (bit, new GuidedSweeps(plan.Part.Pinning(plan.Part.Labels, bit), plan.Schedule.GuidedAlpha, meter)),
    ];

    private readonly List<int> events = [];
    private readonly ClassList rivals = new();
    private readonly SweepResult latest = new();

    /// <summary>Adds the classes that it finds to the subproblem's.</summary>
    /// <param name="problem">Has some class.</param>
    /// <param name="columns">Those that it may choose. None means all.</param>
    public void Run(Subproblem problem, ReadOnlySpan<int> columns)
    {
        problem.Trail = problem.Trail.Join(new Trail(Stages.OtherClass));
        ulong answer = problem.Classes[0].Label;
        foreach ((ulong bit, GuidedSweeps sweeps) in observables)
        {
            events.Clear();
            events.AddRange(problem.Events);
            if ((answer & bit) == 0)
            {
                events.Add(plan.Part.NumDetectors);
            }
            rivals.Clear();
            sweeps.Start(columns, 0);
            foreach (Rung rung in plan.Ladder.Rungs.AsSpan(plan.Ladder.FirstGuided, NumRungs))
            {
                sweeps.Sweep(events.AsSpan(), shot.Odds, rivals, rung, isDisputed: false, latest);
                if (!latest.Lost)
                {
                    rivals.Unite(latest.Classes);
                }
            }
            problem.Classes.Unite(rivals);
        }
    }
}
