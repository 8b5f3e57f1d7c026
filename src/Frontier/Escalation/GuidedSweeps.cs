using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.BeliefPropagation;
using Frontier.Models;
using Frontier.Ordering;
using Frontier.Sweeps;
using Frontier.Sweeps.Guided;

namespace Frontier.Escalation;

/// <summary>
/// Plans and runs the guided sweeps of one problem after another. After a dispute, a sweep carries the best corrections so far
/// as <see cref="Incumbents"/>, which are never pruned, to weigh their classes alike.
/// </summary>
internal sealed class GuidedSweeps
{
    /// <summary>
    /// The columns that a sweep takes for each fired detector, at a Δ of 7, and the factor for each nat more. More cost
    /// planning in proportion, and with fewer, sweeps are lost. Any column whose log odds are within a share of Δ is taken too.
    /// </summary>
    private const double Columns = 6,
        ColumnGrowth = 1.45,
        Likely = 0.6;

    private readonly Part part;
    private readonly double alpha;
    private readonly BpEnsemble ensemble;
    private readonly ShotOrder order = new();
    private readonly GuidedPlan plan;
    private readonly GuidedSweep sweep;
    private readonly byte[] incumbents;

    /// <summary>The columns of the incumbents, and those that a factor with a certain outcome needs.</summary>
    private readonly List<int> incumbentColumns = [];

    public GuidedSweeps(Part part, double alpha, WorkMeter meter)
    {
        (this.part, this.alpha, incumbents) = (part, alpha, new byte[part.NumColumns]);
        (ensemble, plan, sweep) = (new BpEnsemble(part, incumbents, meter), new GuidedPlan(part, incumbents), new GuidedSweep(meter));
    }

    /// <inheritdoc cref="GuidedSweep.WasSpared"/>
    public bool WasSpared => sweep.WasSpared;

    /// <summary>Begins a problem.</summary>
    /// <param name="within">The columns that it may use, beside those of its best corrections. None means all.</param>
    /// <param name="numFormed">The sets of beliefs that have already left it in doubt, as part of a larger problem.</param>
    public void Start(ReadOnlySpan<int> within, int numFormed) => ensemble.Start(within, numFormed);

    /// <summary>The first sweep of a problem must be on a rung with iterations.</summary>
    public void Sweep(ReadOnlySpan<int> fired, ShotOdds odds, ClassList known, in Rung rung, bool isDisputed, SweepResult latest)
    {
        int numIncumbents = MarkIncumbents(known, odds);
        if (rung.Iterations > 0)
        {
            ensemble.Believe(fired, odds.Odds, odds.Priors, incumbentColumns.AsSpan(), rung.Iterations);
        }
        latest.Clear();
        (latest.Lost, latest.Reach) = (true, 0);
        if (
            ensemble.Advise(
                fired,
                odds.Priors,
                -Likely * rung.Pruning.Delta,
                Math.Min(Columns * Math.Pow(ColumnGrowth, rung.Pruning.Delta - 7), 1000)
            ) && plan.Build(ensemble.Guide, order.Of(ensemble.Guide, rung.Backward), odds, alpha)
        )
        {
            sweep.Run(plan, rung.Pruning, isDisputed || part.HasManyClasses ? numIncumbents : 0, latest);
        }
        latest.Classes.Scale(odds.LogUnit);
    }

    /// <summary>Marks the corrections of the best classes, and returns how many those are.</summary>
    private int MarkIncumbents(ClassList classes, ShotOdds odds)
    {
        foreach (int column in incumbentColumns)
        {
            incumbents[column] = 0;
        }
        incumbentColumns.Clear();
        incumbentColumns.AddRange(odds.ForcedColumns);
        int count = Math.Min(classes.Count, Incumbents.Most);
        for (int i = 0; i < count; i++)
        {
            foreach (int column in classes.Correction(i))
            {
                incumbents[column] |= (byte)(1 << i);
                incumbentColumns.Add(column);
            }
        }
        return count;
    }
}
