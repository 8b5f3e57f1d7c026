using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;
using Frontier.Sweeps;

namespace Frontier.Solvers;

/// <summary>
/// Takes the columns that are likelier than not to have occurred, so that no weight is negative and the stages look for the
/// exceptions. It folds those columns into the syndrome before, and into the answer after.
/// </summary>
internal sealed class Folding(RoutePlan plan, ShotPlans plans)
{
    private readonly Part part = plan.Part;
    private readonly List<int> syndrome = [];
    private readonly ClassList unfolded = new();

    /// <summary>The log probability that the folded columns occur, and no others.</summary>
    public double LogNothing { get; private set; }

    /// <summary>The shot's columns of probability near ½.</summary>
    public int NumErased { get; private set; }

    public ReadOnlySpan<int> Columns => Folded.AsSpan();

    /// <summary>The label of the folded columns.</summary>
    public ulong Label => part.LabelOf(Columns);

    private List<int> Folded => plans.Folded;

    /// <summary>
    /// Loads a shot, and gives the events that are left. Returns false where the detector sweep cannot hold one of its priors.
    /// </summary>
    public bool TryFold(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, out ReadOnlySpan<int> events)
    {
        Folded.Clear();
        Folded.AddRange(plan.Folded.AsSpan());
        (LogNothing, NumErased) = (plan.LogNothing, plan.NumErased);
        plans.Load(priors);
        events = fired;
        if (!priors.IsEmpty && !TryTake(priors))
        {
            return false;
        }
        if (Folded.Count > 0)
        {
            syndrome.Clear();
            syndrome.AddRange(fired);
            part.Apply(Folded.AsSpan(), syndrome);
            events = syndrome.AsSpan();
        }
        return true;
    }

    /// <summary>Makes the classes of the events that were left into those of the shot.</summary>
    public void Unfold(ClassList classes)
    {
        classes.Scale(LogNothing);
        if (Folded.Count == 0)
        {
            return;
        }
        unfolded.Clear();
        ulong label = Label;
        for (int i = 0; i < classes.Count; i++)
        {
            syndrome.Clear();
            syndrome.AddRange(classes.Correction(i));
            syndrome.AddRange(Folded);
            IndexLists.CancelPairs(syndrome);
            unfolded.Append(syndrome.AsSpan());
            unfolded.Add(classes[i].Label ^ label, classes[i].LogMass);
        }
        classes.CopyFrom(unfolded);
    }

    /// <summary>The same for the terms of the columns' marginals: a folded column has occurred unless it is an exception.</summary>
    public void Unfold(List<ColumnPrior> terms)
    {
        foreach (ref ColumnPrior term in Folded.Count > 0 ? terms.AsSpan() : [])
        {
            term = Folded.BinarySearch(term.Column) >= 0 ? term with { Probability = -term.Probability } : term;
        }
        foreach (int column in Folded)
        {
            terms.Add(new ColumnPrior(column, 1));
        }
    }

    private bool TryTake(ReadOnlySpan<ColumnPrior> priors)
    {
        double factor = 1;
        foreach ((int column, double probability) in priors)
        {
            if (!RoutePlan.Holds(probability))
            {
                return false;
            }
            double old = part.Probabilities[column];
            factor *= Math.Max(probability, 1 - probability) / Math.Max(old, 1 - old);
            (LogNothing, factor) = factor is < 1e-100 or > 1e100 ? (LogNothing + Math.Log(factor), 1) : (LogNothing, factor);
            NumErased += (RoutePlan.IsErased(probability) ? 1 : 0) - (RoutePlan.IsErased(old) ? 1 : 0);
            if (probability > 0.5 != old > 0.5)
            {
                Folded.Add(column);
            }
        }
        LogNothing += Math.Log(factor);
        IndexLists.CancelPairs(Folded);
        return true;
    }
}
