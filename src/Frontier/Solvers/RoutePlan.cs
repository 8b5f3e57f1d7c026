using Frontier.Basics;
using Frontier.Escalation;
using Frontier.MinSum;
using Frontier.Models;
using Frontier.Ordering;
using Frontier.Paths;
using Frontier.Stopping;
using Frontier.Subproblems;
using Frontier.UnionFind;

namespace Frontier.Solvers;

/// <summary>A part compiled for its <see cref="Route"/>: all that the stages share between shots and threads.</summary>
internal sealed class RoutePlan : IPartPlan
{
    /// <summary>Each nat makes a sweep cost half again, so deeper gaps are left to the paths where there are any.</summary>
    private const double MostSweptDepth = 10;

    /// <summary>Where there are none, sweeps from this Δ on find most near rivals, in a few times the usual time.</summary>
    private const double RankingDelta = 9;

    private readonly Lazy<DetectorOrders> orders;
    private readonly Schedule asked;

    /// <param name="part">The columns.</param>
    /// <param name="orders">Of the blind sweeps.</param>
    /// <param name="schedule">The options.</param>
    /// <param name="obstacle">What the tuned sweep cannot hold, or null. The blind rungs then take the paper's sweep.</param>
    public RoutePlan(Part part, Lazy<DetectorOrders> orders, Schedule schedule, string? obstacle)
    {
        this.orders = orders;
        var plain = new PartWeights(part, folds: obstacle is null);
        MatchingGraph? graph = obstacle is null && (schedule.TakesShortcuts || schedule.GapDepth > 0) ? MatchingGraph.Of(part) : null;
        Paths = graph is not null && schedule.GapDepth > 0 ? PathGraph.Of(graph) : null;
        (asked, Depth) = (schedule, part.HasObservables ? schedule.GapDepth ?? 0 : 0);
        schedule = schedule with
        {
            GapDepth =
                schedule.GapDepth is not (> 0 and < double.PositiveInfinity) ? null
                : Paths is null ? schedule.GapDepth
                : Math.Min(schedule.GapDepth.Value, MostSweptDepth),
            MinDelta = schedule.MinDelta
                ?? (Paths is null && double.IsInfinity(Depth) ? Math.Min(RankingDelta, schedule.Delta ?? RankingDelta) : null),
        };
        (IBlindPlan blind, int[] lightest, UnionFindPlan? unionFind) = (null!, [], null);
        string why = "the options ask for every shot to be swept";
        Processors.Run(
            part.NumColumns >= Part.ManyColumns,
            () =>
                blind = obstacle is null
                    ? new DetectorSweeps(plain, orders.Value, schedule)
                    : new ColumnSweeps(part, orders.Value, schedule.BlindAlpha),
            () =>
            {
                lightest = LogicalSearch.Lightest(part, plain.Weights, isGraph: graph is { Hyperedges: [] });
                unionFind = schedule.TakesShortcuts ? UnionFindPlan.Of(graph, lightest, schedule, out why) : null;
                _ = unionFind is { IsLocal: true } ? part.Neighbours : null;
            }
        );
        (UnionFind, Parity) = (unionFind, new ParitySolver(part, orders.Value.Forward));
        Climb = new ClimbPlan(plain, schedule, new Ladder(part, schedule, blind.Width), blind, lightest, Paths is not null);
        MinSum = (obstacle, graph) is (null, null) ? MinSumOf(Climb, orders.Value.Forward) : null;
        if (MinSum is not null)
        {
            Tuning tuning = schedule.Tuning with { PerSurprise = schedule.Tuning.PerSurpriseBesideMinSum };
            Climb = Climb with { Schedule = schedule with { Tuning = tuning } };
        }
        Stages =
            obstacle is not null ? $"sweeps, one error at a time. No faster stage takes {obstacle}"
            : MinSum is not null
                ? $"min-sum on shots of {MinSum.LeastEvents} events or more, then sweeps of the rest. No union-find, since {why}"
            : UnionFind is null ? $"sweeps. No union-find, since {why}"
            : UnionFind.IsLocal ? "union-find, then a sweep of each region in doubt"
            : "union-find, then sweeps of the shots in doubt";
        Stages += Paths is not null ? ". Paths estimate deep gaps" : "";
    }

    public ClimbPlan Climb { get; }

    /// <summary>Null where the part has no matching graph, or every shot is to be swept.</summary>
    public UnionFindPlan? UnionFind { get; }

    /// <summary>Null where the part has a matching graph, or min-sum does not pay, or every shot is to be swept.</summary>
    public MinSumPlan? MinSum { get; }

    /// <summary>Null where the part has no matching graph, or no depth of gaps is asked for.</summary>
    public PathGraph? Paths { get; }

    /// <summary>The depth of gaps that is asked for, or 0. It may be infinite.</summary>
    public double Depth { get; }

    public ParitySolver Parity { get; }

    /// <summary>For shots that need a column whose odds the tuned sweep has raised. Threads that race here compile equal copies.</summary>
    public RoutePlan ByColumns => field ??= new RoutePlan(Climb.Part, orders, asked, "odds below 1e-40");

    public int Width => Climb.Blind.Width;

    public string OrderName => orders.Value.Name;

    public string Stages { get; }

    public int NumFolded => Climb.Plain.Folded.Length;

    public bool HasFirstDecoder => UnionFind is not null || MinSum is not null;

    public bool Foresees => MinSum is not null;

    public IPartSolver CreateSolver(WorkMeter meter) => new Route(this, meter);

    private static MinSumPlan? MinSumOf(ClimbPlan climb, int[] order) =>
        climb
            is { Schedule: { TakesShortcuts: true, IsBatched: true, GapDepth: null } schedule, Part: var part, Plain.Weights: var weights }
        && part.NumDetectors >= schedule.Sizes.Medium
        && climb.Lightest.Sum(column => weights[column]) > schedule.Sizes.Distant
            ? MinSumPlan.Of(part, weights, order, climb.Blind.Slices, schedule.Sizes.Busy, schedule.Tuning.MostDoubt)
            : null;
}
