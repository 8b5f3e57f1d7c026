using Frontier.Basics;
using Frontier.Batches;
using Frontier.Decoding;
using Frontier.Dem;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Solvers;
using Frontier.Sweeps;
using Frontier.UnionFind;

namespace Frontier.Streaming;

/// <summary>
/// The errors that begin within some detectors, compiled. What they flip beyond is unknown yet, and left out of the search.
/// All windows of the same errors are one object, which threads share.
/// </summary>
internal sealed class Window
{
    /// <summary>The probabilities with which a forgiving window explains a detector by nothing: one of its first, or a later one.</summary>
    private const double EarlyExcuse = 1e-4,
        LateExcuse = 1e-12;

    /// <summary>A window is a burst where more than this share of its detectors fire, and that is this many times the usual.</summary>
    private const double BurstShare = 0.3,
        BurstFactor = 3;

    private readonly DecoderOptions options;
    private readonly int span;

    /// <param name="model">The errors, whole, by rising anchor unless all are committed.</param>
    /// <param name="length">The detectors that are seen.</param>
    /// <param name="decisive">Those of them that are committed, and how many errors that is.</param>
    /// <param name="span">The most detectors that an error spans.</param>
    /// <param name="options">Validated.</param>
    public Window(ErrorModel model, int length, (int Detectors, int Errors) decisive, int span, DecoderOptions options)
    {
        (Whole, Length, Decisive, this.span, this.options) = (model, length, decisive, span, options);
        FlatDem errors = model.Errors;
        var seen = new IndexLists.Builder();
        double fired = 0;
        for (int error = 0; error < model.NumErrors; error++)
        {
            ReadOnlySpan<int> detectors = errors.Detectors[error];
            seen.Add(detectors = detectors[..(detectors.LastIndexOfAnyInRange(0, length - 1) + 1)]);
            fired += errors.Probabilities[error] * detectors.Length;
        }
        Lasts =
        [
            .. Enumerable
                .Range(0, model.NumErrors)
                .Select(error =>
                    error < decisive.Errors
                    && (!errors.Observables[error].IsEmpty || errors.Detectors[error].ContainsAnyInRange(decisive.Detectors, int.MaxValue))
                ),
        ];
        Burst = length < 64 ? int.MaxValue : (int)Math.Min(Math.Max(BurstShare * length, BurstFactor * fired), int.MaxValue);
        Model = Presets.Compile(
            ErrorModel.Of(length, model.NumObservables, errors with { Detectors = seen.Build() }),
            options,
            decisive.Detectors
        );
        if (
            model.NumDetectors > length
            && Model.Gauge is null
            && options.Preset is Preset.Default or Preset.Fast
            && Presets.ScheduleOf(options).TakesShortcuts
        )
        {
            Unbounded = new SplitModel(model, null, split: false);
            int InGraph(int detectors) => Unbounded.PartOfDetector.AsSpan(0, Math.Clamp(detectors, 0, length)).Count(0);
            Graph =
                Unbounded.Parts.Length > 0
                    ? UnionFindPlan.Of(
                        MatchingGraph.Of(Unbounded.Parts[0], InGraph(length)),
                        null,
                        0,
                        Presets.ScheduleOf(options).Tuning,
                        out _
                    )
                    : null;
            Cut = new Cut(
                Graph is { Graph.OthersFlipNothing: true }
                    ? new Stretch(InGraph(decisive.Detectors - span), InGraph(decisive.Detectors))
                    : null,
                InGraph(Math.Max(decisive.Detectors + span, (decisive.Detectors + length) / 2))
            );
        }
        Solvers = new Pool<WindowSolver>(() => new WindowSolver(this));
        Solvers.Return(Solvers.Rent());
    }

    public ErrorModel Whole { get; }

    public int Length { get; }

    public (int Detectors, int Errors) Decisive { get; }

    /// <summary>For each error, whether it is committed and flips something that outlasts the window.</summary>
    public bool[] Lasts { get; }

    /// <summary>More fired detectors than this are no noise that the model knows.</summary>
    public int Burst { get; }

    public CompiledModel Model { get; }

    /// <summary>The whole errors as one part, and its shortcut, where the window has a future and a matching graph.</summary>
    public SplitModel? Unbounded { get; }

    public UnionFindPlan? Graph { get; }

    public Cut? Cut { get; }

    public Pool<WindowSolver> Solvers { get; }

    /// <summary>
    /// This window with one more error for each detector, after its own, that flips just that one. No shot is impossible
    /// there, and what a lost window leaves behind ends there. Threads that race here compile equal copies.
    /// </summary>
    public Window Forgiving =>
        field ??= new Window(
            Whole.With(
                Whole.Errors.With([
                    .. Enumerable
                        .Range(0, Length)
                        .Select(detector => (detector < span ? EarlyExcuse : LateExcuse, new[] { detector }, Array.Empty<int>())),
                ])
            ),
            Length,
            Decisive,
            span,
            options
        );
}
