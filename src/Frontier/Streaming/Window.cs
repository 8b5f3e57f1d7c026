using Frontier.Basics;
using Frontier.Batches;
using Frontier.Decoding;
using Frontier.Dem;
using Frontier.Models;

namespace Frontier.Streaming;

/// <summary>
/// The errors that begin within some detectors, compiled. What they flip beyond is unknown yet, and left out of the search.
/// All windows of the same errors are one object, which threads share.
/// </summary>
internal sealed class Window
{
    /// <summary>The probabilities with which a forgiving window flips one detector alone: one of its first, or a later one.</summary>
    private const double EarlyFallback = 1e-4,
        LateFallback = 1e-12;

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
        (double fired, int open) = (0, length);
        for (int error = 0; error < model.NumErrors; error++)
        {
            ReadOnlySpan<int> detectors = errors.Detectors[error];
            seen.Add(detectors = detectors[..(detectors.LastIndexOfAnyInRange(0, length - 1) + 1)]);
            fired += errors.Probabilities[error] * detectors.Length;
            if (!detectors.IsEmpty && detectors.Length < errors.Detectors[error].Length)
            {
                open = Math.Min(open, detectors[0]);
            }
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
        int horizon = Math.Max(decisive.Detectors + span, (decisive.Detectors + length) / 2);
        Cut? cut = model.NumDetectors > length ? new Cut(decisive.Detectors - span, decisive.Detectors, horizon, open) : null;
        Model = Presets.Compile(
            ErrorModel.Of(length, model.NumObservables, errors with { Detectors = seen.Build() }),
            options,
            cut,
            isBatched: false
        );
        Solvers = new Pool<WindowSolver>(() => new WindowSolver(this));
        Solvers.Return(Solvers.Rent());
    }

    public ErrorModel Whole { get; }

    public int Length { get; }

    /// <summary>Each error's anchor, or null where they are all of the model's errors in its own order.</summary>
    public int[]? Anchors { get; init; }

    /// <summary>Whether it ends with the shot.</summary>
    public bool IsLast => Whole.NumDetectors == Length;

    public (int Detectors, int Errors) Decisive { get; }

    /// <summary>For each error, whether it is committed and flips something that outlasts the window.</summary>
    public bool[] Lasts { get; }

    /// <summary>More fired detectors than this are no noise that the model knows.</summary>
    public int Burst { get; }

    public CompiledModel Model { get; }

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
                        .Select(detector => (detector < span ? EarlyFallback : LateFallback, new[] { detector }, Array.Empty<int>())),
                ])
            ),
            Length,
            Decisive,
            span,
            options
        );

    /// <summary>Its number for an error that does not begin before its start, or null for one that begins after its end.</summary>
    public long? NumberOf(ErrorPlace place, long start) =>
        Anchors is null ? place.Index
        : place.Anchor - start >= Length && !IsLast ? null
        : ~Anchors.AsSpan().BinarySearch(new FirstAt(int.CreateSaturating(place.Anchor - start))) + place.Rank;

    /// <summary>Equals no anchor, so that a search ends before the first that is as large.</summary>
    private readonly record struct FirstAt(int Anchor) : IComparable<int>
    {
        public int CompareTo(int other) => Anchor <= other ? -1 : 1;
    }
}
