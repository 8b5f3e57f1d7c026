using System.Runtime.InteropServices;
using Frontier.Basics;
using Frontier.Batches;
using Frontier.Decoding;

namespace Frontier;

/// <summary>A compiled model, which many threads may use at once.</summary>
/// <remarks>
/// Shots and predictions are packed as in Stim's b8 format: bit i is <c>(row[i / 8] &gt;&gt; (i % 8)) &amp; 1</c>, and
/// padding bits are ignored. Priors map an error's index to its probability for one shot alone. A row of the wrong length
/// or a senseless prior is an <see cref="ArgumentException"/>, and a frontier that would pass the memory limit is an
/// <see cref="InsufficientMemoryException"/>. The decoder stays usable after either.
/// </remarks>
public sealed unsafe class Decoder
{
    private readonly DecoderOptions options;
    private readonly CompiledModel model;
    private readonly Pool<Worker> pool;

    /// <summary>Compiles a model.</summary>
    /// <exception cref="ArgumentException">An option is senseless.</exception>
    public Decoder(ErrorModel model, DecoderOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(model);
        this.options = options ?? new DecoderOptions();
        this.model = Presets.Compile(model, this.options);
        pool = new Pool<Worker>(() => new Workspace(this.model));
    }

    /// <inheritdoc cref="ErrorModel.NumDetectors"/>
    public int NumDetectors => model.NumDetectors;

    /// <inheritdoc cref="ErrorModel.NumObservables"/>
    public int NumObservables => model.NumObservables;

    /// <inheritdoc cref="ErrorModel.NumErrors"/>
    public int NumErrors => model.Split.Source.NumErrors;

    /// <summary>The length of a packed shot.</summary>
    public int ShotBytes => model.ShotBytes;

    /// <summary>The length of a packed prediction.</summary>
    public int PredictionBytes => model.PredictionBytes;

    internal CompiledModel Model => model;

    internal DecoderOptions Options => options;

    /// <summary>
    /// "name: value" lines for people: sizes, normal form, independent parts, frontier width, order, vector width and stages.
    /// </summary>
    public string Describe() => model.Describe(options.Preset.ToString().ToLowerInvariant());

    /// <summary>Predicts which observables one shot flipped.</summary>
    public ShotStatus Decode(ReadOnlySpan<byte> shot, Span<byte> prediction, IReadOnlyDictionary<int, double>? priors = null)
    {
        ShotStatus status = default;
        Run(shot, prediction, new Span<ShotStatus>(ref status), priors is null ? null : [priors], new Batch { Count = 1 }, analyze: false);
        return status;
    }

    /// <summary>Decodes rows that lie end to end. The results do not depend on the number of threads.</summary>
    /// <param name="shots">A row for each shot.</param>
    /// <param name="predictions">Gets a row for each shot.</param>
    /// <param name="statuses">Gets each shot's status. Its length is the number of shots.</param>
    /// <param name="priors">Null, or an entry for each shot.</param>
    /// <param name="threads">The most threads to use, or 0 for one for each usable processor.</param>
    /// <param name="cancellation">Interrupts the call, also within a long shot.</param>
    public void DecodeBatch(
        ReadOnlySpan<byte> shots,
        Span<byte> predictions,
        Span<ShotStatus> statuses,
        IReadOnlyList<IReadOnlyDictionary<int, double>?>? priors = null,
        int threads = 0,
        CancellationToken cancellation = default
    )
    {
        ArgumentOutOfRangeException.ThrowIfNegative(threads);
        var batch = new Batch
        {
            Count = statuses.Length,
            Threads = threads,
            Cancellation = cancellation,
        };
        Run(shots, predictions, statuses, priors, batch, analyze: false);
    }

