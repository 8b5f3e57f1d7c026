using Frontier.Models;
using Frontier.Sweeps;

namespace Frontier.Stopping;

/// <summary>
/// The one rule that ends a search, for every kind of sweep. It judges each cluster of the best correction by itself, so its
/// verdict does not depend on how large the rest of the model is. <c>docs/algorithm.md</c> says what is proved and what is fitted.
/// </summary>
/// <remarks>
/// A cluster's slack is what it weighs beyond the <see cref="DualBound"/>. A lighter rival has less, and a path stays within about
/// its slack of the best score. So a sweep that looked further than the slack has seen the rivals. A cluster of more slack stands
/// once other sweeps have found it too, the more of them the less the model's noise accounts for it.
/// </remarks>
/// <param name="part">The columns.</param>
/// <param name="positions">Each column's step in the forward sweep.</param>
/// <param name="tuning">The constants.</param>
internal sealed class StoppingRule(Part part, int[] positions, Tuning tuning)
{
    /// <summary>Rival classes beyond these are not looked at.</summary>
    private const int MostRivals = 8;

    /// <summary>
    /// The most that the cube of a cluster's slack counts, and the most errors that W does: a longer one is seldom the lightest.
    /// </summary>
    private const double MostLinks = 12;

    private readonly Clusters own = new(part, positions),
        difference = new(part, positions);
    private readonly byte[] sides = new byte[part.NumColumns];
    private readonly Evidence[] evidence = new Evidence[part.NumDetectors];
    private float[] weights = [];
    private double distance,
        surprisePerSlack,
        typicalWeight,
        branching,
        caution;

    public DualBound Dual { get; } = new(part);

    /// <summary>Those of the correction last grouped. A root's value is its slack.</summary>
    public Clusters Clusters => own;

    /// <summary>
    /// The nats of a sweep's reach that do not count. Where clusters percolate, a rival may be the sum of one in each slice of the sweep.
    /// </summary>
    public double Spread { get; set; }

    /// <summary>Begins a shot.</summary>
    /// <param name="fired">Its detectors.</param>
    /// <param name="weights">Each column's -log odds, none negative.</param>
    /// <param name="distance">The weight of the lightest logical error, W.</param>
    /// <param name="noise">The shot's.</param>
    /// <param name="caution">The margin that every cluster must have.</param>
    public void Start(ReadOnlySpan<int> fired, float[] weights, double distance, in Noise noise, double caution)
    {
        (this.weights, this.distance, this.caution) = (weights, distance, caution);
        (surprisePerSlack, typicalWeight, branching) = (noise.SurprisePerSlack, noise.TypicalWeight, noise.Branching);
        Dual.Compute(fired, weights);
        foreach (int detector in fired)
        {
            evidence[detector] = default;
        }
    }

    /// <summary>How far a sweep counts as having looked.</summary>
    public double ReachOf(SweepResult latest, Pruning pruning) =>
        pruning.Delta - (tuning.Narrowing * Math.Max(pruning.Delta - latest.Reach, 0));

    /// <summary>
    /// The gap up to which sweeps of some reach have found every rival. One at the edge has lost part of its mass, the more the further
    /// the noise spreads that over many corrections.
    /// </summary>
    public double GapBoundOf(double reach) => (reach * (1 - (tuning.RiskOfPruning * branching))) - Spread;

    /// <summary>
    /// Notes at each fired detector whether a sweep explains it as the earlier ones did, and returns whether it does at all.
    /// </summary>
    /// <param name="fired">Those that were swept.</param>
    /// <param name="known">The classes of the earlier sweeps.</param>
    /// <param name="latest">The sweep.</param>
    /// <param name="leads">Whether its best class replaces theirs.</param>
    /// <param name="witness">What the sweep's word is worth.</param>
    public bool Hear(ReadOnlySpan<int> fired, ClassList known, SweepResult latest, bool leads, in Witness witness)
    {
        bool compares = known.Count > 0 && !latest.Lost;
        if (compares)
        {
            // Where both have the best class, its corrections are compared, even if one of them ranks it lower.
            (ClassList best, ClassList other) = leads ? (latest.Classes, known) : (known, latest.Classes);
            Compare(best.Correction(0), other.Correction(Math.Max(other.IndexOf(best[0].Label), 0)));
        }
        float reach = (float)witness.Reach,
            setback = witness.IsGuided ? (float)tuning.Setback : 0;
        float worth = witness.IsIndependent ? 1 : 0;
        float floor = (float)(-tuning.MostSetbacks * tuning.Setback);
        bool all = compares;
        foreach (int detector in fired)
        {
            (float held, float confirmation) = evidence[detector];
            bool agrees = compares && Agrees(detector);
            all &= agrees;
            evidence[detector] =
                agrees ? new(Math.Max(held, reach), confirmation + (worth * Math.Min(held, reach)))
                : leads ? new(reach, Math.Max(Math.Min(confirmation, 0) - (compares ? setback : 0), floor))
                : new(held, Math.Max(confirmation - setback, floor));
        }
        return all;
    }

