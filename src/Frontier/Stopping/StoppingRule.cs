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
/// <param name="alpha">That of the blind sweeps.</param>
internal sealed class StoppingRule(Part part, int[] positions, Tuning tuning, double alpha)
{
    /// <summary>Rival classes beyond these are not looked at.</summary>
    private const int MostRivals = 8;

    /// <summary>
    /// The most that the cube of a cluster's slack counts, and the most errors that W does: a longer one is seldom the lightest.
    /// </summary>
    private const double MostLinks = 12;

    /// <summary>Sweeps confirm a class where chance would make them agree only once in 2 to this power.</summary>
    private const int UnanimousBits = 6;

    private readonly Clusters own = new(part, positions),
        difference = new(part, positions);
    private readonly byte[] sides = new byte[part.NumColumns];
    private readonly Support[] support = new Support[part.NumDetectors];
    private float[] weights = [];
    private int? numLabelBits;
    private double distance,
        surprisePerSlack,
        typicalWeight,
        branching,
        litCharge,
        caution;

    public DualBound Dual { get; } = new(part);

    /// <summary>Those of the correction last grouped. A root's value is its slack.</summary>
    public Clusters Clusters => own;

    /// <summary>
    /// The nats of a sweep's reach that do not count. Where clusters percolate, a rival may be the sum of one in each slice of the sweep.
    /// </summary>
    public double Spread { get; private set; }

    /// <summary>Begins a subproblem, and with it the regions that are later cut out of it.</summary>
    /// <param name="fired">Its detectors.</param>
    /// <param name="weights">Each column's -log odds, none negative.</param>
    /// <param name="distance">The weight of the lightest logical error, W.</param>
    /// <param name="noise">The shot's.</param>
    /// <param name="caution">The margin that every cluster must have.</param>
    /// <param name="slices">How many times as long as a detector's lifetime its sweeps are.</param>
    public void Start(ReadOnlySpan<int> fired, float[] weights, double distance, in Noise noise, double caution, double slices)
    {
        (this.weights, this.distance, this.caution) = (weights, distance, caution);
        litCharge = -alpha * Math.Log(noise.Crowding);
        Spread = noise.Branching * Math.Log(Math.Max(slices, 1));
        (surprisePerSlack, typicalWeight, branching) = (noise.SurprisePerSlack, noise.TypicalWeight, noise.Branching);
        Dual.Compute(fired, weights);
        foreach (int detector in fired)
        {
            support[detector] = default;
        }
    }

    /// <summary>The weight under which every error must be corrected: W / 2, but no more errors than a search could try.</summary>
    public static double LightOf(double distance, double typicalWeight) => Math.Min(distance / 2, MostLinks * typicalWeight);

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
    /// <param name="summary">How much the sweep counts.</param>
    public bool RecordSweep(ReadOnlySpan<int> fired, ClassList known, SweepResult latest, bool leads, in SweepSummary summary)
    {
        bool compares = known.Count > 0 && !latest.Lost;
        if (compares)
        {
            // Where both have the best class, its corrections are compared, even if one of them ranks it lower.
            (ClassList best, ClassList other) = leads ? (latest.Classes, known) : (known, latest.Classes);
            Compare(best.Correction(0), other.Correction(Math.Max(other.IndexOf(best[0].Label), 0)));
        }
        float reach = (float)summary.Reach,
            setback = summary.IsGuided ? (float)tuning.Setback : 0;
        float worth = summary.IsIndependent ? 1 : 0;
        float floor = (float)(-tuning.MostSetbacks * tuning.Setback);
        bool all = compares;
        foreach (int detector in fired)
        {
            (float held, float confirmation) = support[detector];
            bool agrees = compares && Agrees(detector);
            all &= agrees;
            support[detector] =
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
            ref Support least = ref own[own.RootAt(detector)].Support;
            least = new(
                float.MinNative(least.Reach, support[detector].Reach),
                float.MinNative(least.Confirmation, support[detector].Confirmation)
            );
        }
    }

