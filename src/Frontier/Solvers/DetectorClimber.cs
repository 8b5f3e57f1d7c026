using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Regions;
using Frontier.Sweeps;
using Frontier.Sweeps.DetectorPlans;
using Frontier.Sweeps.Detectors;

namespace Frontier.Solvers;

/// <summary>
/// Climbs on the detector sweep. Where the doubts cover only part of a long model, the rest of the correction is settled, and
/// each doubtful stretch climbs on alone, with the syndrome of its own columns.
/// </summary>
internal sealed class DetectorClimber : Climber
{
    /// <summary>
    /// Stretches climb alone if together they are at most this share of the whole. More saves little, and risks rivals that leave them.
    /// </summary>
    private const double MostShare = 0.85;

    private readonly RoutePlan plan;
    private readonly Part part;
    private readonly DetectorSweep forward,
        backward;
    private readonly List<int> change = [],
        regionColumns = [];
    private readonly OpenSteps?[] open = new OpenSteps?[2];
    private readonly bool[] isOpened = new bool[2];
    private readonly Problem[] pieces;
    private readonly SweepResult rivals = new();
    private DetectorSweep[]? complements;

    /// <summary>The region that the sweeps keep to, if any.</summary>
    private Region? region;

    public DetectorClimber(RoutePlan plan, WorkMeter meter)
        : base(plan.Climb, plan.Forward.Count, folds: true, meter)
    {
        (this.plan, part) = (plan, plan.Part);
        Plans = new ShotPlans(plan);
        forward = DetectorSweep.Create(Forward.Words, meter);
        backward = plan.Backward.Words == Forward.Words ? forward : DetectorSweep.Create(plan.Backward.Words, meter);
        pieces = new Problem[plan.Ladder.Rungs.Length];
    }

    /// <summary>It must hold the shot's priors.</summary>
    public ShotPlans Plans { get; }

    public override float[] Weights => Plans.Weights;

    public override bool HasComplements => plan.Complements.Length > 0 && Priors.IsEmpty;

    protected override ReadOnlySpan<ColumnPrior> Priors => Plans.Priors;

    protected override double MostDelta => Scores.MostDelta;

    private DetectorPlan Forward => plan.Forward;

    /// <summary>Decodes a region's syndrome within it, starting from its correction.</summary>
    public void Solve(Region within, ReadOnlySpan<ColumnPrior> priors, PartResult result)
    {
        (region, isOpened[0], isOpened[1]) = (within, false, false);
        try
        {
            Solve(within.Fired.AsSpan(), priors, 0, result);
        }
        finally
        {
            region = null;
        }
    }

    /// <summary>Masses are relative to no error at all.</summary>
    public override double LogMassOf(ReadOnlySpan<int> correction) => -WeightOf(correction);

    public override void SweepComplements(ReadOnlySpan<int> fired, Pruning pruning, ClassList classes)
    {
        ulong label = classes[0].Label;
        complements ??= Array.ConvertAll(plan.Complements, complement => DetectorSweep.Create(complement.Steps.Words, WorkMeter));
        foreach ((ComplementaryPlan complement, DetectorSweep sweep) in plan.Complements.Zip(complements))
        {
            complement.Pin(fired, label, change);
            sweep.Run(complement.Steps, change.AsSpan(), pruning, new Stretch(0, complement.Steps.Count), rivals, null);
            if (!rivals.Lost)
            {
                classes.Unite(rivals.Classes);
            }
        }
    }

    protected override void SweepBlind(ReadOnlySpan<int> fired, Problem problem, in Rung rung, SweepResult latest)
    {
        DetectorPlan steps = Plans.Of(rung.Backward);
        DetectorSweep sweep = rung.Backward ? backward : forward;
        sweep.Open = region is null ? null : OpenIn(rung.Backward);
        Stretch stretch = sweep.Open?.Stretch
            ?? (problem.Depth == 0 ? new Stretch(0, steps.Count) : StretchIn(steps.Steps, problem.Stretch, fired));
        DivergenceLimits? watch =
            Plans.Priors.IsEmpty && latest.MarginalRequest is null && region is null ? plan.WatchOver(stretch, rung.Pruning) : null;
        sweep.Run(steps, fired, rung.Pruning, stretch, latest, watch);
    }

    protected override void Begin(Problem whole)
    {
        if (region is not null)
        {
            // It stands for its share of the part, wherever it lies in the order.
            whole.Stretch = new Stretch(0, (int)((long)Forward.Count * region.Detectors.Length / part.NumDetectors));
            AddIncumbent(whole.Classes, region.Correction.AsSpan());
        }
    }

    /// <summary>
    /// Elimination is linear, so its solutions for the shot and for the last attempt differ only where that attempt failed.
    /// </summary>
    protected override ParityVerdict Eliminate(ReadOnlySpan<int> fired, ReadOnlySpan<int> attempt, List<int> correction)
    {
        List<int> syndrome = [.. fired],
            explained = [],
            detour = [];
        part.Apply(Plans.Folded.AsSpan(), syndrome);
        if (!plan.Parity.TrySolve(syndrome.AsSpan(), Priors, correction, WorkMeter))
        {
            return ParityVerdict.Impossible;
        }
        part.Apply([.. attempt, .. Plans.Folded], explained);
        plan.Parity.TrySolve(explained.AsSpan(), Priors, detour, WorkMeter);
        correction.AddRange([.. attempt, .. detour]);
        IndexLists.CancelPairs(correction);
        return ParityVerdict.Solved;
    }

