using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;
using Frontier.Sweeps;
using Frontier.Sweeps.Detectors;

namespace Frontier.Escalation;

/// <summary>
/// Climbs on the detector sweep. Where the doubts cover only part of a long model, the rest of the correction is settled, and
/// each doubtful stretch climbs on alone, with the syndrome of its own columns.
/// </summary>
internal sealed class DetectorClimber : Climber
{
    /// <summary>Stretches climb alone if together they are at most this share of the whole. More saves little, and risks rivals that leave them.</summary>
    private const double MostShare = 0.85;

    private readonly EscalatingPlan plan;
    private readonly Part part;
    private readonly DetectorSweep forward, backward;
    private readonly List<int> change = [];
    private readonly bool[] marks;
    private readonly Problem[] pieces;

    public DetectorClimber(EscalatingPlan plan, Meter meter)
        : base(plan.Climb, plan.Forward.Count, folds: true, meter)
    {
        (this.plan, part) = (plan, plan.Part);
        Plans = new ShotPlans(plan);
        forward = DetectorSweep.Create(Forward.Words, meter);
        backward = plan.Backward.Words == Forward.Words ? forward : DetectorSweep.Create(plan.Backward.Words, meter);
        (marks, pieces) = (new bool[part.NumColumns], new Problem[plan.Ladder.FirstGuided]);
    }

    /// <summary>It must hold the shot's priors.</summary>
    public ShotPlans Plans { get; }

    public override float[] Weights => Plans.Weights;

    protected override ReadOnlySpan<ColumnPrior> Priors => Plans.Priors;

    protected override double MostDelta => Scores.MostDelta;

    private DetectorPlan Forward => plan.Forward;

    /// <summary>Masses are relative to no error at all.</summary>
    public override double LogMassOf(ReadOnlySpan<int> correction) => -WeightOf(correction);

    protected override void SweepBlind(ReadOnlySpan<int> fired, Problem problem, in Rung rung, SweepResult latest)
    {
        DetectorPlan steps = Plans.Of(rung.Backward);
        Stretch stretch = problem.Depth == 0 ? new Stretch(0, steps.Count) : StretchIn(steps.Steps, problem.Stretch, fired);
        Watch? watch = Plans.Priors.IsEmpty && latest.Weighing is null ? plan.WatchOver(stretch, rung.Pruning) : null;
        (rung.Backward ? backward : forward).Run(steps, fired, rung.Pruning, stretch, latest, watch);
    }

    /// <summary>Elimination is linear, so its solutions for the shot and for the last attempt differ only where that attempt failed.</summary>
    protected override ParityVerdict Eliminate(ReadOnlySpan<int> fired, ReadOnlySpan<int> attempt, List<int> correction)
    {
        List<int> syndrome = [.. fired], explained = [], detour = [];
        part.Apply(Plans.Folded.AsSpan(), syndrome);
        if (!plan.Parity.TrySolve(syndrome.AsSpan(), Priors, correction, Meter))
        {
            return ParityVerdict.Impossible;
        }
        part.Apply([.. attempt, .. Plans.Folded], explained);
        plan.Parity.TrySolve(explained.AsSpan(), Priors, detour, Meter);
        correction.AddRange([.. attempt, .. detour]);
        IndexLists.CancelPairs(correction);
        return ParityVerdict.Solved;
    }

    protected override ReadOnlySpan<int> ColumnsOf(Problem problem) =>
        problem.Depth == 0 ? [] : Forward.Steps.Columns.Between(problem.Stretch.First, problem.Stretch.End);

    protected override bool TrySplit(ReadOnlySpan<int> fired, Problem problem, int rung, PartResult result)
    {
        bool splits = CanSplit(problem);
        if (splits)
        {
            Split(fired, problem, rung, result);
        }
        return splits;
    }

