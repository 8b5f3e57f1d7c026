using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Guides;
using Frontier.Models;
using Frontier.Ordering;
using Frontier.Sweeps;
using Frontier.Sweeps.Guided;

namespace Frontier.Escalation;

/// <summary>
/// Takes a problem up the guided rungs. An answer stands once enough sweeps have found it by themselves. After a dispute,
/// the next sweep carries the best corrections as pins, to weigh their classes alike.
/// </summary>
internal sealed class GuidedClimber : IClimber
{
    /// <summary>
    /// The columns that a sweep takes for each fired detector, at a Δ of 7, and the factor for each nat more. More cost
    /// planning in proportion, and with fewer, sweeps are lost. Any column whose log odds are within a share of Δ is taken too.
    /// </summary>
    private const double Columns = 6, ColumnGrowth = 1.45, Likely = 0.6;

    /// <summary>The weight of the suffix score.</summary>
    private const double Alpha = 0.8;

    /// <summary>
    /// Two log masses of one class agree within a constant plus a share of the correction's weight, since a larger shot has
    /// more places to differ in. More stops sooner, on sweeps that may have gone astray.
    /// </summary>
    private const double Tolerance = 3, Share = 0.015;

    /// <summary>Two classes this close are a tie, and either upholds the other.</summary>
    private const double Tie = 0.3;

    /// <summary>A sweep may end the climb only if it looked this many times its rung's least gap far. A crowded list hides rivals.</summary>
    private const double Sight = 1.2;

    /// <summary>The sweeps that must find the answer, and more for each that did not, since a rugged shot has more wrong answers to agree on.</summary>
    private const double Votes = 2, PerFailure = 0.5, MostVotes = 4;

    private readonly Part part;
    private readonly GuidedRungs rungs;
    private readonly ShotOdds odds;
    private readonly Adviser adviser;
    private readonly ShotOrder order = new();
    private readonly GuidedPlan plan;
    private readonly GuidedSweep sweep;
    private readonly byte[] pins;

    /// <summary>The columns of the pinned corrections, and those that a factor with a certain outcome needs.</summary>
    private readonly List<int> pinned = [];

    /// <summary>The best class before the latest sweep, and the log odds of its correction.</summary>
    private (ulong Label, double LogMass, double LogOdds)? incumbent;

    private int votes, sweeps;

    /// <summary>Whether the next sweep takes the pins. Without them it is a more independent witness.</summary>
    private bool isDisputed;

    public GuidedClimber(Part part, GuidedRungs rungs, bool folds, Meter meter)
    {
        (this.part, this.rungs, odds, pins) = (part, rungs, new ShotOdds(part, folds), new byte[part.NumColumns]);
        (adviser, plan, sweep) = (new Adviser(part, pins, meter), new GuidedPlan(part, pins), new GuidedSweep(meter));
    }

    /// <summary>Climbs with some columns, and those of the problem's best corrections. None means all.</summary>
    public void Climb(
        ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, ReadOnlySpan<int> within, Problem problem, SweepResult latest, PartResult result)
    {
        odds.Load(priors);
        adviser.Start(within);
        (problem.Rung, sweeps, votes) = (rungs.First, 0, 0);
        isDisputed = IsClose(problem.Classes, rungs.All[rungs.First]);
        Ladder.Climb(this, rungs.All, fired, problem, latest, result);
        result.IsSettled &= votes >= Votes;
    }

    public void Sweep(ReadOnlySpan<int> fired, Problem problem, in Rung rung, SweepResult latest)
    {
        ClassList classes = problem.Classes;
        int numPins = Pin(classes);
        if (rung.Iterations > 0)
        {
            adviser.Believe(fired, odds.Odds, odds.Priors, pinned.AsSpan(), rung.Iterations);
        }
        incumbent = classes.Count == 0 ? null : (classes[0].Label, classes[0].LogMass, LogOddsOf(classes.Correction(0)));
        latest.Clear();
        (latest.Lost, latest.Reach) = (true, 0);
        if (adviser.Advise(fired, odds.Priors, -Likely * rung.Pruning.Delta, Math.Min(Columns * Math.Pow(ColumnGrowth, rung.Pruning.Delta - 7), 1000))
            && plan.Build(adviser.Guide, order.Of(adviser.Guide, rung.Backward), odds, Alpha))
        {
            sweep.Run(plan, rung.Pruning, isDisputed || part.HasManyClasses ? numPins : 0, latest);
        }
        for (int i = 0; i < latest.Classes.Count; i++)
        {
            latest.Classes[i].LogMass += odds.LogUnit;
        }
    }

    public bool Stops(ReadOnlySpan<int> fired, Problem problem, in Rung rung, SweepResult latest, PartResult result)
    {
        sweeps++;
        if (latest.Lost)
        {
            isDisputed = true;
            return false;
        }
        ClassList classes = problem.Classes;
        (bool upholds, bool confirms) = Judge(latest.Classes);
        votes = (upholds ? votes : 0) + (confirms && !sweep.WasSpared ? 1 : 0);
        bool isClose = IsClose(classes, rung);
        isDisputed = isClose || (!latest.Supersedes && sweeps > 1 && !(upholds && confirms));
        return !isClose && latest.Reach >= Math.Min(Sight * rung.LeastGap, rung.Pruning.Delta) && votes >= Math.Min(Votes + (PerFailure * Math.Max(sweeps - votes, 0)), MostVotes);
    }

    /// <summary>Where labels tell nearly all corrections apart, or the last rounds are still to come, no wider sweep breaks the ties.</summary>
    private bool IsClose(ClassList classes, in Rung rung) =>
        classes.Count > 1 && !part.HasManyClasses && part.NumDecisive == part.NumDetectors && classes[0].LogMass - classes[1].LogMass < rung.LeastGap;

    /// <summary>Whether the incumbent still stands after a sweep, and whether the sweep's own answer is that which now stands.</summary>
    private (bool Upholds, bool Confirms) Judge(ClassList found)
    {
        if (incumbent is not var (label, logMass, logOdds))
        {
            return (false, true);
        }
        // Sweeps of different widths keep different shares of a mass, so the corrections are compared too.
        (double inMass, double inOdds) = (found[0].LogMass - logMass, LogOddsOf(found.Correction(0)) - logOdds);
        double gain = Math.Abs(inMass) < Math.Abs(inOdds) ? inMass : inOdds;
        if (found[0].Label == label)
        {
            double tolerance = Tolerance - (Share * logOdds);
            return (gain <= tolerance, gain >= -tolerance);
        }
        bool ties = Math.Abs(gain) <= Tie || (found.Count > 1 && found[1].Label == label && found[0].LogMass - found[1].LogMass <= Tie);
        return (ties || inMass < 0, ties || inMass >= 0);
    }

    /// <summary>Marks the corrections of the best classes, and returns how many those are.</summary>
    private int Pin(ClassList classes)
    {
        foreach (int column in pinned)
        {
            pins[column] = 0;
        }
        pinned.Clear();
        pinned.AddRange(odds.ForcedColumns);
        int count = Math.Min(classes.Count, Pins.Most);
        for (int i = 0; i < count; i++)
        {
            foreach (int column in classes.Correction(i))
            {
                pins[column] |= (byte)(1 << i);
                pinned.Add(column);
            }
        }
        return count;
    }

    private double LogOddsOf(ReadOnlySpan<int> correction)
    {
        double sum = 0;
        foreach (int column in correction)
        {
            sum += Math.Log(odds.Odds[column]);
        }
        return sum;
    }
}
