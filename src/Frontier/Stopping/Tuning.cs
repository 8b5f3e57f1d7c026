namespace Frontier.Stopping;

/// <summary>
/// The fitted constants of the <see cref="StoppingRule"/>, which <c>benchmarks/fit_rule.py</c> fits again. Weights are in nats.
/// </summary>
internal sealed record Tuning
{
    /// <summary>A sweep has seen the paths whose slack is within this share of its reach.</summary>
    public double SeenShare { get; init; } = 0.5;

    /// <summary>
    /// The confirmation that a cluster needs for each nat of its slack, up to <see cref="TieReach"/>. Where clusters percolate, the slack
    /// only tells how large the shot is.
    /// </summary>
    public double PerSlack { get; init; } = 0.55;

    /// <summary>The confirmation that it needs for each nat by which the model's noise makes that slack improbable.</summary>
    public double PerSurprise { get; init; } = 0.15;

    /// <summary>
    /// The same in a part that min-sum serves. Its rates are so low that a few surprising shots make up much of them, and it has the time.
    /// </summary>
    public double PerSurpriseBesideMinSum { get; init; } = 0.6;

    /// <summary>The confirmation that a place loses with each guided sweep that fails to find it.</summary>
    public double Setback { get; init; } = 6;

    /// <summary>The cap on an event's penalty from sweeps that disagree, in setbacks.</summary>
    public double MostSetbacks { get; init; } = 2;

    /// <summary>Where the cap narrowed a sweep in places, the share of that loss that counts against it everywhere.</summary>
    public double Narrowing { get; init; } = 0.4;

    /// <summary>Two explanations of one place agree if they are of one class, and weigh within this of each other.</summary>
    public double Tolerance { get; init; } = 3;

    /// <summary>The reach that ranks two classes that tie. A nat less will do for each nat of their gap.</summary>
    public double TieReach { get; init; } = 8.6;

    /// <summary>
    /// The columns that the best-first search may try for a cluster that is no surprise, and whose slack is one error's weight.
    /// </summary>
    public double SearchWork { get; init; } = 85;

    /// <summary>
    /// The gap that cluster growth must vouch for, and the share of the shortest logical error that it must keep in hand too.
    /// </summary>
    public double ClusterGap { get; init; } = 5;

    /// <inheritdoc cref="ClusterGap"/>
    public double PerDistance { get; init; } = 0.15;

    /// <summary>The share of that which will do where a second growth, with correlations, agrees.</summary>
    public double CorrelatedShare { get; init; } = 0.65;

    /// <summary>The share of Kraft's bound on the number of paths that lead across a graph.</summary>
    public double PathEntropy { get; init; } = 0.8;

    /// <summary>The share of W that adds to the slack in a cluster's surprise.</summary>
    public double SurpriseOfDistance { get; init; } = 0.2;

    /// <summary>
    /// A cluster hides a rival with odds of (1 + slack) exp(-level - per headroom × (1 - R) × headroom).
    /// </summary>
    public double RiskLevel { get; init; } = 7.2;

    /// <inheritdoc cref="RiskLevel"/>
    public double RiskPerHeadroom { get; init; } = 0.2;

    /// <summary>A bound on the gap is at most (1 - this × R) times the -log odds of the unseen rivals.</summary>
    public double RiskOfPercolation { get; init; } = 0.6;

    /// <summary>
    /// A rival loses more of its mass to pruning than the best class: this share of its gap, where that is as large as the reach.
    /// </summary>
    public double RiskOfPruning { get; init; } = 0.35;

    /// <summary>After guided sweeps, a doubt of union-find's adds odds of this × (1 + slack)² × exp(-slope × cluster gap).</summary>
    public double RiskOfDoubt { get; init; } = 2.5e-5;

    /// <summary>A place that passes a cluster gap has odds of this × exp(-cluster gap), since few of them lie near it.</summary>
    public double RiskOfPass { get; init; } = 0.2;

    /// <summary>The doubt up to which the leader of min-sum stands.</summary>
    public double MostDoubt { get; init; } = 1.7;

    /// <summary>A rival that min-sum finds is left to the sweeps unless it is heavier by this.</summary>
    public double RivalGap { get; init; } = 6;

    /// <summary>A typical leader is wrong with odds of this × R × (the share of shots with a rival + exp(-per distance × W)).</summary>
    public double RiskOfLeader { get; init; } = 0.05;

    /// <inheritdoc cref="RiskOfLeader"/>
    public double RiskPerDistance { get; init; } = 0.09;

    /// <summary>The same, but the first decoders pass all shots but those that are close to a tie.</summary>
    public Tuning Hasty() => this with { ClusterGap = 2, PerDistance = 0.05, MostDoubt = 5, RivalGap = 2 };
}
