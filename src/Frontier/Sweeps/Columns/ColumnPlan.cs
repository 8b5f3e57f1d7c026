using Frontier.Basics;
using Frontier.Models;

namespace Frontier.Sweeps.Columns;

/// <summary>An order of a part's factors, with the slots and the suffix scores that follow from it.</summary>
internal sealed class ColumnPlan
{
    /// <summary>Keeps scores finite where the suffix cannot supply a parity at all.</summary>
    private const double LeastProbability = 1e-300;

    private readonly double alpha;
    private readonly ColumnWeights weights;

    public ColumnPlan(Part part, int[] order, double alpha)
    {
        (Part, Order, this.alpha) = (part, order, alpha);
        int[] opens = new int[part.NumDetectors],
            closes = new int[part.NumDetectors];
        Array.Fill(opens, int.MaxValue);
        for (int step = 0; step < order.Length; step++)
        {
            foreach (int detector in part.Supports[order[step]])
            {
                opens[detector] = Math.Min(opens[detector], step);
                closes[detector] = step;
            }
        }
        Slots = new Slots(opens, closes, order.Length);
        Columns = [.. Enumerable.Range(0, part.NumColumns)];
        weights = Weigh(part.Probabilities);
    }

    public Part Part { get; }

    /// <summary>The factor of each step.</summary>
    public int[] Order { get; }

    public Slots Slots { get; }

    /// <summary>The column at each position of a trail.</summary>
    public int[] Columns { get; }

    /// <summary>The plan that closes the detectors in some order.</summary>
    public static ColumnPlan Along(Part part, int[] detectors, double alpha)
    {
        // A factor without detectors is a part of its own, so the blocks hold every factor or none.
        IndexLists factors = part.Supports.Transpose(part.NumDetectors);
        return new ColumnPlan(
            part,
            [.. detectors.SelectMany(detector => factors[detector].ToArray()).Union(Enumerable.Range(0, part.NumFactors))],
            alpha
        );
    }

    public ColumnWeights WeightsWith(ReadOnlySpan<ColumnPrior> priors) => priors.IsEmpty ? weights : Weigh(Part.ProbabilitiesWith(priors));

    private ColumnWeights Weigh(double[] probabilities)
    {
        // The paper's ρ(0) and ρ(1), built from the end. They are kept apart because 1 - η would lose tiny ones.
        double[] even = new double[Part.NumDetectors],
            odd = new double[Part.NumDetectors],
            flips = new double[Part.NumDetectors];
        Array.Fill(even, 1);
        double[] litScores = new double[Part.Supports.Total],
            logNothing = new double[Order.Length];
        for (int step = Order.Length - 1; step >= 0; step--)
        {
            int factor = Order[step],
                entry = Part.Supports.Start(factor);
            logNothing[factor] = Math.Log(Part.ProbabilityOfNothing(factor, probabilities));
            for ((int column, int end) = Part.ColumnsOf(factor); column < end; column++)
            {
                foreach (int detector in Part.Detectors[column])
                {
                    flips[detector] += probabilities[column];
                }
            }
            foreach (int i in Part.Supports[factor])
            {
                litScores[entry++] = alpha * (Math.Log(Math.Max(odd[i], LeastProbability)) - Math.Log(Math.Max(even[i], LeastProbability)));
                double flip = Math.Min(flips[i], 1);
                (even[i], odd[i]) = ((even[i] * (1 - flip)) + (odd[i] * flip), (odd[i] * (1 - flip)) + (even[i] * flip));
                flips[i] = 0;
            }
        }
        return new ColumnWeights(Array.ConvertAll(probabilities, Math.Log), logNothing, litScores);
    }
}

/// <summary>All that the column sweep knows of probabilities.</summary>
/// <param name="LogColumn">Each column's log probability.</param>
/// <param name="LogNothing">For each factor, the log probability that none of its columns occurs.</param>
/// <param name="LitScores">
/// Beside each entry of the part's supports, α log(ρ(1) / ρ(0)) once that factor is processed. Summed over a residual's
/// lit detectors, it is the paper's αC up to a term that all candidates share.
/// </param>
internal sealed record ColumnWeights(double[] LogColumn, double[] LogNothing, double[] LitScores);
