using Frontier.Batches;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Solvers;
using Frontier.Sweeps;

namespace Frontier.Decoding;

/// <summary>Turns the public options into the small records that the folders before this one take.</summary>
internal static class Presets
{
    private const double PaperDelta = 10,
        PaperAlpha = 0.8;
    private const int PaperCap = 1024;

    public static CompiledModel Compile(ErrorModel model, DecoderOptions options, Cut? cut = null, bool isBatched = true)
    {
        options.Validate();
        int[]? order = options.Order?.ToArray();
        byte[]? postselected = MaskOf(options.Postselected, model.NumDetectors);
        if (options.Preset is Preset.Paper or Preset.Exact)
        {
            bool exact = options.Preset == Preset.Exact;
            return new CompiledModel(
                new SplitModel(model, order, split: exact, postselected: postselected),
                part => new CommitteePlan(part, RulesOf(options)),
                exact ? options.MemoryLimit : null
            );
        }
        return Gauge.Of(model) is { } gauge ? Escalating(gauge.Reduced).Reducing(gauge, () => Escalating(model)) : Escalating(model);

        CompiledModel Escalating(ErrorModel errors) =>
            new(
                new SplitModel(errors, order, split: true, sparsify: order is null, cut, postselected),
                part => Route.Compile(part, ScheduleOf(options) with { IsBatched = isBatched }),
                exactMemory: null
            )
            {
                EstimatesGaps = options.GapDepth == double.PositiveInfinity,
            };
    }

    public static Schedule ScheduleOf(DecoderOptions options) =>
        new()
        {
            Pace = options.Preset switch
            {
                Preset.Fast => Pace.Fast,
                Preset.Accurate => Pace.Accurate,
                _ => Pace.Default,
            },
            Delta = options.Delta,
            MinDelta = options.MinDelta,
            GapDepth = options.GapDepth > 0 ? options.GapDepth : null,
            Cap = options.Cap,
            Alpha = options.Alpha,
            Forward = options.Directions != Directions.Backward,
            Backward = options.Directions != Directions.Forward,
            KeepsOrder = options.Order is not null,
            Tuning = options.Tuning,
            Sizes = options.Sizes,
        };

    private static byte[]? MaskOf(IReadOnlyList<int>? detectors, int numDetectors)
    {
        if (detectors is { Count: > 2 } && detectors.All(detector => detector is 0 or 1))
        {
            throw new ArgumentException("postselected has only 0s and 1s, like a mask. Give the indices of the detectors.");
        }
        byte[]? mask = detectors is [_, ..] ? new byte[(numDetectors + 7) / 8] : null;
        foreach (int detector in detectors ?? [])
        {
            if ((uint)detector >= numDetectors)
            {
                throw new ArgumentException($"postselected names detector {detector}, but the model has {numDetectors} detectors.");
            }
            mask![detector / 8] |= (byte)(1 << (detector % 8));
        }
        return mask;
    }

    private static CommitteeRules RulesOf(DecoderOptions options)
    {
        bool exact = options.Preset == Preset.Exact;
        return new CommitteeRules(
            exact ? new Pruning(double.PositiveInfinity, int.MaxValue) : new Pruning(options.Delta ?? PaperDelta, options.Cap ?? PaperCap),
            options.Alpha ?? PaperAlpha,
            Forward: options.Directions != Directions.Backward,
            Backward: options.Directions == Directions.Backward || (options.Directions == Directions.Both && !exact),
            options.Committee == Committee.Escalate,
            options.Order is not null,
            options.MemoryLimit
        );
    }
}
