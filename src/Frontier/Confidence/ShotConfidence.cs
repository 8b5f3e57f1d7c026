using Frontier.Basics;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Sweeps;

namespace Frontier.Confidence;

/// <summary>How sure the answer to the shot last solved is. Nothing here is worked out until it is asked for.</summary>
internal sealed class ShotConfidence(SolvedShot shot)
{
    /// <summary>The largest gap. Its exponential still fits a double.</summary>
    public const double MostGap = 700;

    private readonly List<int> observables = [],
        touched = [];

    /// <summary>Each observable's probability of being flipped by the part at hand, and otherwise 0.</summary>
    private double[] flipsInPart = [];

    public double LogEvidence()
    {
        if (!shot.HasAnswer)
        {
            return double.NegativeInfinity;
        }
        double total = shot.Gauge?.Gauge.LogProbability ?? 0;
        foreach (PartState part in shot.Parts)
        {
            total += part.Result.Classes.LogTotal;
        }
        return total;
    }

    /// <summary>Groups are independent, so the runner-up differs from the best class in the least certain one alone.</summary>
    public (double Gap, bool IsBound) Gap()
    {
        if (shot.Status != ShotStatus.Ok || !shot.IsSettled)
        {
            return (0, !shot.IsSettled);
        }
        double ratio = double.PositiveInfinity,
            bound = MostGap;
        IndexLists groups = shot.Split.Groups;
        for (int group = 0; group < groups.Count; group++)
        {
            int inDoubt = 0;
            double own = double.PositiveInfinity;
            foreach (int part in groups[group])
            {
                PartResult result = shot.Parts[part].Result;
                if (result.Classes.Count > 1)
                {
                    inDoubt++;
                    own = result.Classes[0].LogMass - result.Classes[1].LogMass;
                }
                if (shot.Split.HasObservables[part] && (result.Classes.Count == 1 || result.ReachBoundsGap))
                {
                    bound = Math.Min(bound, result.Reach);
                }
            }
            if (inDoubt > 1)
            {
                shot.Convolve(groups[group]);
                own = shot.Convolution.LogMass(0) - shot.Convolution.LogMass(1);
            }
            ratio = own < ratio ? own : ratio;
        }
        return ratio <= bound ? (ratio, false) : (Math.Max(bound, 0), true);
    }

    /// <summary>
    /// The probability that the prediction is wrong: the rivals that were found, and an allowance for those that were not.
    /// </summary>
    public double Risk()
    {
        if (!shot.HasAnswer)
        {
            return 1;
        }
        double risk = 0;
        IndexLists groups = shot.Split.Groups;
        for (int group = 0; group < groups.Count; group++)
        {
            int inDoubt = 0;
            double rivals = 0;
            foreach (int part in groups[group])
            {
                PartResult result = shot.Parts[part].Result;
                risk += (1 - risk) * (shot.Split.HasObservables[part] ? Math.Min(result.Risk, 1) : 0);
                inDoubt += result.Classes.Count > 1 ? 1 : 0;
                for (int i = 1; i < result.Classes.Count; i++)
                {
                    rivals += Math.Exp(result.Classes[i].LogMass - result.Classes[0].LogMass);
                }
            }
            if (inDoubt > 1)
            {
                shot.Convolve(groups[group]);
                rivals = shot.Convolution.Rivals;
            }
            risk += (1 - risk) * rivals / (1 + rivals);
        }
        return shot.IsSettled ? risk : Math.Max(risk, 0.5);
    }

    /// <summary>Parts are independent, and an observable has flipped where an odd number of them flipped it.</summary>
    public void FlipProbabilities(Span<double> flips)
    {
        flips.Clear();
        if (flipsInPart.Length < flips.Length)
        {
            flipsInPart = new double[flips.Length];
        }
        for (int observable = 0; shot is { HasAnswer: true, Gauge.Flips: { } offset } && observable < flips.Length; observable++)
        {
            flips[observable] = (offset[observable >> 3] >> (observable & 7)) & 1;
        }
        for (int part = 0; shot.HasAnswer && part < shot.Parts.Length; part++)
        {
            double total = WeighFlips(part);
            foreach (int observable in touched)
            {
                double flip = Math.Min(flipsInPart[observable] / total, 1);
                flips[observable] = (flips[observable] * (1 - flip)) + (flip * (1 - flips[observable]));
                flipsInPart[observable] = 0;
            }
        }
    }

    /// <summary>Fills <see cref="flipsInPart"/> and returns the part's total, both in units of its best class's mass.</summary>
    private double WeighFlips(int part)
    {
        ClassList classes = shot.Parts[part].Result.Classes;
        touched.Clear();
        double total = 0;
        for (int i = 0; i < classes.Count; i++)
        {
            double mass = i == 0 ? 1 : Math.Exp(classes[i].LogMass - classes[0].LogMass);
            total += mass;
            observables.Clear();
            shot.AddObservables(part, i, observables);
            IndexLists.CancelPairs(observables);
            shot.WorkMeter.Tick(observables.Count + 1);
            foreach (int observable in observables)
            {
                if (flipsInPart[observable] == 0 && mass > 0)
                {
                    touched.Add(observable);
                }
                flipsInPart[observable] += mass;
            }
        }
        return total;
    }
}
