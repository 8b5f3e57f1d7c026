using System.Runtime.Intrinsics;
using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Guides;
using Frontier.Models;
using Frontier.Ordering;
using Frontier.Sweeps;
using Frontier.Sweeps.Guided;

namespace Frontier.Escalation;

/// <summary>
/// Takes a problem up the guided rungs. Each sweep carries the best corrections so far, so the answer only improves. It
/// stands once two sweeps have found it by themselves.
/// </summary>
internal sealed class GuidedClimber : IClimber
{
    /// <summary>A sweep takes the columns whose log odds are within its Δ and this much more. More costs planning, and gains little.</summary>
    private const double Margin = 4;

    /// <summary>The weight of the suffix score.</summary>
    private const double Alpha = 0.8;

    /// <summary>A sweep upholds a class if it adds no more than this to its log mass, or finds another that leads by no more than that.</summary>
    private const double Tolerance = 3, Tie = 0.3;

    private const int Votes = 2;

    private readonly Part part;
    private readonly GuidedRungs rungs;
    private readonly ShotOdds odds;
    private readonly ShotGraph graph;
    private readonly Beliefs beliefs;
    private readonly Guide guide;
    private readonly ShotOrder order = new();
    private readonly GuidedPlan plan;
    private readonly GuidedSweep sweep;
    private readonly byte[] pins;
    private readonly List<int> columns = [];

    /// <summary>The variants of the beliefs, those that satisfy the most checks first.</summary>
    private readonly int[] variants = new int[Beliefs.Variants];

    /// <summary>The best class before the latest sweep, and the log odds of its correction.</summary>
    private (ulong Label, double LogMass, double LogOdds)? incumbent;

    private int used, votes;
    private bool isCovered;

    public GuidedClimber(Part part, GuidedRungs rungs, bool folds, Meter meter)
    {
        (this.part, this.rungs, odds, pins) = (part, rungs, new ShotOdds(part, folds), new byte[part.NumColumns]);
        (graph, beliefs, guide) = (new ShotGraph(part), new Beliefs(meter), new Guide(part));
        (plan, sweep) = (new GuidedPlan(part, pins), new GuidedSweep(meter));
    }

    /// <summary>Climbs with some columns, and those of the problem's best corrections. None means all.</summary>
    public void Climb(
        ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, ReadOnlySpan<int> within, Problem problem, SweepResult latest, PartResult result)
    {
        odds.Load(priors);
        columns.Clear();
        int numPins = Pin(problem.Classes);
        foreach (int column in within)
        {
            pins[column] = 1;
        }
        for (int column = 0; column < part.NumColumns; column++)
        {
            if (odds.Odds[column] > 0 && (within.IsEmpty || pins[column] != 0))
            {
                columns.Add(column);
            }
        }
        isCovered = graph.Build(columns.AsSpan(), fired);
        (problem.Rung, votes) = (rungs.First, numPins > 0 ? 1 : 0);
        Ladder.Climb(this, rungs.All, fired, problem, latest, result);
        result.IsSettled &= votes >= Votes;
    }

    public void Sweep(ReadOnlySpan<int> fired, Problem problem, in Rung rung, SweepResult latest)
    {
        if (rung.Iterations > 0 && isCovered)
        {
            Believe(rung.Iterations, (ulong)(problem.Rung - rungs.First));
        }
        ClassList classes = problem.Classes;
        incumbent = classes.Count == 0 ? null : (classes[0].Label, classes[0].LogMass, LogOddsOf(classes.Correction(0)));
        int numPins = Pin(classes), variant = variants[used++ % variants.Length] % variants.Length;
        latest.Clear();
        (latest.Lost, latest.Reach) = (true, 0);
        if (isCovered && guide.Choose(graph, beliefs, variant, -(int)((rung.Pruning.Delta + Margin) * LogOdds.PerNat), odds.Priors, pins, fired)
            && plan.Build(guide, order.Of(guide, rung.Backward), odds, Alpha))
        {
            sweep.Run(plan, rung.Pruning, numPins, latest);
        }
        for (int i = 0; i < latest.Classes.Count; i++)
        {
            latest.Classes[i].LogMass += odds.LogUnit;
        }
    }

    public bool Stops(ReadOnlySpan<int> fired, Problem problem, in Rung rung, SweepResult latest, PartResult result)
    {
        if (latest.Lost)
        {
            return !isCovered;
        }
        ClassList classes = problem.Classes;
        votes = (Upholds(latest.Classes) ? votes : 0) + (sweep.WasSpared ? 0 : 1);
        // Where labels tell nearly all corrections apart, ties are everywhere, and no wider sweep breaks them.
        return votes >= Votes && (classes.Count == 1 || part.HasManyClasses || classes[0].LogMass - classes[1].LogMass >= rung.LeastGap);
    }

    /// <summary>Whether a sweep found nothing much better than the incumbent, and no other class but one that ties with it.</summary>
    private bool Upholds(ClassList found)
    {
        if (incumbent is not var (label, logMass, logOdds))
        {
            return false;
        }
        double gain = Math.Min(found[0].LogMass - logMass, LogOddsOf(found.Correction(0)) - logOdds);
        return found[0].Label == label
            ? gain <= Tolerance
            : Math.Abs(gain) <= Tie || (found.Count > 1 && found[1].Label == label && found[0].LogMass - found[1].LogMass <= Tie);
    }

    private void Believe(int iterations, ulong seed)
    {
        beliefs.Run(graph, odds.Priors, iterations, seed);
        Vector256<int> unsatisfied = beliefs.Unsatisfied(graph);
        for (int variant = 0; variant < variants.Length; variant++)
        {
            variants[variant] = (unsatisfied[variant] * variants.Length) + variant;
        }
        variants.AsSpan().Sort();
        used = 0;
    }

    /// <summary>Marks the corrections of the best classes, and returns how many those are.</summary>
    private int Pin(ClassList classes)
    {
        Array.Clear(pins);
        int count = Math.Min(classes.Count, Pins.Most);
        for (int i = 0; i < count; i++)
        {
            foreach (int column in classes.Correction(i))
            {
                pins[column] |= (byte)(1 << i);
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
