using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>Puts a shot in the form that the detector sweep takes, and sees to it that no shot is lost silently.</summary>
internal sealed class EscalatingSolver(EscalatingPlan plan, Meter meter) : IPartSolver
{
    private readonly Part part = plan.Part;
    private readonly DetectorClimber climber = new(plan, meter);
    private readonly GraphShortcut? shortcut = plan.Graph is { } graph ? new(graph, meter) : null;
    private readonly List<int> syndrome = [];
    private readonly ClassList unfolded = new();
    private Weigher? weigher;

    private List<int> Folded => climber.Plans.Folded;

    private RegionSolver Regions => field ??= new RegionSolver(plan, shortcut!, climber, meter);

    private IPartSolver Columns => field ??= plan.Columns.CreateSolver(meter);

    public void Solve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result)
    {
        if (!TryPrepare(fired, priors, out ReadOnlySpan<int> rest, out double logNothing, out int numErased))
        {
            Columns.Solve(fired, priors, result);
            return;
        }
        // The answer to a quiet shot is remembered, so it may as well be swept.
        bool grows = shortcut is not null && !(fired.IsEmpty && priors.IsEmpty);
        Grown grown = grows ? shortcut!.Solve(rest, priors, meter.WantsCorrections ? climber.Weights : null, result) : Grown.Failed;
        if (grown == Grown.InDoubt)
        {
            Regions.Solve(rest, priors, result);
        }
        else if (grown == Grown.Failed)
        {
            climber.Solve(rest, priors, numErased, result);
            result.Risk += grows ? plan.RiskOfDoubt(result.Reach) : 0;
        }
        result.Classes.Scale(logNothing);
        if (Folded.Count > 0)
        {
            Unfold(result.Classes);
        }
    }

    public void Weigh(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result, Weighing weighing)
    {
        Solve(fired, priors, result);
        if (!TryPrepare(fired, priors, out ReadOnlySpan<int> rest, out double logNothing, out _))
        {
            Columns.Weigh(fired, priors, result, weighing);
            return;
        }
        // The sweeps see a correction, and so its class, without the folded columns.
        (Part Part, ulong Label)? truth = weighing.Truth;
        weighing.Truth = truth is var (own, label) ? (own, label ^ own.LabelOf(Folded.AsSpan())) : null;
        bool isSwept = result.Classes.Count > 0 && (weigher ??= new Weigher()).Run(climber, rest, (part.LabelOf(Folded.AsSpan()), logNothing), result, weighing);
        weighing.Truth = truth;
        if (!isSwept)
        {
            Weigher.WeighCorrections(result.Classes, weighing);
            return;
        }
        for (int i = 0; Folded.Count > 0 && i < weighing.Shares.Count; i++)
        {
            weighing.Shares.AsSpan()[i] = weighing.Shares[i] is var share && Folded.BinarySearch(share.Column) >= 0 ? share with { Probability = -share.Probability } : share;
        }
        foreach (int column in Folded)
        {
            weighing.Shares.Add(new ColumnPrior(column, 1));
        }
    }

    /// <summary>Folds the likely columns into the syndrome. Returns false where the shot is one for the column sweep.</summary>
    private bool TryPrepare(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, out ReadOnlySpan<int> rest, out double logNothing, out int numErased)
    {
        Folded.Clear();
        Folded.AddRange(plan.Folded.AsSpan());
        (logNothing, numErased) = (plan.LogNothing, plan.NumErased);
        climber.Plans.Load(priors);
        rest = fired;
        if (!priors.IsEmpty && !TryFold(priors, ref logNothing, ref numErased))
        {
            return false;
        }
        if (Folded.Count > 0)
        {
            syndrome.Clear();
            syndrome.AddRange(fired);
            part.Apply(Folded.AsSpan(), syndrome);
            rest = syndrome.AsSpan();
        }
        return true;
    }

    /// <summary>Returns false where the detector sweep cannot hold one of the priors.</summary>
    private bool TryFold(ReadOnlySpan<ColumnPrior> priors, ref double logNothing, ref int numErased)
    {
        double factor = 1;
        foreach ((int column, double probability) in priors)
        {
            if (!EscalatingPlan.Holds(probability))
            {
                return false;
            }
            double old = part.Probabilities[column];
            factor *= Math.Max(probability, 1 - probability) / Math.Max(old, 1 - old);
            (logNothing, factor) = factor is < 1e-100 or > 1e100 ? (logNothing + Math.Log(factor), 1) : (logNothing, factor);
            numErased += (EscalatingPlan.IsErased(probability) ? 1 : 0) - (EscalatingPlan.IsErased(old) ? 1 : 0);
            if (probability > 0.5 != old > 0.5)
            {
                Folded.Add(column);
            }
        }
        logNothing += Math.Log(factor);
        IndexLists.CancelPairs(Folded);
        return true;
    }

    private void Unfold(ClassList classes)
    {
        unfolded.Clear();
        ulong label = part.LabelOf(Folded.AsSpan());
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
}
