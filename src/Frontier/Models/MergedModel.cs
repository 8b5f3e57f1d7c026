using System.Runtime.InteropServices;
using Frontier.Basics;
using Frontier.Dem;

namespace Frontier.Models;

/// <summary>The factors of a model once equal independent errors are one column, in order of first appearance.</summary>
internal sealed class MergedModel
{
    /// <param name="model">The errors.</param>
    /// <param name="order">Every error once, or null for the model's own order.</param>
    public MergedModel(ErrorModel model, IReadOnlyList<int>? order)
    {
        FlatDem errors = model.Errors;
        ColumnOfError = new int[model.NumErrors];
        Array.Fill(ColumnOfError, -1);
        var detectors = new IndexLists.Builder();
        Dictionary<int, int> known = new(new SameEffect(errors));
        foreach (int factor in FactorsInOrder(model, order))
        {
            (int first, int end) = model.ErrorsOf(factor);
            if (end - first == 1)
            {
                ref int column = ref CollectionsMarshal.GetValueRefOrAddDefault(known, first, out bool seen);
                if (seen)
                {
                    ColumnOfError[first] = column;
                    Probabilities[column] = Either(Probabilities[column], errors.Probabilities[first]);
                    continue;
                }
                column = Probabilities.Count;
            }
            for (int error = first; error < end; error++)
            {
                ColumnOfError[error] = Probabilities.Count;
                Probabilities.Add(errors.Probabilities[error]);
                Representatives.Add(error);
                detectors.Add(errors.Detectors[error]);
            }
            if (end > first)
            {
                FactorStarts.Add(Probabilities.Count);
            }
        }
        Detectors = detectors.Build();
    }

    public int[] ColumnOfError { get; }

    /// <summary>Each column's detectors.</summary>
    public IndexLists Detectors { get; }

    public List<double> Probabilities { get; } = [];

    /// <summary>Each column's first error.</summary>
    public List<int> Representatives { get; } = [];

    public List<int> FactorStarts { get; } = [0];

    /// <summary>The probability that exactly one of two independent errors occurs. Rounding never makes it certain.</summary>
    public static double Either(double p, double q)
    {
        double either = (p * (1 - q)) + (q * (1 - p));
        return either < 1 || Math.Min(p, q) == 0 ? either : Math.BitDecrement(1);
    }

    private static IEnumerable<int> FactorsInOrder(ErrorModel model, IReadOnlyList<int>? order)
    {
        if (order is null)
        {
            return Enumerable.Range(0, model.NumFactors);
        }
        if (order.Count != model.NumErrors)
        {
            throw new ArgumentException($"order has {order.Count} entries, but the model has {model.NumErrors} errors.");
        }
        int[] factorOf = new int[model.NumErrors];
        for (int factor = 0; factor < model.NumFactors; factor++)
        {
            (int first, int end) = model.ErrorsOf(factor);
            factorOf.AsSpan(first..end).Fill(factor);
        }
        bool[] listed = new bool[model.NumErrors];
        foreach (int error in order)
        {
            if ((uint)error >= listed.Length || listed[error])
            {
                throw new ArgumentException($"order must list each error once, but {error} is out of range or listed twice.");
            }
            listed[error] = true;
        }
        return order.Select(error => factorOf[error]).Distinct();
    }

    private sealed class SameEffect(FlatDem errors) : IEqualityComparer<int>
    {
        public bool Equals(int x, int y) =>
            errors.Detectors[x].SequenceEqual(errors.Detectors[y]) && errors.Observables[x].SequenceEqual(errors.Observables[y]);

        public int GetHashCode(int error)
        {
            HashCode hash = default;
            hash.AddBytes(MemoryMarshal.AsBytes(errors.Detectors[error]));
            hash.Add(-1);
            hash.AddBytes(MemoryMarshal.AsBytes(errors.Observables[error]));
            return hash.ToHashCode();
        }
    }
}