    /// <summary>
    /// Lists the stretches of positions that call for another sweep, and returns whether a close rival is among the reasons.
    /// </summary>
    /// <param name="fired">Those that the classes explain.</param>
    /// <param name="classes">All that the sweeps so far have found, likeliest first.</param>
    /// <param name="reach">That of the widest of them.</param>
    /// <param name="horizon">What begins after this position does not matter.</param>
    /// <param name="doubts">Overwritten.</param>
    public bool FindDoubts(ReadOnlySpan<int> fired, ClassList classes, double reach, int horizon, List<Stretch> doubts)
    {
        doubts.Clear();
        ReadOnlySpan<int> best = classes.Correction(0);
        Group(fired, best);
        for (int i = 0; i < own.Count; i++)
        {
            if (own.IsRoot(i) && own[i].First <= horizon && MarginOf(own[i]) < caution)
            {
                doubts.Add(new Stretch(own[i].First, own[i].Last + 1));
            }
        }
        int unconfirmed = doubts.Count;
        // Where labels tell nearly all corrections apart, no wider sweep breaks the ties.
        double leastGap = part.HasManyClasses ? 0 : tuning.TieReach + caution - (reach - Spread);
        for (int rival = 1; rival < Math.Min(classes.Count, MostRivals) && classes[0].LogMass - classes[rival].LogMass < leastGap; rival++)
        {
            Compare(best, classes.Correction(rival));
            for (int i = 0; i < difference.Count; i++)
            {
                if (difference.IsRoot(i) && difference[i].Label != 0 && difference[i].First <= horizon)
                {
                    doubts.Add(new Stretch(difference[i].First, difference[i].Last + 1));
                }
            }
        }
        return doubts.Count > unconfirmed;
    }

    /// <summary>Finds the <see cref="Clusters"/> of a correction, with their slack and their evidence.</summary>
    public void Group(ReadOnlySpan<int> fired, ReadOnlySpan<int> correction)
    {
        own.Clear();
        own.Expect(correction, weights);
        foreach (int column in correction)
        {
            own.Add(column, weights[column], Dual);
        }
        foreach (int detector in fired)
        {
            ref Evidence least = ref own[own.RootAt(detector)].Evidence;
            least = new(
                float.MinNative(least.Reach, evidence[detector].Reach),
                float.MinNative(least.Confirmation, evidence[detector].Confirmation)
            );
        }
    }

    /// <summary>Sums up the clusters last grouped that begin by some position.</summary>
    public Verdict Judge(int horizon)
    {
        (double work, double risk, double mostSlack, bool isSettled) = (0, distance > 0 ? Math.Exp(-distance) : 0, 0, true);
        for (int i = 0; i < own.Count; i++)
        {
            if (own.IsRoot(i) && own[i] is var cluster && cluster.First <= horizon)
            {
                // A chain that hides from the sweeps has links that earn nothing, each with about an error's weight of slack.
                double links = cluster.Value / typicalWeight;
                // Such a cluster comes once in so many, so its search costs little on average, however long it is.
                work +=
                    cluster.Value > tuning.Tolerance
                        ? tuning.SearchWork * Math.Min(links * links * links, MostLinks) * Math.Exp(Math.Min(SurpriseOf(cluster), 40))
                        : 0;
                mostSlack = Math.Max(mostSlack, cluster.Value);
                isSettled &= SeenBeyond(cluster) >= Math.Min(caution, 0) || cluster.Evidence.Confirmation > 0;
                // A preset that asks for less evidence than the default also sweeps too narrowly to see the rivals that it finds.
                double logOdds =
                    tuning.RiskLevel
                    + Math.Min(caution, 0)
                    + (tuning.RiskPerMargin * MarginOf(cluster))
                    + (tuning.RiskPerDistance * Math.Max(distance - (2 * cluster.Weight), 0));
                risk += Math.Max(links, 1) * Math.Exp(-logOdds);
            }
        }
        return new Verdict(work, mostSlack > tuning.Tolerance && 2 * Dual.Total < distance, mostSlack, risk, isSettled);
    }

    /// <summary>The probability of the rivals' corrections that sweeps of some reach have pruned.</summary>
    public double PrunedRisk(ClassList classes, double reach)
    {
        double risk = 0;
        for (int rival = 1; rival < classes.Count; rival++)
        {
            double gap = classes[0].LogMass - classes[rival].LogMass;
            risk += Math.Exp(-gap * (1 - (tuning.RiskOfPruning * gap / Math.Max(reach, gap + 1e-9)))) - Math.Exp(-gap);
        }
        return risk;
    }

