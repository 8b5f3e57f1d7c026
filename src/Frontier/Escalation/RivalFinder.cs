using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Stopping;
using Frontier.Subproblems;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>
/// Spends the work that the stopping rule grants on a <see cref="BestFirstSearch"/> around the sweeps' answer, and puts right the
/// classes whose lightest corrections the sweeps had missed.
/// </summary>
internal sealed class RivalFinder(ClimbPlan plan, Shot shot, StoppingRule rule, Sweeper sweeper, WorkMeter meter)
{
    /// <summary>
    /// The most columns that a search tries, for each place in the longest list. That is about what the widest sweep costs.
    /// </summary>
    private const int WorkPerCap = 1024;

    /// <summary>A search that finds a rival nearly always does so within one part in so many of that. The rest is for proofs.</summary>
    private const int Hopeful = 32;

    /// <summary>A shorter search is spent on setting it up.</summary>
    private const int LeastWork = 2048;

    /// <summary>Once so many classes are known, only lighter corrections are looked for.</summary>
    private const int MostClasses = 16;

    private static readonly Schedule Usual = new();

    private readonly Tuning tuning = plan.Schedule.Tuning;
    private readonly BestFirstSearch search = new(plan.Part, meter);

    /// <summary>The lightest correction of each class that was met, with its own mass alone.</summary>
    private readonly ClassList found = new();

    private readonly List<int> current = [],
        change = [];

    /// <param name="problem">Has some class.</param>
    /// <param name="verdict">On its best correction.</param>
    /// <param name="depthWork">What the sweeps that measured its gap took.</param>
    public RivalSearch Improve(Subproblem problem, in Verdict verdict, long depthWork)
    {
        (ClassList classes, double depth) = (problem.Classes, plan.Depth);
        bool seedsAll = depth > 0 || (verdict.MayTie && classes.Gap > tuning.Tolerance);
        double most = (double)WorkPerCap * plan.Schedule.MostCap,
            usual = (double)WorkPerCap * Usual.MostCap;
        double wanted =
            (verdict.MayBeLight ? double.PositiveInfinity : Math.Min(verdict.Work, Math.Max(most, usual) / Hopeful))
            + (seedsAll ? depthWork + LeastWork : 0);
        if (wanted < LeastWork + (4 * problem.Events.Length) && !seedsAll)
        {
            return default;
        }
        (ulong label, double margin) = (classes[0].Label, Math.Max(depth, tuning.Tolerance));
        problem.Trail = problem.Trail.Join(new Trail(Stages.BestFirst));
        Search(problem.Events, classes, (long)Math.Min(wanted, most), (float)margin, seedsAll);
        int cap = (int)Math.Min(Math.Min(verdict.Work, most) / Math.Max(plan.Part.NumDetectors, 1), plan.Schedule.MostCap);
        bool isMissed = IsMissed(classes, label, margin);
        if (isMissed || (found.Count > 1 && cap >= Ladder.LeastCap && depth == 0))
        {
            // Weights alone rank close classes badly, so a sweep that is wide enough for both gets the first say.
            double delta = Math.Min(
                verdict.MostSlack + tuning.Tolerance + margin + (depth > 0 ? depth : 0),
                plan.Schedule.Delta ?? Scores.MostDelta
            );
            var pruning = new Pruning(
                delta,
                depth > 0 ? plan.Schedule.MostCap : Math.Min(Math.Max(cap, Ladder.LeastCap), plan.Schedule.MostCap)
            );
            sweeper.Add(problem, new Rung(plan.Schedule.IsBackward(0), pruning));
            change.Clear();
            change.AddRange(classes.Correction(0));
            change.Sort();
            Keep();
            label = classes[0].Label;
            isMissed = IsMissed(classes, label, margin);
        }
        Amend(classes, label, margin);
        return new RivalSearch(search.IsExhausted, isMissed, search.IsExhausted ? 0 : Math.Max(Math.Min(wanted, usual) - most, 0) / usual);
    }

    private void Search(ReadOnlySpan<int> fired, ClassList classes, long work, float margin, bool seedsAll)
    {
        float litCharge = (float)shot.Noise.TypicalWeight;
        current.Clear();
        current.AddRange(classes.Correction(0));
        current.Sort();
        double logMass = shot.LogMassOf(current.AsSpan());
        found.Clear();
        found.Set(classes[0].Label, logMass, current.AsSpan());
        search.Work = work;
        for (bool improves = true; improves; )
        {
            rule.Group(fired, current.AsSpan());
            search.Start(shot.Weights, litCharge);
            search.Seed(fired, rule.Clusters, rule.Dual, seedsAll ? -1 : (float)tuning.Tolerance);
            (search.Margin, improves) = (margin, false);
            while (!improves && search.TryNext(change))
            {
                double own = Offer();
                search.Margin = found.Count < MostClasses ? margin : 0;
                if (improves = own > logMass)
                {
                    current.Clear();
                    current.AddRange(change);
                    logMass = own;
                }
            }
        }
        if (plan.Depth > 0)
        {
            // No path from a cluster leads to a logical error that is far from all events.
            change.Clear();
            change.AddRange(plan.Lightest);
            Offer();
        }
    }

    /// <summary>Makes a correction of the change, and offers that to <see cref="Keep"/>.</summary>
    private double Offer()
    {
        change.AddRange(current);
        IndexLists.CancelPairs(change);
        search.Work -= change.Count;
        return Keep();
    }

    /// <summary>Keeps the correction that the change now holds if it is the lightest of its class, and returns its log mass.</summary>
    private double Keep()
    {
        (ulong label, double logMass) = (plan.Part.LabelOf(change.AsSpan()), shot.LogMassOf(change.AsSpan()));
        if (logMass > found.LogMassOf(label))
        {
            found.Set(label, logMass, change.AsSpan());
        }
        return logMass;
    }

    private bool IsMissed(ClassList classes, ulong label, double margin)
    {
        bool any = false;
        for (int i = 0; i < found.Count; i++)
        {
            any |= IsMissed(classes, label, margin, i);
        }
        return any;
    }

    /// <summary>Whether the sweeps put a class much further behind that of the label than its lightest correction does.</summary>
    private bool IsMissed(ClassList classes, ulong label, double margin, int index) =>
        found[index].LogMass - found.LogMassOf(label) is var lead
        && lead > -margin
        && classes.LogMassOf(found[index].Label) - classes.LogMassOf(label) < lead - tuning.Tolerance;

    /// <summary>A missed class is taken to have as many near copies of its lightest correction as the class of the label.</summary>
    private void Amend(ClassList classes, ulong label, double margin)
    {
        double surplus = classes.LogMassOf(label) - found.LogMassOf(label);
        ulong leader = classes[0].Label;
        for (int i = 0; i < found.Count; i++)
        {
            double kept = classes.LogMassOf(found[i].Label);
            classes.Set(found[i].Label, IsMissed(classes, label, margin, i) ? found[i].LogMass + surplus : kept, found.Correction(i));
        }
        classes.Sort();
        classes.Sort(classes.Count - CountEmpty(classes));
        // The evidence stays a lower bound, and at least that of the best correction.
        double own = found.LogMassOf(classes[0].Label) - classes[0].LogMass;
        classes.Scale(classes[0].Label != leader || own > 0 ? own : 0);
    }

    private static int CountEmpty(ClassList classes)
    {
        int count = 0;
        for (; double.IsNegativeInfinity(classes[classes.Count - 1 - count].LogMass); count++) { }
        return count;
    }
}