    /// <summary>Decodes like <see cref="DecodeBatch"/>, and tells of each shot whether it is <see cref="Analysis.Settled"/>.</summary>
    /// <param name="shots">A row for each shot.</param>
    /// <param name="predictions">Gets a row for each shot.</param>
    /// <param name="statuses">Gets each shot's status. Its length is the number of shots.</param>
    /// <param name="settled">Gets an entry for each shot.</param>
    /// <param name="priors">Null, or an entry for each shot.</param>
    /// <param name="threads">The most threads to use, or 0 for one for each usable processor.</param>
    /// <param name="cancellation">Interrupts the call, also within a long shot.</param>
    public void DecodeBatchChecked(
        ReadOnlySpan<byte> shots,
        Span<byte> predictions,
        Span<ShotStatus> statuses,
        Span<bool> settled,
        IReadOnlyList<IReadOnlyDictionary<int, double>?>? priors = null,
        int threads = 0,
        CancellationToken cancellation = default
    )
    {
        ArgumentOutOfRangeException.ThrowIfNegative(threads);
        RequireRows("settled", settled.Length, statuses.Length, 1);
        fixed (bool* flags = settled)
        {
            var batch = new Batch
            {
                Count = statuses.Length,
                Threads = threads,
                Cancellation = cancellation,
                Settled = (byte*)flags,
            };
            Run(shots, predictions, statuses, priors, batch, analyze: false);
        }
    }

    /// <summary>Decodes one shot, and tells how sure the answer is and what it took.</summary>
    public Analysis Analyze(ReadOnlySpan<byte> shot, IReadOnlyDictionary<int, double>? priors = null) =>
        Run(shot, new byte[PredictionBytes], [], priors is null ? null : [priors], new Batch { Count = 1 }, analyze: true)!;

    /// <summary>Ascending indices of errors that give the syndrome and the prediction. None for a shot without an answer.</summary>
    public int[] DecodeToErrors(ReadOnlySpan<byte> shot, IReadOnlyDictionary<int, double>? priors = null) =>
        [.. Analyze(shot, priors).Errors];

    /// <summary>Decodes like <see cref="DecodeBatch"/>, and gives each shot's errors in the place of its observables.</summary>
    /// <param name="shots">A row for each shot.</param>
    /// <param name="corrections">
    /// Gets a row of <see cref="NumErrors"/> packed bits for each shot: those of <see cref="DecodeToErrors"/>.
    /// </param>
    /// <param name="statuses">Gets each shot's status. Its length is the number of shots.</param>
    /// <param name="priors">Null, or an entry for each shot.</param>
    /// <param name="threads">The most threads to use, or 0 for one for each usable processor.</param>
    /// <param name="cancellation">Interrupts the call, also within a long shot.</param>
    public void DecodeErrorsBatch(
        ReadOnlySpan<byte> shots,
        Span<byte> corrections,
        Span<ShotStatus> statuses,
        IReadOnlyList<IReadOnlyDictionary<int, double>?>? priors = null,
        int threads = 0,
        CancellationToken cancellation = default
    )
    {
        ArgumentOutOfRangeException.ThrowIfNegative(threads);
        RequireRows("the buffer of corrections", corrections.Length, statuses.Length, (NumErrors + 7) / 8);
        fixed (byte* rows = corrections)
        {
            var batch = new Batch
            {
                Count = statuses.Length,
                Threads = threads,
                Cancellation = cancellation,
                Corrections = rows,
            };
            Run(shots, new byte[(long)statuses.Length * PredictionBytes], statuses, priors, batch, analyze: false);
        }
    }

    /// <summary>
    /// Writes each error's posterior probability, also where equal errors were merged. They are NaN for a shot without an answer.
    /// </summary>
    /// <returns>False where there is no answer, or no sweep could weigh the shot, so that they are those of a few corrections.</returns>
    public bool ErrorMarginals(ReadOnlySpan<byte> shot, Span<double> marginals, IReadOnlyDictionary<int, double>? priors = null)
    {
        if (marginals.Length != NumErrors)
        {
            throw new ArgumentException($"marginals has {marginals.Length} entries, but the model has {NumErrors} errors.");
        }
        ShotStatus status = default;
        byte settled;
        fixed (double* output = marginals)
        {
            var batch = new Batch
            {
                Count = 1,
                Settled = &settled,
                ErrorMarginals = output,
            };
            Run(shot, new byte[PredictionBytes], new Span<ShotStatus>(ref status), priors is null ? null : [priors], batch, analyze: false);
        }
        return status == ShotStatus.Ok && settled != 0;
    }