    /// <summary>The nats by which the widest sweep looked further than it had to, to see every lighter rival of a cluster.</summary>
    private double SeenBeyond(in Clusters.Cluster cluster) => (tuning.SeenShare * (cluster.Evidence.Reach - Spread)) - cluster.Value;

    /// <summary>The nats by which the evidence for a cluster passes what it needs.</summary>
    private double MarginOf(in Clusters.Cluster cluster)
    {
        double seen = SeenBeyond(cluster),
            slack = Math.Max(cluster.Value, 0);
        return cluster.Evidence.Confirmation == 0 && seen >= 0
            ? seen
            : Math.Max(
                seen,
                cluster.Evidence.Confirmation
                    - Math.Min(tuning.PerSlack * slack, tuning.TieReach)
                    - (tuning.PerSurprise * SurpriseOf(cluster))
            );
    }

    /// <summary>
    /// How improbable the noise makes a cluster's slack, and how rarely the code fails: a rare miss matters only beside a low rate.
    /// </summary>
    private double SurpriseOf(in Clusters.Cluster cluster) =>
        surprisePerSlack * (Math.Max(cluster.Value, 0) + (tuning.SurpriseOfDistance * Math.Min(distance, MostLinks * typicalWeight)));

    private bool Agrees(int detector) =>
        difference.RootAt(detector) is var root
        && (root < 0 || ((difference[root].Label == 0 || part.HasManyClasses) && Math.Abs(difference[root].Value) <= tuning.Tolerance));

    /// <summary>Lists where the cluster begins for each column of the correction last judged, and then for each fired detector.</summary>
    public void PlaceClusters(ReadOnlySpan<int> fired, List<int> places)
    {
        places.Clear();
        for (int i = 0; i < own.Count; i++)
        {
            places.Add(own[own.RootOf(i)].First);
        }
        foreach (int detector in fired)
        {
            places.Add(own[own.RootAt(detector)].First);
        }
    }

    /// <summary>
    /// Lists the columns by which a rival changes the class of the best correction. Returns false if a cluster of them
    /// lies within one of the stretches.
    /// </summary>
    public bool DiffersOutside(ReadOnlySpan<int> best, ReadOnlySpan<int> rival, List<Stretch> stretches, List<int> change)
    {
        Compare(best, rival);
        change.Clear();
        for (int i = 0; i < difference.Count; i++)
        {
            ref Clusters.Cluster cluster = ref difference[difference.RootOf(i)];
            if (cluster.Label == 0)
            {
                continue;
            }
            foreach (Stretch stretch in stretches)
            {
                if (stretch.Holds(cluster.First) && stretch.Holds(cluster.Last))
                {
                    return false;
                }
            }
            change.Add(difference[i].Column);
        }
        return true;
    }

    /// <summary>Clusters the columns that only one correction has. A value is how much more the other weighs.</summary>
    private void Compare(ReadOnlySpan<int> best, ReadOnlySpan<int> other)
    {
        difference.Clear();
        foreach (int column in best)
        {
            sides[column] = 1;
        }
        foreach (int column in other)
        {
            sides[column] = (byte)(sides[column] == 1 ? 0 : 2);
        }
        foreach (int column in best)
        {
            if (sides[column] == 1)
            {
                difference.Add(column, -weights[column]);
            }
            sides[column] = 0;
        }
        foreach (int column in other)
        {
            if (sides[column] == 2)
            {
                difference.Add(column, weights[column]);
            }
            sides[column] = 0;
        }
    }
}

/// <summary>A sweep as the stopping rule hears it.</summary>
/// <param name="Reach">See <see cref="StoppingRule.ReachOf"/>.</param>
/// <param name="IsGuided">Whether it was planned for this shot.</param>
/// <param name="IsIndependent">False where it was bound to repeat the earlier sweeps, and so confirms nothing.</param>
internal readonly record struct Witness(double Reach, bool IsGuided, bool IsIndependent);

/// <summary>What the sweeps leave open about a correction.</summary>
/// <param name="Work">The columns that a <see cref="BestFirstSearch"/> may try: 0 where no cluster has slack to speak of.</param>
/// <param name="MayBeLight">Whether a lighter rival may weigh under W / 2. The code must correct that at any cost.</param>
/// <param name="MostSlack">That of the cluster that has most.</param>
/// <param name="Risk">The estimated probability that a likelier class was missed.</param>
/// <param name="IsSettled">False where some cluster rests on one sweep that was too narrow for it.</param>
internal readonly record struct Verdict(double Work, bool MayBeLight, double MostSlack, double Risk, bool IsSettled);
