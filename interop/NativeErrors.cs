namespace Frontier.Interop;

/// <summary>Errors that a C caller gives as arrays, checked and read into a model.</summary>
internal sealed unsafe class NativeErrors
{
    private readonly int numDetectors,
        numObservables,
        count;
    private readonly double* probabilities;
    private readonly NativeLists detectors,
        observables;
    private readonly ModelLimits limits;

    public NativeErrors(
        nuint numDetectors,
        nuint numObservables,
        double* probabilities,
        NativeLists* detectors,
        NativeLists* observables,
        ModelLimits limits
    )
    {
        Arguments.Require(detectors, "detectors");
        Arguments.Require(observables, "observables");
        if (detectors->Count != observables->Count)
        {
            throw new ModelException($"there are {detectors->Count} lists of detectors, but {observables->Count} of observables.");
        }
        limits.RequireDetectors(long.CreateSaturating(numDetectors));
        limits.RequireObservables(long.CreateSaturating(numObservables));
        limits.RequireSize(long.CreateSaturating(detectors->Count));
        limits.RequireSize(detectors->Check("detectors"));
        limits.RequireSize(observables->Check("observables"));
        Arguments.Require(probabilities, "probabilities", detectors->Count > 0);
        (this.numDetectors, this.numObservables, count) = ((int)numDetectors, (int)numObservables, (int)detectors->Count);
        (this.detectors, this.observables, this.limits) = (*detectors, *observables, limits);
        this.probabilities = probabilities;
    }

    public ErrorModel AsCheckMatrix() =>
        ErrorModel.FromCheckMatrix(
            numDetectors,
            numObservables,
            Enumerable.Range(0, count).Select(error => Read(error, "column", error)),
            limits
        );

    public ErrorModel AsFactors(nuint numFactors, long* starts)
    {
        limits.RequireSize(long.CreateSaturating(numFactors));
        long total = Arguments.RequireStarts(starts, numFactors, "factor_starts");
        if (total != count)
        {
            throw new ModelException($"factor_starts ends at {total}, but there are {count} errors.");
        }
        return ErrorModel.FromFactors(numDetectors, numObservables, Enumerable.Range(0, (int)numFactors).Select(Outcomes), limits);

        IEnumerable<Outcome> Outcomes(int factor) =>
            Enumerable
                .Range((int)starts[factor], (int)(starts[factor + 1] - starts[factor]))
                .Select(error => Read(error, "factor", factor));
    }

    private Outcome Read(int error, string noun, int number)
    {
        return new Outcome(
            probabilities[error],
            Narrow(detectors.List(error), numDetectors, "detector"),
            Narrow(observables.List(error), numObservables, "observable")
        );

        int[] Narrow(ReadOnlySpan<long> indices, int limit, string what)
        {
            int[] narrow = new int[indices.Length];
            for (int i = 0; i < narrow.Length; i++)
            {
                narrow[i] =
                    indices[i] >= 0 && indices[i] < limit
                        ? (int)indices[i]
                        : throw new ModelException($"{noun} {number}: {what} {indices[i]} is out of range: there are {limit}.");
            }
            return narrow;
        }
    }
}
