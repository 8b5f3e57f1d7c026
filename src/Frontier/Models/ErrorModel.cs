using System.Text;
using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Dem;

namespace Frontier;

/// <summary>One thing that can go wrong, and what it flips. An index that is listed twice cancels.</summary>
/// <param name="Probability">Between 0 and 1.</param>
/// <param name="Detectors">The detectors that it flips.</param>
/// <param name="Observables">The observables that it flips.</param>
public sealed record Outcome(double Probability, IReadOnlyList<int> Detectors, IReadOnlyList<int> Observables);

/// <summary>A checked list of errors, numbered as their author gave them.</summary>
public sealed class ErrorModel
{
    /// <summary>How far rounding may carry a factor's probabilities past 1, or leave them short of it.</summary>
    internal const double SumTolerance = 1e-12;

    private ErrorModel(int numDetectors, int numObservables, FlatDem errors, int[]? factorStarts)
    {
        NumDetectors = numDetectors;
        NumObservables = numObservables;
        Errors = errors;
        FactorStarts = factorStarts;
    }

    /// <summary>The number of detectors.</summary>
    public int NumDetectors { get; }

    /// <summary>The number of observables.</summary>
    public int NumObservables { get; }

    /// <summary>The number of error lines with loops unrolled, of columns, or of the outcomes of all factors.</summary>
    public int NumErrors => Errors.Probabilities.Length;

    internal FlatDem Errors { get; }

    /// <summary>Where each factor's mutually exclusive errors begin, or null where each error is its own factor.</summary>
    internal int[]? FactorStarts { get; }

    internal int NumFactors => FactorStarts is null ? NumErrors : FactorStarts.Length - 1;

    /// <summary>Reads the text of one of Stim's detector error models.</summary>
    /// <exception cref="ModelException">The model is malformed or too large.</exception>
    public static ErrorModel Parse(string text, ModelLimits? limits = null) => Parse(Encoding.UTF8.GetBytes(text), limits);

    /// <summary>Reads the bytes of a model's file, in UTF-8, UTF-16, UTF-32 or a one-byte code page.</summary>
    /// <exception cref="ModelException">The model is malformed or too large.</exception>
    public static ErrorModel Parse(ReadOnlySpan<byte> text, ModelLimits? limits = null)
    {
        DemProgram program = DemParser.Parse(text, limits ?? new ModelLimits());
        return new ErrorModel((int)program.NumDetectors, program.NumObservables, FlatDem.Unroll(program), null);
    }

    /// <summary>Takes independent errors: the columns of a check matrix and of a faults matrix.</summary>
    /// <exception cref="ModelException">A probability or an index is out of range.</exception>
    public static ErrorModel FromCheckMatrix(
        int numDetectors,
        int numObservables,
        IEnumerable<Outcome> columns,
        ModelLimits? limits = null
    ) => Build(numDetectors, numObservables, columns.Select(column => new[] { column }), "column", limits);

    /// <summary>
    /// Takes independent factors, each a list of mutually exclusive outcomes. What a factor's probabilities leave of 1
    /// goes to "nothing happens". Errors are numbered through all outcomes, end to end.
    /// </summary>
    /// <exception cref="ModelException">A probability, a sum or an index is out of range.</exception>
    public static ErrorModel FromFactors(
        int numDetectors,
        int numObservables,
        IEnumerable<IEnumerable<Outcome>> factors,
        ModelLimits? limits = null
    ) => Build(numDetectors, numObservables, factors, "factor", limits);

    /// <summary>Independent errors that are known to be valid.</summary>
    internal static ErrorModel Of(int numDetectors, int numObservables, FlatDem errors) => new(numDetectors, numObservables, errors, null);

    /// <summary>The same sizes and factors, with other errors.</summary>
    internal ErrorModel With(FlatDem errors) => new(NumDetectors, NumObservables, errors, FactorStarts);

    internal (int First, int End) ErrorsOf(int factor) =>
        FactorStarts is null ? (factor, factor + 1) : (FactorStarts[factor], FactorStarts[factor + 1]);

    private static ErrorModel Build(
        int numDetectors,
        int numObservables,
        IEnumerable<IEnumerable<Outcome>> factors,
        string noun,
        ModelLimits? limits
    )
    {
        ArgumentOutOfRangeException.ThrowIfNegative(numDetectors);
        ArgumentOutOfRangeException.ThrowIfNegative(numObservables);
        limits ??= new ModelLimits();
        limits.RequireDetectors(numDetectors);
        limits.RequireObservables(numObservables);
        List<double> probabilities = [];
        List<int> starts = [0],
            scratch = [];
        IndexLists.Builder detectors = new(),
            observables = new();
        long size = 0;
        bool independent = true;
        foreach (IEnumerable<Outcome> factor in factors)
        {
            double sum = 0;
            foreach (Outcome outcome in factor)
            {
                if (outcome.Probability is not (>= 0 and <= 1))
                {
                    throw Fail($"the probability {outcome.Probability} is not between 0 and 1.");
                }
                limits.RequireSize(size += 1L + outcome.Detectors.Count + outcome.Observables.Count);
                probabilities.Add(outcome.Probability);
                sum += outcome.Probability;
                Add(detectors, outcome.Detectors, numDetectors, "detector");
                Add(observables, outcome.Observables, numObservables, "observable");
            }
            if (sum > 1 + SumTolerance)
            {
                throw Fail($"its probabilities sum to {sum}, which is above 1.");
            }
            independent &= probabilities.Count == starts[^1] + 1;
            starts.Add(probabilities.Count);
        }
        var errors = new FlatDem([.. probabilities], detectors.Build(), observables.Build(), []);
        return new ErrorModel(numDetectors, numObservables, errors, independent ? null : [.. starts]);

        ModelException Fail(FormattableString cause) => new($"{noun} {starts.Count - 1}: {FormattableString.Invariant(cause)}");

        void Add(IndexLists.Builder lists, IReadOnlyList<int> indices, int count, string what)
        {
            scratch.Clear();
            foreach (int index in indices)
            {
                scratch.Add((uint)index < count ? index : throw Fail($"{what} {index} is out of range: there are {count}."));
            }
            lists.AddByParity(scratch.AsSpan());
        }
    }
}
