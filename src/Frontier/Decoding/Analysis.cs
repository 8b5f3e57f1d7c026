using System.Numerics;
using Frontier.Basics;
using Frontier.Confidence;
using Frontier.Stopping;

namespace Frontier;

/// <summary>All that the decoder knows about one shot. Later calls never change it.</summary>
public sealed class Analysis
{
    private readonly Posterior posterior;

    internal Analysis(SolvedShot shot, ShotConfidence confidence, ReadOnlySpan<byte> prediction)
    {
        Prediction = prediction.ToArray();
        (Status, Settled) = (shot.Status, shot.IsSettled);
        LogEvidence = confidence.LogEvidence();
        (Gap, GapIsBound, Risk) = confidence.Assess();
        ObservableDoubt[] doubts = [.. confidence.Observables.Weigh()];
        FlipProbabilities = [.. doubts.Select((doubt, observable) => doubt.FlipProbability(Bits.Has(Prediction.Span, observable)))];
        ObservableGaps = Array.ConvertAll(doubts, doubt => doubt.Gap);
        Errors = Corrections.ErrorsOf(shot);
        Effort effort = shot.Effort;
        (Rung, MeanListSize, PeakListSize, Transitions) = (effort.Rung, effort.MeanListSize, effort.PeakListSize, effort.Transitions);
        List<int> sizes = [];
        foreach (PartState part in shot.SolvedParts)
        {
            sizes.AddRange(part.Result.ListSizes);
        }
        (ListSizes, Stages) = (sizes, shot.Stages);
        posterior = new Posterior(shot, prediction);
    }

    /// <summary>The predicted observables, packed.</summary>
    public ReadOnlyMemory<byte> Prediction { get; }

    /// <summary>What became of the shot.</summary>
    public ShotStatus Status { get; }

    /// <summary>
    /// False where the search reached its ceiling with the class still in doubt, so that the gap is 0, or short of the depth asked for.
    /// </summary>
    public bool Settled { get; }

    /// <summary>
    /// The kept classes, the prediction first, with bit i for observable i. At most 256 are listed, or 65,536 with
    /// <see cref="Preset.Exact"/>, and their probabilities are not scaled up for those left out.
    /// </summary>
    public IReadOnlyList<(BigInteger Class, double Probability)> Posterior => field ??= posterior.List();

    /// <summary>Each observable's probability of having flipped, over the classes kept. It is 0 or 1 only with a proof.</summary>
    public IReadOnlyList<double> FlipProbabilities { get; }

    /// <summary>For each observable, the log odds that it is right. Beyond what was searched, that is a lower bound.</summary>
    public IReadOnlyList<double> ObservableGaps { get; }

    /// <summary>The natural log of the kept mass, which is log P(syndrome) where nothing was pruned.</summary>
    public double LogEvidence { get; }

    /// <summary>
    /// The natural log of the best class's mass over the runner-up's: at most 700, and 0 where the class is in doubt.
    /// </summary>
    public double Gap { get; }

    /// <summary>Whether the runner-up is unknown, so that <see cref="Gap"/> is how far the search looked.</summary>
    public bool GapIsBound { get; }

    /// <summary>
    /// The probability that the prediction is wrong in any observable: every rival class that was found, and an allowance for what
    /// was not searched. It is at least ½ unless the shot is settled.
    /// </summary>
    public double Risk { get; }

    /// <summary>Ascending indices of errors that give the syndrome and the prediction. None for a shot without an answer.</summary>
    public IReadOnlyList<int> Errors { get; }

    /// <summary>The highest rung of the escalation that was reached, from 0.</summary>
    public int Rung { get; }

    /// <summary>The mean number of survivors after a step, over all sweeps.</summary>
    public double MeanListSize { get; }

    /// <summary>The most survivors after a step.</summary>
    public int PeakListSize { get; }

    /// <summary>The candidate extensions of all sweeps, before merging and pruning.</summary>
    public long Transitions { get; }

    /// <summary>The list size after each step of the sweep that gave the answer, one independent part after another.</summary>
    public IReadOnlyList<int> ListSizes { get; }

    /// <summary>Those that the shot met, so that a test of a stage can tell that it ran.</summary>
    internal Stages Stages { get; }
}
