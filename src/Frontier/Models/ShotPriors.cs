using CommunityToolkit.HighPerformance;

namespace Frontier.Models;

/// <summary>One shot's priors: checked in the author's numbering of errors, and turned into priors of columns.</summary>
internal sealed class ShotPriors(SplitModel split)
{
    private readonly List<int> errors = [],
        columns = [];
    private readonly List<ColumnPrior> columnPriors = [];

    /// <summary>Each error's prior, or NaN where it has none. It is made for the first prior.</summary>
    private double[] replaced = [];

    /// <summary>The columns that have a prior, ascending, in the numbering of all parts.</summary>
    public ReadOnlySpan<int> Columns => columns.AsSpan();

    /// <summary>The priors beside <see cref="Columns"/>, each in the numbering of its own part.</summary>
    public ReadOnlySpan<ColumnPrior> OfColumns => columnPriors.AsSpan();

    public bool IsEmpty => errors.Count == 0;

    public double ProbabilityOf(int error) =>
        IsEmpty || double.IsNaN(replaced[error]) ? split.Source.Errors.Probabilities[error] : replaced[error];

    public void Clear()
    {
        foreach (int error in errors)
        {
            replaced[error] = double.NaN;
        }
        errors.Clear();
        columns.Clear();
        columnPriors.Clear();
    }

    /// <summary>Replaces the priors that it holds.</summary>
    /// <exception cref="ArgumentException">They make no sense for the model.</exception>
    public void Load(long shot, ReadOnlySpan<long> indices, ReadOnlySpan<double> probabilities)
    {
        Check(shot, indices, probabilities);
        foreach (int error in errors)
        {
            columns.Add(split.ColumnOfError[error]);
        }
        columns.Sort();
        int kept = 0;
        for (int i = 0; i < columns.Count; i++)
        {
            int column = columns[i];
            if (kept > 0 && columns[kept - 1] == column)
            {
                continue;
            }
            double probability = 0;
            foreach (int member in split.Members[column])
            {
                probability = MergedModel.Either(probability, ProbabilityOf(member));
            }
            columns[kept++] = column;
            columnPriors.Add(new ColumnPrior(column - split.Parts[split.PartOfColumn[column]].FirstColumn, probability));
        }
        columns.RemoveRange(kept, columns.Count - kept);
    }

    /// <summary>Throws what <see cref="Load"/> would, without working out the columns.</summary>
    public void Check(long shot, ReadOnlySpan<long> indices, ReadOnlySpan<double> probabilities)
    {
        Clear();
        ErrorModel model = split.Source;
        if (!indices.IsEmpty && replaced.Length < model.NumErrors)
        {
            replaced = new double[model.NumErrors];
            Array.Fill(replaced, double.NaN);
        }
        for (int i = 0; i < indices.Length; i++)
        {
            (long error, double probability) = (indices[i], probabilities[i]);
            if (error < 0 || error >= model.NumErrors)
            {
                throw Fail(shot, $"error {error} is out of range: the model has {model.NumErrors} errors.");
            }
            if (probability is not (>= 0 and <= 1))
            {
                throw Fail(shot, $"the probability {probability} of error {error} is not between 0 and 1.");
            }
            if (!double.IsNaN(replaced[error]))
            {
                throw Fail(shot, $"error {error} is listed twice.");
            }
            errors.Add((int)error);
            replaced[error] = probability;
        }
        if (model.FactorStarts is { } starts)
        {
            CheckSums(shot, starts);
        }
    }

    private static ArgumentException Fail(long shot, FormattableString cause) =>
        new($"priors of shot {shot}: {FormattableString.Invariant(cause)}");

    private void CheckSums(long shot, int[] starts)
    {
        errors.Sort();
        int end = 0;
        foreach (int error in errors)
        {
            if (error < end)
            {
                continue;
            }
            int factor = Array.BinarySearch(starts, error);
            factor = factor < 0 ? ~factor - 1 : factor;
            while ((end = starts[factor + 1]) <= error)
            {
                factor++; // Past factors without outcomes.
            }
            double sum = 0;
            for (int outcome = starts[factor]; outcome < end; outcome++)
            {
                sum += ProbabilityOf(outcome);
            }
            if (sum > 1 + ErrorModel.SumTolerance)
            {
                throw Fail(shot, $"the probabilities of factor {factor} sum to {sum}, which is above 1.");
            }
        }
    }
}
