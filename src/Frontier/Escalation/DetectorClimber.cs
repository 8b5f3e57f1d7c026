using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Guides;
using Frontier.Models;
using Frontier.Sweeps;
using Frontier.Sweeps.Detectors;

namespace Frontier.Escalation;

/// <summary>
/// Takes one syndrome up the ladder until nothing is in doubt. Where the doubts cover only part of a long model, the
/// rest of the correction is settled, and each doubtful stretch climbs on alone, with the syndrome of its own columns.
/// </summary>
internal sealed class DetectorClimber : IClimber
{
    /// <summary>Stretches climb alone if together they are at most this share of the whole. More saves little, and risks rivals that leave them.</summary>
    private const double MostShare = 0.85;

    private readonly EscalatingPlan plan;
    private readonly Part part;
    private readonly DetectorSweep forward, backward;
    private readonly StoppingRule rule;
    private readonly Shares shares;
    private readonly SweepResult latest = new(), latestGuided = new();
    private readonly List<int> change = [];
    private readonly bool[] marks;
    private readonly Problem[] problems;
    private readonly Meter meter;
    private readonly DepthClimber? depth;
    private GuidedClimber? guided;

    /// <summary>The meter's transitions as the latest sweep began.</summary>
    private long spentBefore;

    /// <summary>The lowest rung on which this shot may stop.</summary>
    private int leastRung;

    public DetectorClimber(EscalatingPlan plan, Meter meter)
    {
        (this.plan, part, this.meter) = (plan, plan.Part, meter);
        Plans = new ShotPlans(plan);
        forward = DetectorSweep.Create(Forward.Words, meter);
        backward = plan.Backward.Words == Forward.Words ? forward : DetectorSweep.Create(plan.Backward.Words, meter);
        rule = new StoppingRule(part, Forward.StepOfColumn);
        shares = new Shares(part);
        depth = plan.Schedule.GapDepth is not null && part.HasObservables ? new DepthClimber(plan.Schedule) : null;
        marks = new bool[part.NumColumns];
        problems = new Problem[plan.Rungs.First + 1];
    }

    /// <summary>It must hold the shot's priors.</summary>
    public ShotPlans Plans { get; }

    /// <summary>The best correction of the last blind sweep, which misses some detectors where that sweep was lost.</summary>
    public ReadOnlySpan<int> LastAttempt => latest.Classes.Count > 0 ? latest.Classes.Correction(0) : [];

    private DetectorPlan Forward => plan.Forward;

    private float[] Weights => Plans.Weights;

    /// <summary>Leaves no class in the result where every sweep was lost. Masses are relative to no error at all.</summary>
    public void Solve(ReadOnlySpan<int> fired, bool startsGuided, PartResult result)
    {
        Problem whole = problems[0] ??= new Problem(0);
        whole.Start(result);
        whole.Stretch = new Stretch(0, Forward.Count);
        leastRung = Plans.Priors.IsEmpty && !fired.IsEmpty ? plan.RungAfterGrowth : 0;
        if (startsGuided)
        {
            latest.Clear();
            ClimbGuided(fired, whole, result);
        }
        else
        {
            shares.Compute(fired, Weights);
            Ladder.Climb(this, plan.Rungs.Blind, fired, whole, latest, result);
        }
        whole.Reach = plan.Vouched(whole.Reach, whole.Classes);
        depth?.Climb(startsGuided ? guided! : this, fired, whole, latestGuided, result);
        result.Reach = whole.Reach;
    }

    /// <summary>One more sweep of the whole, outside the ladder.</summary>
    public void Try(ReadOnlySpan<int> fired, in Rung rung, PartResult result)
    {
        Ladder.Step(this, rung, fired, problems[0], latest, result);
        result.Reach = problems[0].Reach;
    }

    public void Sweep(ReadOnlySpan<int> fired, Problem problem, in Rung rung, SweepResult latest)
    {
        DetectorPlan steps = Plans.Of(rung.Backward);
        Stretch stretch = problem.Depth == 0 ? new Stretch(0, steps.Count) : StretchIn(steps.Steps, problem.Stretch, fired);
        spentBefore = meter.Transitions;
        Watch? watch = Plans.Priors.IsEmpty && latest.Weighing is null ? plan.WatchOver(stretch, rung) : null;
        (rung.Backward ? backward : forward).Run(steps, fired, rung.Pruning, stretch, latest, watch);
    }

