using System.Text;
using Frontier.Batches;
using Frontier.Dem;
using Frontier.Learning;

namespace Frontier;

/// <summary>How to learn a model.</summary>
public sealed record LearningOptions
{
    /// <summary>Whether to add errors for detectors that fire, alone or in pairs, as the model cannot explain.</summary>
    public bool NewErrors { get; init; }

    /// <summary>Chooses the shots that are held back. The same seed gives the same model on any number of threads.</summary>
    public ulong Seed { get; init; }

    /// <summary>The most threads to use, or 0 for one for each usable processor.</summary>
    public int Threads { get; init; }

    /// <summary>Null takes the defaults.</summary>
    public ModelLimits? Limits { get; init; }
}

/// <summary>A model whose probabilities were fitted to measured shots, by expectation-maximisation.</summary>
public sealed unsafe class LearnedModel
{
    private LearnedModel(DemProgram program, FlatDem errors, Learner learner) =>
        (Text, Probabilities, Passes, (_, ImpossibleShots, LostShots)) = (
            DemWriter.Write(program, errors),
            errors.Probabilities,
            learner.Passes,
            learner.Shots
        );

    /// <summary>A model that Stim reads: the same error lines in the same order, flattened, and then any new ones.</summary>
    public string Text { get; }

    /// <summary>That of each error line of the text.</summary>
    public IReadOnlyList<double> Probabilities { get; }

    /// <summary>The steps that were taken.</summary>
    public int Passes { get; }

    /// <summary>The shots that the model calls impossible. They were left out.</summary>
    public long ImpossibleShots { get; }

    /// <summary>The shots for which no sweep found a path, or one with the measured observables. They were left out too.</summary>
    public long LostShots { get; }

    /// <summary>Fits the text of one of Stim's detector error models.</summary>
    /// <param name="model">The first model. The result stays near it where the shots say little.</param>
    /// <param name="shots">Rows that lie end to end, packed as for <see cref="Decoder"/>.</param>
    /// <param name="observables">A row of measured flips for each shot, or none.</param>
    /// <param name="options">Null takes the defaults.</param>
    /// <param name="cancellation">Interrupts the call.</param>
    /// <exception cref="ModelException">The model is malformed or too large.</exception>
    /// <exception cref="ArgumentException">The rows do not fit the model, or no shot is possible under it.</exception>
    public static LearnedModel Learn(
        string model,
        ReadOnlySpan<byte> shots,
        ReadOnlySpan<byte> observables = default,
        LearningOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        options ??= new LearningOptions();
        ArgumentOutOfRangeException.ThrowIfNegative(options.Threads);
        DemProgram program = DemParser.Parse(Encoding.UTF8.GetBytes(model), options.Limits ?? new ModelLimits());
        (long shotBytes, int observableBytes) = (Math.Max((program.NumDetectors + 7) / 8, 1), (program.NumObservables + 7) / 8);
        long count = shots.Length / shotBytes;
        if (shots.Length % shotBytes != 0 || (!observables.IsEmpty && observables.Length != count * observableBytes))
        {
            throw new ArgumentException(
                $"{shots.Length} bytes of shots and {observables.Length} of observables "
                    + $"are not as many rows of {shotBytes} and {observableBytes}."
            );
        }
        fixed (
            byte* shotRows = shots,
                observableRows = observables
        )
        {
            var rows = new Batch
            {
                Count = count,
                Shots = shotRows,
                ShotStride = shotBytes,
                Predictions = observableRows,
                PredictionStride = observableBytes,
            };
            return Run(program, rows with { Threads = options.Threads, Cancellation = cancellation }, options.NewErrors, options.Seed);
        }
    }

    /// <summary>The batch's predictions are the measured observables, or null.</summary>
    internal static LearnedModel Run(DemProgram program, in Batch rows, bool newErrors, ulong seed)
    {
        ErrorModel model = ErrorModel.Of((int)program.NumDetectors, program.NumObservables, FlatDem.Unroll(program));
        var sample = rows.Count > 0 ? new Sample(rows, model, seed) : throw new ArgumentException("there are no shots to learn from.");
        model = newErrors ? model.With(model.Errors.With(NewErrors.Of(model, sample, rows.Settings))) : model;
        var learner = new Learner(model, sample, rows.Settings with { ShotsDone = rows.ShotsDone });
        double[] probabilities = learner.Run();
        return learner.Shots.Weighed > 0
            ? new LearnedModel(program, model.Errors with { Probabilities = probabilities }, learner)
            : throw new ArgumentException(
                $"the model explains none of the {rows.Count} shots: check the model and the format, or ask for new errors."
            );
    }
}
