using Frontier.Batches;

namespace Frontier.Interop;

// The fields are in Structs/NativeBatch.cs.
internal unsafe partial struct NativeBatch
{
    /// <summary>Checks a call with its rows, each given as a pointer, a length and a stride.</summary>
    public static Batch Read(
        NativeBatch* source,
        nuint numShots,
        (int Shot, int Observables) sizes,
        byte* shots,
        nuint shotsLength,
        nuint shotStride,
        byte* predictions,
        nuint predictionsLength,
        nuint predictionStride
    ) =>
        Read(source, numShots, sizes.Observables) with
        {
            Shots = shots,
            ShotStride = Arguments.RequireRows(shots, shotsLength, shotStride, numShots, sizes.Shot, "shots"),
            Predictions = predictions,
            PredictionStride = Arguments.RequireRows(
                predictions,
                predictionsLength,
                predictionStride,
                numShots,
                (sizes.Observables + 7) >>> 3,
                "predictions"
            ),
        };

    /// <summary>Checks all of a call but its rows.</summary>
    public static Batch Read(NativeBatch* source, nuint numShots, int numObservables)
    {
        NativeBatch given = Arguments.ReadStruct(source, default, "frontier_batch");
        if (given.Threads < 0)
        {
            throw new ArgumentException($"threads must be 0 or more, not {given.Threads}.");
        }
        uint entriesPerShot = given.FlipProbabilities == null && given.ObservableGaps == null ? 1 : (uint)Math.Max(numObservables, 1);
        if ((UInt128)numShots * entriesPerShot > (ulong)nint.MaxValue / sizeof(double))
        {
            throw new ArgumentException($"num_shots is {numShots}, which is more than a buffer holds.");
        }
        NativeLists priors = default;
        if (given.Priors != null)
        {
            priors = given.DensePriors == null ? *given.Priors : throw new ArgumentException("both priors and dense_priors are given.");
            if (priors.Count != numShots)
            {
                throw new ArgumentException($"priors has {priors.Count} lists, but there are {numShots} shots.");
            }
            Arguments.Require(given.PriorProbabilities, "prior_probabilities", priors.Check("priors") > 0);
        }
        return new Batch
        {
            Count = (long)numShots,
            Threads = given.Threads,
            KeepGoing = given.KeepGoing,
            Context = given.Context,
            ShotsDone = given.ShotsDone,
            PriorStarts = priors.Starts,
            PriorErrors = priors.Indices,
            PriorProbabilities = given.PriorProbabilities,
            StatusCounts = given.StatusCounts,
            Status = given.Status,
            LogEvidence = given.LogEvidence,
            Gap = given.Gap,
            GapIsBound = given.GapIsBound,
            FlipProbabilities = given.FlipProbabilities,
            Rung = given.Rung,
            MeanListSize = given.MeanListSize,
            PeakListSize = given.PeakListSize,
            Transitions = given.Transitions,
            DensePriors = given.DensePriors,
            ErrorMarginals = given.ErrorMarginals,
            Risk = given.Risk,
            ObservableGaps = given.ObservableGaps,
            Corrections = given.Corrections,
            Settled = given.Settled,
            UnsettledCount = given.UnsettledCount,
            ExpectedMistakes = given.ExpectedMistakes,
        };
    }
}