    /// <summary>
    /// Ascending indices of the fewest errors found that flip an observable and no detector. Their number is an upper bound on the
    /// circuit's distance. Errors of probability 0 are left out, and the list is empty where there is no logical error.
    /// </summary>
    public int[] ShortestLogicalError(ulong seed = 0, CancellationToken cancellation = default) => BoundDistance(seed, cancellation).Errors;

    /// <summary>
    /// The errors of <see cref="ShortestLogicalError"/>, and a number of errors that every logical error is proved to have. Where the two
    /// agree, that is the distance.
    /// </summary>
    public (int[] Errors, int AtLeast) BoundDistance(ulong seed = 0, CancellationToken cancellation = default) =>
        BoundDistance(seed, new Batch { Cancellation = cancellation });

    internal (int[] Errors, int AtLeast) BoundDistance(ulong seed, Batch settings) =>
        LogicalErrors.Shortest(
            (model.Gauge is null ? model : model.Unreduced).Split,
            seed,
            new WorkMeter { Poll = () => settings.ThrowIfCancelled() }
        );

    /// <summary>What every way of decoding comes down to. To be analyzed, a batch must have one shot.</summary>
    internal Analysis? Run(in Batch batch, bool analyze)
    {
        var workspace = (Workspace)pool.Rent();
        workspace.WorkMeter.Traces = analyze;
        (workspace.Run ??= new BatchRun(pool)).Run(batch, workspace);
        Analysis? analysis = analyze
            ? new Analysis(workspace.Shot, workspace.Confidence, new ReadOnlySpan<byte>(batch.Predictions, PredictionBytes))
            : null;
        workspace.WorkMeter.Traces = false;
        pool.Return(workspace);
        return analysis;
    }

    private static void RequireRows(string name, int length, long count, int rowBytes)
    {
        if (length != count * rowBytes)
        {
            throw new ArgumentException($"{name} has {length} bytes, but needs {count} × {rowBytes}.");
        }
    }

    private static (long[] Starts, long[] Errors, double[] Probabilities) Flatten(
        IReadOnlyList<IReadOnlyDictionary<int, double>?> priors,
        long count
    )
    {
        if (priors.Count != count)
        {
            throw new ArgumentException($"priors has {priors.Count} entries, but there are {count} shots.");
        }
        List<long> starts = [0],
            errors = [];
        List<double> probabilities = [];
        foreach (IReadOnlyDictionary<int, double>? shot in priors)
        {
            foreach ((int error, double probability) in shot ?? Enumerable.Empty<KeyValuePair<int, double>>())
            {
                errors.Add(error);
                probabilities.Add(probability);
            }
            starts.Add(errors.Count);
        }
        return ([.. starts], [.. errors], [.. probabilities]);
    }

    private Analysis? Run(
        ReadOnlySpan<byte> shots,
        Span<byte> predictions,
        Span<ShotStatus> statuses,
        IReadOnlyList<IReadOnlyDictionary<int, double>?>? priors,
        Batch batch,
        bool analyze
    )
    {
        RequireRows("the buffer of shots", shots.Length, batch.Count, ShotBytes);
        RequireRows("the buffer of predictions", predictions.Length, batch.Count, PredictionBytes);
        (long[]? Starts, long[]? Errors, double[]? Probabilities) flat = priors is null ? default : Flatten(priors, batch.Count);
        fixed (
            byte* shotRows = shots,
                predictionRows = predictions,
                status = MemoryMarshal.AsBytes(statuses)
        )
        fixed (
            long* starts = flat.Starts,
                errors = flat.Errors
        )
        fixed (double* probabilities = flat.Probabilities)
        {
            return Run(
                batch with
                {
                    Shots = shotRows,
                    ShotStride = ShotBytes,
                    Predictions = predictionRows,
                    PredictionStride = PredictionBytes,
                    Status = status,
                    PriorStarts = starts,
                    PriorErrors = errors,
                    PriorProbabilities = probabilities,
                },
                analyze
            );
        }
    }
}
