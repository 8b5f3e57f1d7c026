using Frontier.Sweeps;

namespace Frontier.Stopping;

/// <summary>The stages that a shot may meet.</summary>
[Flags]
internal enum Stages
{
    None = 0,
    ExactSweep = 1,
    UnionFind = 2,
    Correlations = 4,
    Regions = 8,
    BlindSweep = 16,
    GuidedSweep = 32,
    OtherClass = 64,
    BestFirst = 128,
    Hubs = 256,
    MinSum = 1024,
    Paths = 2048,

    /// <summary>The tuned sweep has used a column whose odds are too small for it, so the paper's must decide.</summary>
    Underflow = 512,
}

/// <summary>What was run for an answer.</summary>
/// <param name="Stages">All that it met.</param>
/// <param name="Rung">The highest of the ladder.</param>
/// <param name="Delta">The widest of a blind sweep.</param>
internal readonly record struct Trail(Stages Stages, int Rung = 0, double Delta = 0)
{
    public Trail Join(in Trail other) => new(Stages | other.Stages, Math.Max(Rung, other.Rung), Math.Max(Delta, other.Delta));
}

/// <summary>What a best-first search for rivals has shown.</summary>
/// <param name="IsExhausted">Whether it ran out of paths.</param>
/// <param name="HasMissed">Whether it knows a class that the sweeps underrate.</param>
/// <param name="Skipped">The share of the default's search that a hastier preset has left out.</param>
internal readonly record struct RivalSearch(bool IsExhausted, bool HasMissed, double Skipped);