    public bool Stops(ReadOnlySpan<int> fired, Problem problem, in Rung rung, SweepResult latest, PartResult result)
    {
        if (problem.Classes.Count > 0)
        {
            // Of the last two sweeps, one gave the best correction or lost to it, and the other is the witness.
            ReadOnlySpan<int> witness = problem.LatestLeads ? problem.Previous.AsSpan() : LastAttempt;
            rule.FindDoubts(problem.Classes, witness, problem.Rung > 0, rung, Weights, shares, problem.Doubts);
            problem.DropDoubtsAfter(plan.Horizon);
            if (problem.Doubts.Count == 0)
            {
                if (problem.Depth > 0 || problem.Rung >= leastRung)
                {
                    return true;
                }
                problem.Doubts.Add(problem.Stretch);
            }
        }
        problem.Previous.Clear();
        problem.Previous.AddRange(LastAttempt);
        problem.GoesGuided = plan.Rungs.TakesOver(
            problem, latest, meter.Transitions - spentBefore, Adviser.EdgesFor(part, fired.Length, (double)problem.Stretch.Length / Forward.Count));
        if (problem.Classes.Count > 0 && CanSplit(problem))
        {
            Split(fired, problem, result);
            return true;
        }
        if (problem.GoesGuided)
        {
            ClimbGuided(fired, problem, result);
        }
        return problem.GoesGuided;
    }

    private void ClimbGuided(ReadOnlySpan<int> fired, Problem problem, PartResult result)
    {
        guided ??= new GuidedClimber(part, plan.Rungs, folds: true, meter);
        ReadOnlySpan<int> within = problem.Depth == 0 ? [] : Forward.Steps.Columns.Between(problem.Stretch.First, problem.Stretch.End);
        guided.Climb(fired, Plans.Priors, within, problem, latestGuided, result);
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
    private void Split(ReadOnlySpan<int> fired, Problem problem, PartResult result)
    {
        Problem piece = problems[problem.Depth + 1] ??= new Problem(problem.Depth + 1);
        ReadOnlySpan<int> best = problem.Classes.Correction(0);
        rule.PlaceClusters(fired, problem.Places);
        // The witness's clusters differ, so it is cut where no doubt is near.
        foreach (int column in problem.Previous)
        {
            problem.Places.Add(Forward.StepOfColumn[column]);
        }
        problem.Members.Sort(problem.Places.AsSpan(), problem.Doubts.AsSpan());
        problem.Patchwork.Clear();
        problem.Overturned.Clear();
        for (int doubt = 0; doubt < problem.Doubts.Count; doubt++)
        {
            Stretch stretch = problem.Doubts[doubt];
            (piece.Stretch, piece.Rung, piece.Reach) = (stretch, problem.Rung + 1, 0);
            piece.Classes.Clear();
            piece.Fired.Clear();
            piece.Previous.Clear();
            foreach (int i in problem.Members[doubt])
            {
                if (i < best.Length)
                {
                    piece.Classes.Append(best[i]);
                }
                else if (i < best.Length + fired.Length)
                {
                    piece.Fired.Add(fired[i - best.Length]);
                }
                else
                {
                    piece.Previous.Add(problem.Previous[i - best.Length - fired.Length]);
                }
            }
            (ulong label, double weight) = (part.LabelOf(piece.Classes.Pending), WeightOf(piece.Classes.Pending));
            // A little below its own mass, so that any sweep that finds the same correction leads.
            piece.Classes.Add(label, -weight - 0.01);
            if (problem.GoesGuided)
            {
                ClimbGuided(piece.Fired.AsSpan(), piece, result);
            }
            else
            {
                Ladder.Climb(this, plan.Rungs.Blind, piece.Fired.AsSpan(), piece, latest, result);
            }
            problem.Patchwork.AddPiece(piece.Classes);
            if (problem.Classes.Count > 1
                && (piece.Classes[0].Label != label || WeightOf(piece.Classes.Correction(0)) < weight - StoppingRule.Tolerance))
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
            if (rule.DiffersOutside(classes.Correction(0), classes.Correction(i), Weights, problem.Overturned, change))
            {
                problem.Patchwork.AddEarlierRival(change.AsSpan(), classes[0].Label ^ classes[i].Label, classes[0].LogMass - classes[i].LogMass);
            }
        }
    }

    private double WeightOf(ReadOnlySpan<int> columns)
    {
        double weight = 0;
        foreach (int column in columns)
        {
            weight += Weights[column];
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
