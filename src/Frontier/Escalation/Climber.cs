using CommunityToolkit.HighPerformance;
using Frontier.Dem;
using Frontier.Models;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>
/// Takes one syndrome up the ladder until nothing is in doubt. Where the doubts cover only part of a long model, the
/// rest of the correction is settled, and each doubtful stretch climbs on alone, with the syndrome of its own columns.
/// </summary>
internal sealed class Climber
{
    /// <summary>Stretches climb alone if together they are at most this share of the whole.</summary>
    private const double MostShare = 0.85;

    private const int MostClasses = 64;

    private readonly EscalatingPlan plan;
    private readonly Part part;
    private readonly DetectorSweep forward, backward;
    private readonly StoppingRule rule;
    private readonly Shares shares;
    private readonly SweepResult latest = new();
    private readonly ClassList product = new();
    private readonly Problem[] problems;

    public Climber(EscalatingPlan plan, Meter meter)
    {
        (this.plan, part) = (plan, plan.Part);
        (Forward, Backward, Weights) = (plan.Forward, plan.Backward, plan.Weights);
        forward = DetectorSweep.Create(Forward.Words, meter);
        backward = Backward.Words == Forward.Words ? forward : DetectorSweep.Create(Backward.Words, meter);
        rule = new StoppingRule(part, Forward.StepOfColumn);
        shares = new Shares(part);
        problems = new Problem[plan.Rungs.Length];
    }

    /// <summary>The plans and the weights, which a shot with priors replaces.</summary>
    public DetectorPlan Forward { get; set; }

    public DetectorPlan Backward { get; set; }

    public float[] Weights { get; set; }

    /// <summary>The best correction of the last sweep, which misses some detectors where that sweep was lost.</summary>
    public ReadOnlySpan<int> LastAttempt => latest.Classes.Correction(0);

    /// <summary>Leaves no class in the result where every sweep was lost. Masses are relative to no error at all.</summary>
    public void Solve(ReadOnlySpan<int> fired, Decoding.PartResult result)
    {
        Problem whole = problems[0] ??= new Problem();
        whole.Start(new Stretch(0, Forward.Count), result.Classes);
        result.Classes.Clear();
        result.ListSizes.Clear();
        result.Rung = 0;
        result.Reach = Climb(fired, whole, 0, 0, result);
    }

    /// <summary>One more sweep of the whole, outside the ladder.</summary>
    public void Try(ReadOnlySpan<int> fired, bool backwards, Pruning pruning, Decoding.PartResult result)
    {
        (backwards ? backward : forward).Run(backwards ? Backward : Forward, fired, pruning, latest);
        if (!latest.Lost)
        {
            result.Classes.Unite(latest.Classes);
            result.Reach = Math.Max(result.Reach, latest.Reach);
        }
    }