/// <summary>
/// What a search says of the rivals that its list of classes lacks, or underrates. With that list, it gives a shot's gap and risk. Every
/// formula that turns what a stage has done into confidence stands here.
/// </summary>
/// <param name="GapBound">No such rival comes nearer to the best class than this, in nats.</param>
/// <param name="UnseenOdds">Their expected mass, over the best class's.</param>
/// <param name="IsSettled">
/// False where the search ended with the class in doubt, so that the bound is 0, or short of the depth that was asked for.
/// </param>
/// <param name="Trail">What was run.</param>
internal readonly record struct Evidence(double GapBound, double UnseenOdds, bool IsSettled, Trail Trail)
{
    /// <summary>The odds of what is not ruled out, however unlikely it seems.</summary>
    public const double LeastOdds = 1e-305;

    /// <summary>Nothing was pruned.</summary>
    public static Evidence Exact(Trail trail) => new(double.PositiveInfinity, 0, true, trail);

    /// <summary>The answer is a guess.</summary>
    public static Evidence None(Trail trail) => new(0, 0, false, trail);

    /// <summary>The paper has no rule for doubt, so a rival may lie just beyond its reach. A runner-up that it lists is its gap.</summary>
    public static Evidence OfPaper(double reach, ClassList classes, int rung) =>
        new(classes.Count > 1 ? double.PositiveInfinity : reach, Math.Exp(-reach), true, new Trail(Stages.None, rung));

    /// <summary>Union-find has left no logical error lighter than some weight.</summary>
    /// <param name="clusterGap">That weight.</param>
    /// <param name="slope">Nats of logical gap for each nat of cluster gap.</param>
    /// <param name="places">How many logical errors fit side by side where it looked.</param>
    /// <param name="share">That of the places which count as lying at that weight.</param>
    /// <param name="stages">What it ran.</param>
    public static Evidence OfClusterGap(double clusterGap, double slope, double places, double share, Stages stages) =>
        new(Math.Max((slope * clusterGap) - Math.Log(places), 0), share * places * Math.Exp(-clusterGap), true, new Trail(stages));

    /// <summary>The leader of min-sum has stood up to its challengers.</summary>
    /// <param name="doubt">The log odds that it is wrong, over those of a typical shot.</param>
    /// <param name="rivalShare">That of the typical shots in which a challenger finds a rival.</param>
    /// <param name="distance">W.</param>
    /// <param name="branching">See <see cref="Noise.Branching"/>.</param>
    /// <param name="tuning">The constants.</param>
    public static Evidence OfMinSum(double doubt, double rivalShare, double distance, double branching, Tuning tuning)
    {
        double odds = tuning.RiskOfLeader * Math.Exp(doubt) * branching * (rivalShare + Math.Exp(-tuning.RiskPerDistance * distance));
        double bound = -Math.Log(odds) * (1 - (tuning.RiskOfPercolation * branching));
        return new Evidence(Math.Clamp(bound, 0, tuning.RivalGap), odds, true, new Trail(Stages.MinSum));
    }

    /// <summary>Pruned sweeps have ranked the classes.</summary>
    public static Evidence OfSweeps(in SweepFindings found, ClassList classes, Tuning tuning, Trail trail)
    {
        double hidden = found.Verdict.HiddenOdds;
        // A guided sweep sees only the rivals that the beliefs lead it to, so it does not answer a doubt of union-find's.
        if (found.Doubt is var (gap, slope) && (trail.Stages & Stages.GuidedSweep) != 0)
        {
            double slack = 1 + found.Verdict.TotalSlack;
            hidden += tuning.RiskOfDoubt * slack * slack * Math.Exp(-slope * gap);
        }
        // The constants are the default's. A preset that asks for more evidence, or for less, hides fewer rivals, or more.
        hidden *= found.Caution == 0 ? 1 : Math.Exp(-Math.Min(found.Caution, 2));
        double underrated = PrunedOdds(classes, found.Reach, tuning) + (found.Rivals.Skipped / 2);
        // The unseen mass is a mean. The more clusters percolate, the further a single shot may lie above it.
        double bound = -Math.Log(hidden + underrated) * (1 - (tuning.RiskOfPercolation * found.Verdict.Branching));
        bound = Math.Max(Math.Min(bound, found.Bound), 0);
        bool isSettled = found.Verdict.IsConfirmed || found.Rivals.IsExhausted;
        if (found.Depth > 0)
        {
            // A class that the sweeps underrate is listed, but its gap is not measured.
            double known = found.Rivals.HasMissed ? Math.Min(found.Measured, Math.BitDecrement(found.Depth)) : found.Measured;
            (isSettled, bound) = (found.Verdict.IsConfirmed, Math.Max(known, Math.Min(bound, Math.BitDecrement(found.Depth))));

            // A rival just beyond the depth is as unseen as any other, but no likelier than that.
            hidden = Math.Min(hidden, Math.Exp(-known));
        }
        return new Evidence(isSettled ? bound : 0, hidden + underrated, isSettled, trail);
    }

    /// <summary>Paths have listed a rival for each observable. That is an estimate, and no proof.</summary>
    public Evidence WithPaths(double depth) => new(depth, LeastOdds, IsSettled, Trail.Join(new Trail(Stages.Paths)));

    /// <summary>The odds that one cluster of the best correction hides a rival from the sweeps.</summary>
    /// <param name="tuning">The constants.</param>
    /// <param name="slack">What it weighs beyond its events' shares.</param>
    /// <param name="headroom">W less twice its weight. It counts the less, the more clusters percolate and so share a rival.</param>
    /// <param name="branching">See <see cref="Noise.Branching"/>.</param>
    public static double HiddenOdds(Tuning tuning, double slack, double headroom, double branching) =>
        (1 + slack) * Math.Exp(-tuning.RiskLevel - (tuning.RiskPerHeadroom * (1 - branching) * Math.Max(headroom, 0)));

    /// <summary>The evidence for two independent pieces of a shot together.</summary>
    public Evidence Join(in Evidence other) =>
        new(Math.Min(GapBound, other.GapBound), UnseenOdds + other.UnseenOdds, IsSettled && other.IsSettled, Trail.Join(other.Trail));

    /// <summary>The mass that sweeps of some reach have pruned off the rivals which they found.</summary>
    private static double PrunedOdds(ClassList classes, double reach, Tuning tuning)
    {
        double odds = 0;
        for (int rival = 1; rival < classes.Count; rival++)
        {
            double gap = classes[0].LogMass - classes[rival].LogMass;
            odds += Math.Exp(-gap * (1 - (tuning.RiskOfPruning * gap / Math.Max(reach, gap + 1e-9)))) - Math.Exp(-gap);
        }
        return odds;
    }
}

/// <summary>A logical error that union-find has found short.</summary>
/// <param name="Gap">What its clusters leave of it, in nats.</param>
/// <param name="Slope">Nats of logical gap for each nat of that.</param>
internal readonly record struct Doubt(double Gap, double Slope);

/// <summary>What the stages have found out about a subproblem that was swept.</summary>
/// <param name="Verdict">The stopping rule's, on the best correction of the ladder.</param>
/// <param name="Reach">How far the widest sweep looked.</param>
/// <param name="Bound">The gap up to which the ladder's sweeps have found every rival.</param>
/// <param name="Caution">The nats that the preset asks for beyond the default's.</param>
/// <param name="Depth">That of the gaps that are asked for, or 0.</param>
/// <param name="Measured">How much of that the sweeps have reached.</param>
/// <param name="Rivals">What the best-first search has shown.</param>
/// <param name="Doubt">Why union-find gave it to the sweeps, if it did.</param>
internal readonly record struct SweepFindings(
    Verdict Verdict,
    double Reach,
    double Bound,
    double Caution,
    double Depth,
    double Measured,
    RivalSearch Rivals,
    Doubt? Doubt
);
