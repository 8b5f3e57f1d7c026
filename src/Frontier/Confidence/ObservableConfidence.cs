using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;
using Frontier.Stopping;
using Frontier.Sweeps;

namespace Frontier.Confidence;

/// <summary>What speaks against the prediction of one observable.</summary>
/// <param name="Wrong">The probability that it is wrong, by the classes that are listed.</param>
/// <param name="UnseenOdds">Those of the rivals that are not, in the parts that may flip it. They are 0 only with a proof.</param>
/// <param name="Bound">How far those parts were searched.</param>
internal readonly record struct ObservableDoubt(double Wrong, double UnseenOdds, double Bound)
{
    /// <summary>Nothing can flip the observable.</summary>
    public static ObservableDoubt None => new(0, 0, ShotConfidence.MostGap);

    /// <summary>The log odds that the prediction is right, or a lower bound on them.</summary>
    public double Gap =>
        Math.Max(Math.Min(Wrong > 0 ? Math.Log((1 - Wrong) / Wrong) : Math.Max(-Math.Log(UnseenOdds), 0), Bound), -ShotConfidence.MostGap);

    /// <summary>The same where the unseen rivals count too. Those of many pieces add up to more than any one's bound allows.</summary>
    public double GapOfAll => Math.Max(-Math.Log((Wrong / (1 - Wrong)) + UnseenOdds), Math.Min(Gap, 0));

    /// <summary>The doubt of two independent pieces of a shot together.</summary>
    public ObservableDoubt Join(in ObservableDoubt other) =>
        new(MergedModel.Either(Wrong, other.Wrong), UnseenOdds + other.UnseenOdds, Math.Min(Bound, other.Bound));

    public double FlipProbability(bool predictsFlip)
    {
        double wrong = Wrong > 0 ? Wrong : Math.Min(UnseenOdds / (1 + UnseenOdds), 0.5);
        return !predictsFlip ? wrong
            : wrong > 0 ? Math.Min(1 - wrong, Math.BitDecrement(1))
            : 1;
    }
}

/// <summary>
/// Weighs each observable of the shot last solved. Parts are independent, and it is wrong where an odd number of them are.
/// </summary>
internal sealed class ObservableConfidence(SolvedShot shot)
{
    private readonly ObservableDoubt[] doubts = new ObservableDoubt[shot.Split.Source.NumObservables];

    /// <summary>For each observable, the mass of the classes that differ from the choice of the part at hand, and otherwise 0.</summary>
    private readonly double[] against = new double[shot.Split.Source.NumObservables];
    private readonly List<int> chosen = [],
        differing = [];

    /// <summary>They are good until the next call.</summary>
    public ReadOnlySpan<ObservableDoubt> Weigh()
    {
        doubts.AsSpan().Fill(shot.HasAnswer ? ObservableDoubt.None : default);
        for (int part = 0; shot.HasAnswer && part < shot.Parts.Length; part++)
        {
            (double total, Evidence evidence) = (WeighClasses(part), shot.Parts[part].Result.Evidence);
            double unseen = Math.Max(evidence.UnseenOdds, double.IsFinite(evidence.GapBound) ? Evidence.LeastOdds : 0);
            foreach (int observable in shot.Split.ObservablesOfParts[part])
            {
                var own = new ObservableDoubt(Math.Min(against[observable] / total, 1), unseen, shot.BoundOf(evidence));
                (doubts[observable], against[observable]) = (doubts[observable].Join(own), 0);
            }
        }
        return doubts;
    }

    /// <summary>Fills <see cref="against"/> and returns the part's total, both in units of its best class's mass.</summary>
    private double WeighClasses(int part)
    {
        (ClassList classes, int choice) = (shot.Parts[part].Result.Classes, shot.Parts[part].Choice);
        if (classes.Count == 1)
        {
            return 1;
        }
        shot.WorkMeter.Tick(classes.Count * (1L + classes.Correction(0).Length));
        chosen.Clear();
        shot.AddObservables(part, choice, chosen);
        IndexLists.CancelPairs(chosen);
        double total = 0;
        for (int i = 0; i < classes.Count; i++)
        {
            double mass = Math.Max(Math.Exp(classes[i].LogMass - classes[0].LogMass), Evidence.LeastOdds);
            total += mass;
            differing.Clear();
            differing.AddRange(chosen);
            shot.AddObservables(part, i, differing);
            IndexLists.CancelPairs(differing);
            foreach (int observable in differing)
            {
                against[observable] += mass;
            }
        }
        return total;
    }
}
