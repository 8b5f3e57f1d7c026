using Frontier.Models;
using Frontier.Subproblems;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>Finds a blind sweep that keeps the paths of a shot's answer, and so can weigh its columns.</summary>
internal sealed class MarginalSweep(ClimbPlan plan, Shot shot, IBlindSweeps sweeps)
{
    /// <summary>
    /// A sweep that has lost the answer is tried again: the other way round, wider by this, and with four times the list.
    /// </summary>
    private const double Widening = 4;

    private const int Tries = 3;

    private readonly SweepResult latest = new();
    private readonly Subproblem whole = new(plan.Part);
    private readonly ClassList none = new();

    /// <param name="answer">The solved shot.</param>
    /// <param name="marginals">Overwritten.</param>
    public void Run(PartResult answer, MarginalRequest marginals)
    {
        // The sweeps see a correction, and so its class, without the folded columns.
        (Part Part, ulong Label)? truth = marginals.Truth;
        ulong folded = shot.FoldedLabel;
        marginals.Truth = truth is var (part, label) ? (part, label ^ folded) : null;
        bool isSwept = answer.Classes.Count > 0 && TrySweep(answer, answer.Classes[0].Label ^ folded, marginals);
        marginals.Truth = truth;
        if (isSwept)
        {
            marginals.LogMass += shot.LogNothing;
            shot.Unfold(marginals.Terms);
        }
        else
        {
            FromCorrections(answer.Classes, marginals);
            marginals.LogMass += answer.LogUnit;
        }
    }

    private bool TrySweep(PartResult answer, ulong label, MarginalRequest marginals)
    {
        whole.TakeWhole(shot.Events, none);
        latest.MarginalRequest = marginals;
        double delta = Math.Max(marginals.Least.Delta, answer.Evidence.Trail.Delta),
            least = answer.Classes[0].LogMass + answer.LogUnit - shot.LogNothing - plan.Schedule.Tuning.Tolerance;
        for (int attempt = 0; attempt < Tries; attempt++)
        {
            var pruning = new Pruning(delta + (attempt * Widening), marginals.Least.Cap << (2 * attempt));
            sweeps.Sweep(whole, plan.Schedule.IsBackward(attempt), pruning, latest);
            if (!latest.Lost && latest.Classes.LogMassOf(label) >= least && !double.IsNegativeInfinity(marginals.LogMass))
            {
                return true;
            }
        }
        return false;
    }

    /// <summary>What is left to do where no sweep will do: the answer's corrections stand for their classes.</summary>
    private static void FromCorrections(ClassList classes, MarginalRequest marginals)
    {
        marginals.Clear();
        marginals.IsWhole = false;
        int[] counted = [.. Enumerable.Range(0, classes.Count).Where(i => marginals.Counts(classes.Correction(i)))];
        marginals.LogMass = counted.Aggregate(double.NegativeInfinity, (sum, i) => ClassList.LogAdd(sum, classes[i].LogMass));
        foreach (int i in counted)
        {
            foreach (int column in classes.Correction(i))
            {
                marginals.Terms.Add(new ColumnPrior(column, Math.Exp(classes[i].LogMass - marginals.LogMass)));
            }
        }
    }
}
