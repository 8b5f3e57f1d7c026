using Frontier.Escalation;
using Frontier.Models;
using Frontier.Sweeps;

namespace Frontier.Decoding;

/// <summary>A model's parts with a plan for each. It never changes, so threads share it.</summary>
internal sealed class CompiledModel
{
    public CompiledModel(ErrorModel model, DecoderOptions options)
    {
        options.Validate();
        Options = options;
        Split = new SplitModel(model, options.Order, split: options.Preset != Preset.Paper);
        Dictionary<Part, IPartPlan> plans = new(new TwinParts());
        Plans = Array.ConvertAll(Split.Parts, part => plans.TryGetValue(part, out IPartPlan? plan) ? plan : plans[part] = Compile(part, options));
        HashSet<Part> originals = [.. plans.Keys];
        IsTwin = Array.ConvertAll(Split.Parts, part => !originals.Contains(part));
        HasObservables = Array.ConvertAll(Split.Parts, part => part.HasObservables);
        SharedGroups = [.. Enumerable.Range(0, Split.Groups.Count).Where(group => Split.Groups[group].Length > 1)];
        LikelyColumns = [.. Enumerable.Range(0, model.NumErrors)
            .Where(error => model.Errors.Probabilities[error] > 0.5).Select(error => Split.ColumnOfError[error])];
        (NumDetectors, NumObservables) = (model.NumDetectors, model.NumObservables);
    }

    public DecoderOptions Options { get; }

    public SplitModel Split { get; }

    public IPartPlan[] Plans { get; }

    /// <summary>For each part, whether it shares the plan of an earlier one, whose labels are not its own.</summary>
    public bool[] IsTwin { get; }

    /// <summary>For each part, whether any of its columns flips an observable.</summary>
    public bool[] HasObservables { get; }

    /// <summary>The groups of more than one part.</summary>
    public int[] SharedGroups { get; }

    /// <summary>The columns of the errors that are likelier to occur than not.</summary>
    public int[] LikelyColumns { get; }

    public int NumDetectors { get; }

    public int NumObservables { get; }

    public int ShotBytes => (NumDetectors + 7) >>> 3;

    public int PredictionBytes => (NumObservables + 7) >>> 3;

    /// <summary>Whether each observable has a bit of the label, so that a label is a packed prediction.</summary>
    public bool LabelsArePredictions => NumObservables <= 64;

    public string Describe()
    {
        string[] orders = [.. Plans.Select(plan => plan.OrderName).Distinct().DefaultIfEmpty("none")];
        return FormattableString.Invariant($"""
            detectors: {NumDetectors}
            observables: {NumObservables}
            errors: {Split.Source.NumErrors}
            columns: {Split.PartOfColumn.Length}
            independent parts: {Plans.Length}
            preset: {Options.Preset.ToString().ToLowerInvariant()}
            frontier width: {Plans.Select(plan => plan.Width).DefaultIfEmpty().Max()}
            order: {string.Join(", ", orders)}
            vector width: {Lanes.VectorBits}

            """);
    }

    private static IPartPlan Compile(Part part, DecoderOptions options) => options.Preset switch
    {
        Preset.Paper or Preset.Exact => new ColumnPartPlan(part, options),
        _ => EscalatingPlan.Compile(part, options),
    };
}
