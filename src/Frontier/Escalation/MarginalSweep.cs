using Frontier.Models;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>Finds a blind sweep that keeps the paths of a shot's answer, and so can weigh its columns.</summary>
internal sealed class MarginalSweep
{
    /// <summary>
    /// A sweep that has lost more of the answer's log mass than this is tried again: the other way round, wider by that, and with four
    /// times the list.
    /// </summary>
    private const double MostLoss = 3,
        Widening = 4;

    private const int Tries = 3;

    private readonly SweepResult latest = new();

    /// <summary>Returns false where no sweep would do.</summary>
    /// <param name="sweeps">Holds the shot.</param>
    /// <param name="fired">The syndrome as they take it.</param>
    /// <param name="unit">What their classes and masses are relative to.</param>
    /// <param name="answer">The solved shot, with some class.</param>
    /// <param name="marginals">Overwritten.</param>
    public bool Run(
        Climber sweeps,
        ReadOnlySpan<int> fired,
        (ulong Label, double LogMass) unit,
        PartResult answer,
        MarginalRequest marginals
    )
    {
        (latest.MarginalRequest, ulong label, double logUnit) = (marginals, answer.Classes[0].Label ^ unit.Label, unit.LogMass);
        double delta = Math.Max(marginals.Least.Delta, sweeps.WidestDelta);
        for (int attempt = 0; attempt < Tries; attempt++)
        {
            var pruning = new Pruning(delta + (attempt * Widening), marginals.Least.Cap << (2 * attempt));
            sweeps.SweepWhole(fired, attempt, pruning, latest);
            if (
                !latest.Lost
                && latest.Classes.LogMassOf(label) + logUnit >= answer.Classes[0].LogMass - MostLoss
                && !double.IsNegativeInfinity(marginals.LogMass)
            )
            {
                marginals.LogMass += logUnit;
                return true;
            }
        }
        return false;
    }

    /// <summary>What is left to do then: the answer's corrections stand for their classes.</summary>
    public static void FromCorrections(ClassList classes, MarginalRequest marginals)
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