    /// <returns>How far below the best class the search has looked everywhere.</returns>
    private double Climb(ReadOnlySpan<int> fired, Problem problem, int depth, int first, Decoding.PartResult result)
    {
        ClassList classes = problem.Classes;
        double reach = 0;
        for (int index = first; index < plan.Rungs.Length; index++)
        {
            ref readonly Rung rung = ref plan.Rungs[index];
            DetectorPlan steps = rung.Backward ? Backward : Forward;
            Stretch stretch = depth == 0 ? new Stretch(0, steps.Count) : StretchIn(steps.Steps, problem.Stretch, fired);
            (rung.Backward ? backward : forward).Run(steps, fired, rung.Pruning, stretch, latest);
            result.Rung = Math.Max(result.Rung, index);
            bool leads = !latest.Lost && (classes.Count == 0 || latest.LogMass >= classes[0].LogMass);
            if (depth == 0 && (leads || classes.Count == 0) && latest.ListSizes.Count > 0)
            {
                result.ListSizes.Clear();
                result.ListSizes.AddRange(latest.ListSizes);
            }
            if (!latest.Lost)
            {
                classes.Unite(latest.Classes);
                reach = Math.Max(reach, latest.Reach);
            }
            if (index + 1 < plan.Rungs.Length && classes.Count > 0)
            {
                if (!problem.HasShares)
                {
                    shares.Compute(fired, Weights);
                    problem.HasShares = true;
                }
                // Of the last two sweeps, one gave the best correction or lost to it, and the other is the witness.
                ReadOnlySpan<int> witness = leads ? problem.Previous.AsSpan() : LastAttempt;
                rule.FindDoubts(classes, witness, index > 0, rung, Weights, shares, problem.Doubts);
                if (problem.Doubts.Count == 0)
                {
                    break;
                }
            }
            problem.Previous.Clear();
            problem.Previous.AddRange(LastAttempt);
            if (index + 1 < plan.Rungs.Length && classes.Count > 0 && CanSplit(problem))
            {
                Split(problem, depth, index + 1, result);
                break;
            }
        }
        return reach;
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

    private void Split(Problem problem, int depth, int next, Decoding.PartResult result)
    {
        Problem piece = problems[depth + 1] ??= new Problem();
        List<int> best = problem.Settled, columns = problem.Columns;
        best.Clear();
        best.AddRange(problem.Classes.Correction(0));
        problem.Rivals.Clear();
        double logMass = 0;
        columns.Clear();
        foreach (Stretch stretch in problem.Doubts)
        {
            piece.Start(stretch, piece.OwnClasses);
            piece.Classes.Clear();
            foreach (int column in best)
            {
                if (IsIn(stretch, column))
                {
                    piece.Classes.Append(column);
                }
            }
            foreach (int column in problem.Previous)
            {
                if (IsIn(stretch, column))
                {
                    piece.Previous.Add(column);
                }
            }
            piece.Fired.Clear();
            part.Apply(piece.Classes.Pending, piece.Fired);
            double weight = WeightOf(piece.Classes.Pending);
            // A little below its own mass, so that any sweep that finds the same correction leads.
            piece.Classes.Add(part.LabelOf(piece.Classes.Pending), -weight - 0.01);
            columns.AddRange(piece.Classes.Correction(0));
            Climb(piece.Fired.AsSpan(), piece, depth + 1, next, result);
            columns.AddRange(piece.Classes.Correction(0));
            logMass += weight + piece.Classes[0].LogMass;
            NoteRivals(piece.Classes, problem.Rivals);
        }
        logMass -= WeightOf(best.AsSpan());
        best.AddRange(columns);
        IndexLists.CancelPairs(best);
        Combine(best, logMass, problem.Rivals, problem.Classes, columns);
    }

    /// <summary>Notes each runner-up of a piece as a change to the best: columns, label and log mass all relative.</summary>
    private static void NoteRivals(ClassList classes, ClassList rivals)
    {
        for (int i = 1; i < Math.Min(classes.Count, MostClasses); i++)
        {
            rivals.Append(classes.Correction(0));
            rivals.Append(classes.Correction(i));
            rivals.Add(classes[0].Label ^ classes[i].Label, classes[i].LogMass - classes[0].LogMass);
        }
        rivals.Add(0, 0);
    }

    /// <summary>Convolves the pieces' classes. In <paramref name="rivals"/>, each piece ends with its best, of label 0.</summary>
    private void Combine(List<int> best, double logMass, ClassList rivals, ClassList classes, List<int> scratch)
    {
        classes.Clear();
        classes.Append(best.AsSpan());
        classes.Add(part.LabelOf(best.AsSpan()), logMass);
        for (int first = 0, end = 0; first < rivals.Count; first = end)
        {
            while (rivals[end++].Label != 0)
            {
            }
            if (end - first == 1)
            {
                continue;
            }
            product.CopyFrom(classes);
            for (int i = 0; i < product.Count; i++)
            {
                for (int j = first; j < end - 1; j++)
                {
                    ulong label = product[i].Label ^ rivals[j].Label;
                    double mass = product[i].LogMass + rivals[j].LogMass;
                    if (classes.IndexOf(label) is >= 0 and int known)
                    {
                        classes[known].LogMass = ClassList.LogAdd(classes[known].LogMass, mass);
                    }
                    else if ((i + 1) * (j - first + 1) <= MostClasses)
                    {
                        scratch.Clear();
                        scratch.AddRange(product.Correction(i));
                        scratch.AddRange(rivals.Correction(j));
                        IndexLists.CancelPairs(scratch);
                        classes.Append(scratch.AsSpan());
                        classes.Add(label, mass);
                    }
                }
            }
            classes.Sort(MostClasses);
        }
    }

    private bool IsIn(Stretch stretch, int column) => (uint)(Forward.StepOfColumn[column] - stretch.First) < (uint)stretch.Length;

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
        for (int i = -fired.Length; i < stretch.Length; i++)
        {
            int detector = i < 0 ? fired[~i] : Forward.Steps.Pivot(stretch.First + i);
            (first, last) = (Math.Min(first, steps.Opens[detector]), Math.Max(last, steps.Ends[detector]));
        }
        return new Stretch(first, last + 1);
    }

    /// <summary>A syndrome on its way up: the whole shot, or one stretch of it.</summary>
    private sealed class Problem
    {
        public Stretch Stretch { get; private set; }

        public ClassList Classes { get; private set; } = null!;

        public ClassList OwnClasses { get; } = new();

        public ClassList Rivals { get; } = new();

        public bool HasShares { get; set; }

        /// <summary>The best correction of the sweep before.</summary>
        public List<int> Previous { get; } = [];

        public List<int> Fired { get; } = [];

        public List<int> Settled { get; } = [];

        public List<int> Columns { get; } = [];

        public List<Stretch> Doubts { get; } = [];

        public void Start(Stretch stretch, ClassList classes)
        {
            (Stretch, Classes, HasShares) = (stretch, classes, false);
            Previous.Clear();
        }
    }
}