    /// <summary>Widens and joins the doubts, if they then leave enough of the problem out.</summary>
    private bool CanSplit(Problem problem)
    {
        int margin = plan.Margin, kept = 0, covered = 0;
        if (margin > MostShare * problem.Stretch.Length)
        {
            return false;
        }
        List<Stretch> doubts = problem.Doubts;
        doubts.Sort(static (a, b) => a.First.CompareTo(b.First));
        for (int i = 0; i < doubts.Count; i++)
        {
            Stretch wide = new(Math.Max(0, doubts[i].First - margin), Math.Min(Forward.Count, doubts[i].End + margin));
            // Sweeps reach a lifetime beyond their stretch, and two of them must not count the same columns.
            if (kept > 0 && wide.First < doubts[kept - 1].End + (2 * plan.Lifetime))
            {
                covered -= doubts[--kept].Length;
                wide = new Stretch(doubts[kept].First, Math.Max(wide.End, doubts[kept].End));
            }
            covered += (doubts[kept++] = wide).Length;
        }
        doubts.RemoveRange(kept, doubts.Count - kept);
        return covered <= MostShare * problem.Stretch.Length;
    }

    /// <summary>A piece takes whole clusters, so its syndrome is part of the shot's, and the shot's shares hold for it.</summary>
    private void Split(ReadOnlySpan<int> fired, Problem problem, int rung, PartResult result)
    {
        Problem piece = pieces[problem.Depth] ??= new Problem(problem.Depth + 1);
        ReadOnlySpan<int> best = problem.Classes.Correction(0);
        Rule.PlaceClusters(fired, problem.Places);
        problem.Members.Sort(problem.Places.AsSpan(), problem.Doubts.AsSpan());
        problem.Patchwork.Clear();
        problem.Overturned.Clear();
        for (int doubt = 0; doubt < problem.Doubts.Count; doubt++)
        {
            Stretch stretch = problem.Doubts[doubt];
            (piece.Stretch, piece.Rung, piece.Reach) = (stretch, rung, 0);
            piece.Classes.Clear();
            piece.Fired.Clear();
            foreach (int i in problem.Members[doubt])
            {
                if (i < best.Length)
                {
                    piece.Classes.Append(best[i]);
                }
                else
                {
                    piece.Fired.Add(fired[i - best.Length]);
                }
            }
            (ulong label, double weight) = (part.LabelOf(piece.Classes.Pending), WeightOf(piece.Classes.Pending));
            // A little below its own mass, so that any sweep that finds the same correction leads.
            piece.Classes.Add(label, -weight - 0.01);
            Climb(piece.Fired.AsSpan(), piece, result);
            problem.Patchwork.AddPiece(piece.Classes);
            if (problem.Classes.Count > 1
                && (piece.Classes[0].Label != label || WeightOf(piece.Classes.Correction(0)) < weight - plan.Schedule.Tuning.Tolerance))
            {
                problem.Overturned.Add(stretch);
            }
        }
        foreach (int i in problem.Members[problem.Doubts.Count])
        {
            if (i < best.Length)
            {
                problem.Patchwork.AddSettled(best[i], Weights[best[i]]);
            }
        }
        KeepRivals(problem);
        problem.Patchwork.Finish(part, marks, problem.Classes);
    }

    /// <summary>
    /// A rival may lie outside the pieces, or be pruned in their direction, and still set the gap. It is dropped only
    /// where it rivals an answer that was overturned.
    /// </summary>
    private void KeepRivals(Problem problem)
    {
        ClassList classes = problem.Classes;
        for (int i = 1; i < Math.Min(classes.Count, Patchwork.MostClasses); i++)
        {
            if (Rule.DiffersOutside(classes.Correction(0), classes.Correction(i), problem.Overturned, change))
            {
                problem.Patchwork.AddEarlierRival(change.AsSpan(), classes[0].Label ^ classes[i].Label, classes[0].LogMass - classes[i].LogMass);
            }
        }
    }

    private double WeightOf(ReadOnlySpan<int> columns)
    {
        (double weight, float[] weights) = (0, Weights);
        foreach (int column in columns)
        {
            weight += weights[column];
        }
        return weight;
    }

    /// <summary>The steps of one direction that touch the fired detectors, or the pivots of a stretch of forward steps.</summary>
    private Stretch StretchIn(StepList steps, Stretch stretch, ReadOnlySpan<int> fired)
    {
        int first = steps.Count, last = 0;
        // Neighbouring pivots are open at about the same time, so a sample of them will do.
        for (int i = -fired.Length; i < stretch.Length; i += i < 0 ? 1 : 1 + (plan.Lifetime / 8))
        {
            int detector = i < 0 ? fired[~i] : Forward.Steps.Pivot(stretch.First + i);
            (first, last) = (Math.Min(first, steps.Opens[detector]), Math.Max(last, steps.Ends[detector]));
        }
        return new Stretch(first, last + 1);
    }
}
