using Frontier.Basics;
using Frontier.Stopping;
using Frontier.Sweeps;

namespace Frontier.Confidence;

/// <summary>How sure an answer is. <c>docs/confidence.md</c> says what each number means.</summary>
internal readonly record struct Assessment(double Gap, bool GapIsBound, double Risk);

/// <summary>How sure the answer to the shot last solved is. Nothing here is worked out until it is asked for.</summary>
internal sealed class ShotConfidence(SolvedShot shot)
{
    /// <summary>The largest gap. Its exponential still fits a double.</summary>
    public const double MostGap = 700;

    /// <summary>What is known of each observable.</summary>
    public ObservableConfidence Observables => field ??= new ObservableConfidence(shot);

    public double LogEvidence()
    {
        if (!shot.HasAnswer)
        {
            return double.NegativeInfinity;
        }
        double total = shot.Gauge?.Gauge.LogProbability ?? 0;
        foreach (PartState part in shot.Parts)
        {
            total += part.Result.LogUnit + part.Result.Classes.LogTotal;
        }
        return total;
    }

    /// <summary>The one place where the parts' classes and <see cref="Evidence"/> become what users are told.</summary>
    public Assessment Assess()
    {
        if (!shot.HasAnswer)
        {
            return new Assessment(0, !shot.IsSettled, 1);
        }
        // Groups are independent, so the runner-up differs from the best class in the least certain one alone.
        (double gap, double bound, double risk) = (double.PositiveInfinity, MostGap, 0);
        for (int group = 0; group < shot.Split.Groups.Count; group++)
        {
            (double ownGap, double odds) = RivalsOf(shot.Split.Groups[group]);
            gap = Math.Min(gap, ownGap);
            foreach (int part in shot.Split.Groups[group])
            {
                Evidence evidence = shot.Split.HasObservables[part] ? shot.Parts[part].Result.Evidence : Evidence.Exact(default);
                bound = Math.Min(bound, shot.BoundOf(evidence));
                odds += evidence.UnseenOdds;
            }
            risk += (1 - risk) * odds / (1 + odds);
        }
        return shot.IsSettled
            ? new Assessment(Math.Min(gap, bound), gap > bound && !shot.EstimatesGaps, risk)
            : new Assessment(Math.Min(gap, bound), true, Math.Max(risk, 0.5));
    }

    /// <summary>The gap between a group's listed classes, and the mass of all but the best over the best one's.</summary>
    private (double Gap, double Odds) RivalsOf(ReadOnlySpan<int> group)
    {
        (int inDoubt, double gap, double odds) = (0, double.PositiveInfinity, 0);
        foreach (int part in group)
        {
            ClassList classes = shot.Parts[part].Result.Classes;
            inDoubt += classes.Count > 1 ? 1 : 0;
            gap = Math.Min(gap, classes.Gap);
            for (int i = 1; i < classes.Count; i++)
            {
                odds += Math.Exp(classes[i].LogMass - classes[0].LogMass);
            }
        }
        if (inDoubt <= 1)
        {
            return (gap, odds);
        }
        shot.Convolve(group);
        return (shot.Convolution.LogMass(0) - shot.Convolution.LogMass(1), shot.Convolution.Rivals);
    }
}
