using Frontier.Escalation;

namespace Frontier.Batches;

/// <summary>
/// The buffers of one call, which its maker has checked and pinned. They mean what they do in <c>frontier_batch</c>,
/// and a null pointer means "not wanted".
/// </summary>
internal unsafe struct Batch
{
    public long Count;
    public byte* Shots,
        Predictions;
    public long ShotStride,
        PredictionStride;
    public int Threads;

    public CancellationToken Cancellation;
    public delegate* unmanaged<void*, int> KeepGoing;
    public void* Context;
    public nuint* ShotsDone;

    /// <summary>Shot s has the priors from PriorStarts[s] up to PriorStarts[s + 1].</summary>
    public long* PriorStarts,
        PriorErrors;
    public double* PriorProbabilities;

    /// <summary>Or else every error's probability, for each shot.</summary>
    public double* DensePriors;

    /// <summary>Within a longer task, the shots done are this many and that share of the call's own.</summary>
    public (double Before, double Share)? Progress;

    public nuint* StatusCounts,
        UnsettledCount;
    public byte* Status,
        GapIsBound,
        Settled,
        Corrections;
    public double* LogEvidence,
        Gap,
        FlipProbabilities,
        MeanListSize,
        ExpectedMistakes,
        ErrorMarginals,
        Risk,
        ObservableGaps;
    public int* Rung,
        PeakListSize;
    public long* Transitions;

    public readonly bool HasPriors => PriorStarts != null || DensePriors != null;

    public readonly bool WantsEffort => Rung != null || MeanListSize != null || PeakListSize != null || Transitions != null;

    public readonly bool WantsConfidence =>
        LogEvidence != null || Gap != null || GapIsBound != null || FlipProbabilities != null || Risk != null || ObservableGaps != null;

    /// <summary>The threads and the ways to cancel, for the calls that make up a longer task.</summary>
    public readonly Batch Settings =>
        new()
        {
            Threads = Threads,
            Cancellation = Cancellation,
            KeepGoing = KeepGoing,
            Context = Context,
        };

    public readonly void ThrowIfCancelled()
    {
        Cancellation.ThrowIfCancellationRequested();
        if (KeepGoing != null && KeepGoing(Context) == 0)
        {
            throw new OperationCanceledException("keep_going cancelled the call.");
        }
    }

    public readonly ReadOnlySpan<long> PriorErrorsOf(long shot) => new(PriorErrors + PriorStarts[shot], NumPriors(shot));

    public readonly ReadOnlySpan<double> PriorProbabilitiesOf(long shot) => new(PriorProbabilities + PriorStarts[shot], NumPriors(shot));

    private readonly int NumPriors(long shot) => (int)(PriorStarts[shot + 1] - PriorStarts[shot]);
}
