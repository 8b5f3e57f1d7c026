using Frontier.Basics;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Ordering;
using Frontier.Regions;
using Frontier.Stopping;
using Frontier.Sweeps;
using Frontier.Sweeps.DetectorPlans;
using Frontier.Sweeps.Detectors;
using Frontier.UnionFind;

namespace Frontier.Solvers;

/// <summary>A part compiled for its <see cref="Route"/>: all that the stages share between shots and threads.</summary>
internal sealed class RoutePlan : IPartPlan
{
    /// <summary>
    /// The margins of a model, and of a stretch in it, from which sweeps are watched. Below, the next rung costs no more than going back.
    /// </summary>
    private const double WatchedModel = 6,
        WatchedStretch = 2;

    private readonly DetectorOrders orders;
    private readonly DivergenceLimits? watch;

    public RoutePlan(Part part, DetectorOrders orders, Schedule schedule)
    {
        (Part, this.orders, Schedule) = (part, orders, schedule);
        Forward = new DetectorPlan(part, new StepList(part, orders.Forward), schedule.BlindAlpha);
        Backward = !schedule.Backward ? Forward : new DetectorPlan(part, new StepList(part, orders.Backward), schedule.BlindAlpha);
        Weights = Array.ConvertAll(part.Probabilities, WeightOf);
        Ladder = new Ladder(part, schedule, Width);
        Folded = [.. Enumerable.Range(0, part.NumColumns).Where(column => part.Probabilities[column] > 0.5)];
        NumErased = part.Probabilities.Count(IsErased);
        LogNothing = part.Probabilities.Sum(probability => Math.Log(Math.Max(probability, 1 - probability)));
        int[] lifetimes = [.. Forward.Steps.Ends.Zip(Forward.Steps.Opens, (end, open) => end - open + 1).Order()];
        Lifetime = lifetimes[(int)(0.9 * lifetimes.Length)];
        double hop = OrderSearch.Cost(part, OrderSearch.Weights(part), orders.Forward) * Forward.Count / part.NumDetectors;
        Margin = Locality.Margin(part, Forward.Steps, Lifetime, hop);
        string obstacle = "the options ask for every shot to be swept";
        MatchingGraph? graph = schedule.TakesShortcuts ? MatchingGraph.Of(part) : null;
        int[] lightest = LogicalSearch.Lightest(part, Weights, isGraph: graph is { Hyperedges: [] });
        Graph = schedule.TakesShortcuts ? UnionFindPlan.Of(graph, lightest, schedule.GapDepth ?? 0, schedule.Tuning, out obstacle) : null;
        Complements = graph is not null && schedule.GapDepth > 0 ? ComplementaryPlan.Of(graph, schedule.BlindAlpha) : [];
        Stages =
            Graph is null ? $"sweeps. No union-find, since {obstacle}"
            : Graph.IsLocal ? "union-find, then a sweep of each region in doubt"
            : "union-find, then sweeps of the shots in doubt";
        Stages += Complements.Length > 0 ? ". A sweep of the other class measures deep gaps" : "";
        _ = Graph is { IsLocal: true } ? part.Neighbours : null;
        // Halfway from the last decisive column to the end, since the rival of a cluster may begin before it does.
        int horizon =
            (
                Enumerable.Range(0, part.NumDecisive).Select(detector => Forward.Steps.Ends[detector]).DefaultIfEmpty(-1).Max()
                + Forward.Count
            ) / 2;
        Climb = new ClimbPlan(part, schedule, Ladder, Weights, Forward.StepOfColumn, (double)Forward.Count / Lifetime, horizon, lightest);
        watch =
            Ladder.FirstGuided > 3 && Forward.Count > WatchedModel * Margin
                ? new DivergenceLimits(Lifetime, NatsPerFired(), [Ladder.Rungs[2].Pruning, Ladder.Rungs[3].Pruning])
                : null;
        Parity = new ParitySolver(part, orders.Forward);
    }

    public Part Part { get; }

    public Schedule Schedule { get; }

    public Ladder Ladder { get; }

    public ClimbPlan Climb { get; }

    public DetectorPlan Forward { get; }

    public DetectorPlan Backward { get; }

    /// <summary>Each column's -log odds, once folded.</summary>
    public float[] Weights { get; }

    /// <summary>The columns that are likelier than not. The sweeps start from their having occurred.</summary>
    public int[] Folded { get; }

    /// <summary>The columns among which a blind sweep cannot prune.</summary>
    public int NumErased { get; }

    /// <summary>The log probability that the folded columns occur, and no others.</summary>
    public double LogNothing { get; }

    /// <summary>The steps for which nine in ten detectors stay open.</summary>
    public int Lifetime { get; }

    /// <inheritdoc cref="Locality.Margin"/>
    public int Margin { get; }

    /// <summary>Null where the part has no matching graph, or every shot is to be swept.</summary>
    public UnionFindPlan? Graph { get; }

    /// <summary>The sweeps that measure deep gaps, if those are asked for and the part is a memory on a graph.</summary>
    public ComplementaryPlan[] Complements { get; }

    public ParitySolver Parity { get; }

    /// <summary>For shots whose priors the detector sweep cannot hold.</summary>
    public ColumnClimbingPlan Columns => field ??= new ColumnClimbingPlan(Part, orders, Schedule);

    public int Width => Math.Max(Forward.Steps.Width, Backward.Steps.Width);

    public string OrderName => orders.Name;

    public string Stages { get; }

    /// <summary>Whether the detector sweep's scores and masses have room for a probability.</summary>
    public static bool Holds(double probability) => Scores.Odds(probability) is 0 or >= Scores.LeastOdds;

    public static bool IsErased(double probability) => Math.Abs(probability - 0.5) < 0.05;

    public static float WeightOf(double probability) => (float)Math.Min(-Math.Log(Scores.Odds(probability)), Part.Impossible);

    /// <summary>Null where a sweep is too short or too wide to be worth watching.</summary>
    public DivergenceLimits? WatchOver(Stretch stretch, Pruning pruning) =>
        stretch.Length > WatchedStretch * Margin && pruning.Delta < watch?.Wider[0].Delta ? watch : null;

    /// <summary>Union-find has seen a rival near. This is the risk of those that lie beyond the sweeps' reach.</summary>
    public double RiskOfDoubt(double reach) => Schedule.Tuning.RiskOfDoubt * Graph!.MassBeyond(reach);

    public IPartSolver CreateSolver(WorkMeter meter) => new Route(this, meter);

    /// <summary>The expected weight of a shot's errors, over its expected number of fired detectors.</summary>
    private double NatsPerFired()
    {
        double weight = 0,
            fired = double.Epsilon;
        for (int column = 0; column < Part.NumColumns; column++)
        {
            weight += Weights[column] * Math.Min(Part.Probabilities[column], 1 - Part.Probabilities[column]);
        }
        for (int detector = 0; detector < Part.NumDetectors; detector++)
        {
            double bias = 1;
            foreach (int column in Part.Rows[detector])
            {
                bias *= Math.Abs(1 - (2 * Part.Probabilities[column]));
            }
            fired += (1 - bias) / 2;
        }
        return weight / fired;
    }
}