    /// <summary>Sums up the clusters last grouped.</summary>
    /// <param name="horizon">What begins after this position does not matter.</param>
    /// <param name="clusterGap">The least that union-find has found, if it has found a short logical error.</param>
    public Verdict Judge(int horizon, double clusterGap)
    {
        (double work, double mostSlack, double totalSlack) = (0, 0, 0);
        (bool isConfirmed, bool mayTie) = (true, false);
        double hidden = distance > 0 ? Math.Exp(-distance) : 0;
        for (int i = 0; i < own.Count; i++)
        {
            ref Clusters.Cluster cluster = ref own[i];
            if (!own.IsRoot(i) || cluster.First > horizon)
            {
                continue;
            }
            // A rival and the cluster together are a logical error, so the rival is heavier by at least the headroom.
            (double slack, double headroom) = (Math.Max(cluster.Value, 0), distance - (2 * cluster.Weight));
            if (slack > tuning.Tolerance)
            {
                // A chain that hides from the sweeps has links that earn nothing, each with about an error's weight of slack. A cluster
                // that is a surprise comes once in so many, so its search costs little on average, however long it is.
                double links = slack / typicalWeight;
                work += tuning.SearchWork * Math.Min(links * links * links, MostLinks) * Math.Exp(Math.Min(SurpriseOf(cluster), 40));
            }
            // A rival that passes a quiet detector is charged for it, slack or no slack.
            mayTie |=
                distance > 0
                && Math.Min(headroom, clusterGap) < tuning.Tolerance
                && cluster.Support.Reach - litCharge < tuning.Tolerance / 2;
            isConfirmed &= SeenBeyond(cluster) >= Math.Min(caution, 0) || cluster.Support.Confirmation > 0;
            (mostSlack, totalSlack) = (Math.Max(mostSlack, slack), totalSlack + slack);
            hidden += Evidence.HiddenOdds(tuning, slack, headroom, branching);
        }
        bool mayBeLight = mostSlack > tuning.Tolerance && Dual.Total < LightOf(distance, typicalWeight);
        return new Verdict(work, mayBeLight, mayTie, mostSlack, totalSlack, branching, hidden, isConfirmed);
    }

    /// <summary>
    /// Whether some sweeps that all lead with one class confirm it, although they explain it differently. Those that go astray end in
    /// classes at random, so the more classes there are, the fewer it takes.
    /// </summary>
    public bool AreUnanimous(int numFinders) =>
        numFinders > 1 && (numFinders - 1) * (numLabelBits ??= part.LabelBits().Length) >= UnanimousBits;

    /// <summary>The nats by which the widest sweep looked further than it had to, to see every lighter rival of a cluster.</summary>
    private double SeenBeyond(in Clusters.Cluster cluster) => (tuning.SeenShare * (cluster.Support.Reach - Spread)) - cluster.Value;

    /// <summary>The nats by which the evidence for a cluster passes what it needs.</summary>
    private double MarginOf(in Clusters.Cluster cluster)
    {
        double seen = SeenBeyond(cluster),
            slack = Math.Max(cluster.Value, 0);
        return cluster.Support.Confirmation == 0 && seen >= 0
            ? seen
            : Math.Max(
                seen,
                cluster.Support.Confirmation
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

/// <summary>What the stopping rule needs to know of a sweep.</summary>
/// <param name="Reach">See <see cref="StoppingRule.ReachOf"/>.</param>
/// <param name="IsGuided">Whether it was planned for this shot.</param>
/// <param name="IsIndependent">False where it was bound to repeat the earlier sweeps, and so confirms nothing.</param>
internal readonly record struct SweepSummary(double Reach, bool IsGuided, bool IsIndependent);

/// <summary>What the sweeps leave open about a correction.</summary>
/// <param name="Work">The columns that a <see cref="BestFirstSearch"/> may try: 0 where no cluster has slack to speak of.</param>
/// <param name="MayBeLight">Whether a lighter rival may weigh under W / 2. The code must correct that at any cost.</param>
/// <param name="MayTie">
/// Whether a correction without slack may have a rival of about its weight. A narrow sweep does not see one that passes a quiet detector.
/// </param>
/// <param name="MostSlack">That of the cluster that has most.</param>
/// <param name="TotalSlack">That of all clusters.</param>
/// <param name="Branching">See <see cref="Noise.Branching"/>.</param>
/// <param name="HiddenOdds">The estimated odds that its clusters hide a likelier class.</param>
/// <param name="IsConfirmed">False where some cluster rests on one sweep that was too narrow for it.</param>
internal readonly record struct Verdict(
    double Work,
    bool MayBeLight,
    bool MayTie,
    double MostSlack,
    double TotalSlack,
    double Branching,
    double HiddenOdds,
    bool IsConfirmed
);
