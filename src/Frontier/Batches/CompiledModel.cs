using Frontier.Basics;
using Frontier.Escalation;
using Frontier.Models;

namespace Frontier.Batches;

/// <summary>A model's parts with a plan for each. It never changes, so threads share it.</summary>
internal sealed class CompiledModel
{
    private Func<CompiledModel>? compileUnreduced;

    /// <param name="split">The parts.</param>
    /// <param name="compile">Makes the plan of a part.</param>
    /// <param name="exactMemory">Where no class may be pruned, the bytes that they may take.</param>
    public CompiledModel(SplitModel split, Func<Part, IPartPlan> compile, long? exactMemory)
    {
        (Split, ExactMemory) = (split, exactMemory);
        Plans = TwinParts.Share(split.Parts, compile);
        Foresees = Array.Exists(Plans, plan => plan.Foresees);
    }

    public long? ExactMemory { get; }

    /// <summary>The errors of probability ½ that were removed before the model was split, if any.</summary>
    public Gauge? Gauge { get; private set; }

    /// <summary>The model with those errors, for shots whose priors change one. Threads that race here compile equal copies.</summary>
    public CompiledModel Unreduced => field ??= compileUnreduced!();

    /// <inheritdoc cref="Confidence.SolvedShot.EstimatesGaps"/>
    public bool EstimatesGaps { get; init; }

    public SplitModel Split { get; }

    public IPartPlan[] Plans { get; }

    /// <inheritdoc cref="IPartPlan.Foresees"/>
    public bool Foresees { get; }

    public int NumDetectors => Split.Source.NumDetectors;

    public int NumObservables => Split.Source.NumObservables;

    public int ShotBytes => (NumDetectors + 7) >>> 3;

    public int PredictionBytes => (NumObservables + 7) >>> 3;

    /// <summary>Marks this as the model that a gauge left.</summary>
    public CompiledModel Reducing(Gauge gauge, Func<CompiledModel> unreduced)
    {
        (Gauge, compileUnreduced) = (gauge, unreduced);
        return this;
    }

    public string Describe(string preset)
    {
        string[] orders = [.. Plans.Select(plan => plan.OrderName).Distinct().DefaultIfEmpty("none")];
        IEnumerable<string> stages = Plans
            .CountBy(plan => plan.Stages)
            .Select(kind => $"stages{(kind.Value < Plans.Length ? $" of {kind.Value} of the parts" : "")}: {kind.Key}");
        return FormattableString.Invariant(
            $"""
            detectors: {NumDetectors}
            observables: {NumObservables}
            errors: {Split.Source.NumErrors}
            columns: {Split.PartOfColumn.Length}
            normal form: {DescribeNormalForm()}
            independent parts: {Plans.Length}
            preset: {preset}
            frontier width: {Plans.Select(plan => plan.Width).DefaultIfEmpty().Max()}
            order: {string.Join(", ", orders)}
            vector width: {Lanes.VectorBits}
            {string.Join('\n', stages.DefaultIfEmpty("stages: none"))}

            """
        );
    }

    private string DescribeNormalForm()
    {
        (int Count, string What)[] changes =
        [
            (Gauge?.Count ?? 0, "errors of probability 0.5 eliminated"),
            (Split.Basis?.NumRedundant ?? 0, "redundant detectors only checked"),
            (Split.Basis?.NumReplaced ?? 0, "detectors replaced by sparser sums"),
            (Plans.Sum(plan => plan.NumFolded), "likely errors taken to have occurred"),
        ];
        return string.Join(", ", changes.Where(own => own.Count > 0).Select(own => $"{own.Count} {own.What}").DefaultIfEmpty("as written"));
    }
}
