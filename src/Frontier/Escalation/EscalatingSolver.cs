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
    private readonly List<int> folded = [], syndrome = [];
    private readonly ClassList unfolded = new();
    private Weigher? weigher;

    private IPartSolver Columns => field ??= plan.Columns.CreateSolver(meter);

    public void Solve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result)
    {
        if (priors.IsEmpty && !fired.IsEmpty && shortcut is not null && shortcut.TrySolve(fired, plan.Weights, result))
        {
            result.Classes[0].LogMass += plan.LogNothing;
            return;
        }
        if (!TryPrepare(fired, priors, out ReadOnlySpan<int> rest, out double logNothing, out int numErased))
        {
            Columns.Solve(fired, priors, result);
            return;
        }
        climber.Solve(rest, plan.Rungs.StartsGuided(rest.Length, numErased), result);
        if (result.Classes.Count == 0)
        {
            Rescue(fired, rest, priors, result);
        }
        for (int i = 0; i < result.Classes.Count; i++)
        {
            result.Classes[i].LogMass += logNothing;
        }
        if (folded.Count > 0)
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
        weighing.Truth = truth is var (own, label) ? (own, label ^ own.LabelOf(folded.AsSpan())) : null;
        bool isSwept = result.Classes.Count > 0 && (weigher ??= new Weigher()).Run(climber, rest, logNothing, result, weighing);
        weighing.Truth = truth;
        if (!isSwept)
        {
            Weigher.WeighCorrections(result.Classes, weighing);
            return;
        }
        for (int i = 0; folded.Count > 0 && i < weighing.Shares.Count; i++)
        {
            weighing.Shares.AsSpan()[i] = weighing.Shares[i] is var share && folded.BinarySearch(share.Column) >= 0 ? share with { Probability = -share.Probability } : share;
        }
        foreach (int column in folded)
        {
            weighing.Shares.Add(new ColumnPrior(column, 1));
        }
    }

    /// <summary>Folds the likely columns into the syndrome. Returns false where the shot is one for the column sweep.</summary>
    private bool TryPrepare(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, out ReadOnlySpan<int> rest, out double logNothing, out int numErased)
    {
        folded.Clear();
        folded.AddRange(plan.Folded.AsSpan());
        (logNothing, numErased) = (plan.LogNothing, plan.NumErased);
        climber.Plans.Load(priors);
        rest = fired;
        if (!priors.IsEmpty && !TryFold(priors, ref logNothing, ref numErased))
        {
            return false;
        }
        if (folded.Count > 0)
        {
            syndrome.Clear();
            syndrome.AddRange(fired);
            part.Apply(folded.AsSpan(), syndrome);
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
                folded.Add(column);
            }
        }
        logNothing += Math.Log(factor);
        IndexLists.CancelPairs(folded);
        return true;
    }

    /// <summary>Every sweep was lost. Decides whether there is a path at all, and then finds one.</summary>
    private void Rescue(ReadOnlySpan<int> fired, ReadOnlySpan<int> rest, ReadOnlySpan<ColumnPrior> priors, PartResult result)
    {
        List<int> solution = [];
        if (!plan.Parity.TrySolve(fired, priors, solution, meter))
        {
            (result.Status, result.IsSettled) = (ShotStatus.Impossible, true);
            return;
        }
        List<int> attempt = [.. climber.LastAttempt, .. folded];
        if (Rungs.LastResort(plan.Schedule) is { } last)
        {
            climber.Try(rest, last, result);
            if (result.Classes.Count > 0)
            {
                // Nothing confirms it, unless there is too little choice for even the cap to prune.
                result.IsSettled = result.Reach >= last.Pruning.Delta;
                return;
            }
        }
        // Elimination is linear, so the solutions of the shot and of the attempt differ only where the attempt failed.
        IndexLists.CancelPairs(attempt);
        List<int> explained = [], detour = [];
        part.Apply(attempt.AsSpan(), explained);
        plan.Parity.TrySolve(explained.AsSpan(), priors, detour, meter);
        solution.AddRange([.. attempt, .. detour, .. folded]);
        IndexLists.CancelPairs(solution);
        result.Classes.Append(solution.AsSpan());
        result.Classes.Add(part.LabelOf(solution.AsSpan()), -solution.Sum(column => (double)climber.Plans.Weights[column]));
        (result.Status, result.Reach) = (ShotStatus.NoPath, 0);
    }

    private void Unfold(ClassList classes)
    {
        unfolded.Clear();
        ulong label = part.LabelOf(folded.AsSpan());
        for (int i = 0; i < classes.Count; i++)
        {
            syndrome.Clear();
            syndrome.AddRange(classes.Correction(i));
            syndrome.AddRange(folded);
            IndexLists.CancelPairs(syndrome);
            unfolded.Append(syndrome.AsSpan());
            unfolded.Add(classes[i].Label ^ label, classes[i].LogMass);
        }
        classes.CopyFrom(unfolded);
    }
}