    protected override ReadOnlySpan<int> ColumnsOf(Problem problem)
    {
        regionColumns.Clear();
        foreach (int detector in region is null ? [] : region.Detectors)
        {
            regionColumns.AddRange(Forward.Steps.Columns.Between(Forward.Steps.BlockStarts[detector], Forward.Steps.Ends[detector] + 1));
        }
        return problem.Depth == 0 ? regionColumns.AsSpan() : Forward.Steps.Columns.Between(problem.Stretch.First, problem.Stretch.End);
    }

    protected override bool TrySplit(ReadOnlySpan<int> fired, Problem problem, int rung, PartResult result)
    {
        bool splits = region is null && CanSplit(problem);
        if (splits)
        {
            Split(fired, problem, rung, result);
        }
        return splits;
    }

    /// <summary>Lists a known correction a little below its own mass, so that any sweep that finds the same one leads.</summary>
    private void AddIncumbent(ClassList classes, ReadOnlySpan<int> correction) =>
        classes.Set(part.LabelOf(correction), LogMassOf(correction) - 0.01, correction);

    private OpenSteps OpenIn(bool isBackward)
    {
        int side = isBackward ? 1 : 0;
        OpenSteps steps = open[side] ??= new OpenSteps((isBackward ? plan.Backward : plan.Forward).Steps);
        if (!isOpened[side])
        {
            steps.Set(region!.Detectors);
            isOpened[side] = true;
        }
        return steps;
    }

    /// <summary>Widens and joins the doubts, if they then leave enough of the problem out.</summary>
    private bool CanSplit(Problem problem)
    {
        int margin = plan.Margin,
            kept = 0,
            covered = 0;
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
        RegionCombiner combiner = problem.Combiner ??= new RegionCombiner(part, WorkMeter);
        combiner.Clear();
        problem.Columns.Clear();
        double logMass = 0;
        problem.Overturned.Clear();
        for (int doubt = 0; doubt < problem.Doubts.Count; doubt++)
        {
            Stretch stretch = problem.Doubts[doubt];
            (piece.Stretch, piece.Rung, piece.Delta, piece.Reach) = (stretch, rung, problem.Delta, 0);
            piece.Classes.Clear();
            piece.Fired.Clear();
            change.Clear();
            foreach (int i in problem.Members[doubt])
            {
                if (i < best.Length)
                {
                    change.Add(best[i]);
                }
                else
                {
                    piece.Fired.Add(fired[i - best.Length]);
                }
            }
            (ulong label, double weight) = (part.LabelOf(change.AsSpan()), WeightOf(change.AsSpan()));
            AddIncumbent(piece.Classes, change.AsSpan());
            Climb(piece.Fired.AsSpan(), piece, result);
            combiner.AddPiece(piece.Classes, overlaps: false);
            problem.Columns.AddRange(piece.Classes.Correction(0));
            logMass += piece.Classes[0].LogMass;
            if (
                problem.Classes.Count > 1
                && (piece.Classes[0].Label != label || WeightOf(piece.Classes.Correction(0)) < weight - plan.Schedule.Tuning.Tolerance)
            )
            {
                problem.Overturned.Add(stretch);
            }
        }
        foreach (int i in problem.Members[problem.Doubts.Count])
        {
            if (i < best.Length)
            {
                problem.Columns.Add(best[i]);
                logMass -= Weights[best[i]];
            }
        }
        KeepRivals(problem);
        combiner.Finish(problem.Columns.AsSpan(), part.LabelOf(problem.Columns.AsSpan()), logMass, problem.Classes);
    }

    /// <summary>
    /// A rival may lie outside the pieces, or be pruned in their direction, and still set the gap. It is dropped only
    /// where it rivals an answer that was overturned.
    /// </summary>
    private void KeepRivals(Problem problem)
    {
        ClassList classes = problem.Classes;
        for (int i = 1; i < Math.Min(classes.Count, RegionCombiner.MostClasses); i++)
        {
            if (Rule.DiffersOutside(classes.Correction(0), classes.Correction(i), problem.Overturned, change))
            {
                problem.Combiner!.AddEarlierRival(
                    change.AsSpan(),
                    classes[0].Label ^ classes[i].Label,
                    classes[0].LogMass - classes[i].LogMass
                );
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
        int first = steps.Count,
            last = 0;
        // Neighbouring pivots are open at about the same time, so a sample of them will do.
        for (int i = -fired.Length; i < stretch.Length; i += i < 0 ? 1 : 1 + (plan.Lifetime / 8))
        {
            int detector = i < 0 ? fired[~i] : Forward.Steps.Pivot(stretch.First + i);
            (first, last) = (Math.Min(first, steps.Opens[detector]), Math.Max(last, steps.Ends[detector]));
        }
        return new Stretch(first, last + 1);
    }
}
