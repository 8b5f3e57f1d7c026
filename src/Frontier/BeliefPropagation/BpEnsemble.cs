using System.Runtime.Intrinsics;
using Frontier.Basics;
using Frontier.Models;

namespace Frontier.BeliefPropagation;

/// <summary>Forms beliefs about one problem after another, on the columns that matter, and hands out their variants as guides.</summary>
internal sealed class BpEnsemble(Part part, byte[] incumbents, WorkMeter meter)
{
    /// <summary>
    /// The columns that a screen takes for each fired detector: by the syndrome, by the first few iterations, and twice as
    /// many by each later set of beliefs. More cost time in proportion, and with fewer, sweeps miss the errors whose
    /// detectors others have cancelled.
    /// </summary>
    private const int FirstColumns = 8,
        SecondColumns = 5,
        MoreColumns = 16;

    /// <summary>Columns for each detection event, used to estimate the cost of belief propagation.</summary>
    private const int PricedColumns = 24;

    /// <summary>Screens count this many fired detectors more, for the sake of nearly empty shots.</summary>
    private const int Spare = 8;

    /// <summary>The iterations between those first two screens.</summary>
    private const int FirstIterations = 3;

    /// <summary>The ranks from one guide's variant to the next one's.</summary>
    private const int Skip = 5;

    private readonly ColumnScreen? screen = ColumnScreen.Pays(part) ? new(part) : null;
    private readonly ColumnChoice choice = new(part.NumColumns);
    private readonly TannerGraph graph = new(part);
    private readonly LayeredBp beliefs = new(meter);

    /// <summary>The variants of the beliefs, those that satisfy the most checks first.</summary>
    private readonly int[] variants = new int[LayeredBp.Variants];

    private int formed,
        used;
    private bool isNew,
        isCovered;

    public Guide Guide { get; } = new(part);

    /// <summary>What the first beliefs on a share of a part cost, as a number of edges. A screen also looks at every column.</summary>
    public static double EdgesFor(Part part, int numFired, double share)
    {
        double screened = PricedColumns * (numFired + Spare) * (double)part.Detectors.Total / part.NumColumns;
        return ColumnScreen.Pays(part)
            ? Math.Min(share * part.Detectors.Total, screened) + (part.NumColumns / 4.0)
            : share * part.Detectors.Total;
    }

    /// <summary>Begins a problem that may use some columns, or all if none are given, after so many sets of beliefs.</summary>
    public void Start(ReadOnlySpan<int> within, int numFormed = 0)
    {
        choice.Start(within);
        (formed, isNew) = (numFormed, true);
    }

    /// <summary>Forms new beliefs, on columns that include those of the known corrections.</summary>
    public void Believe(ReadOnlySpan<int> fired, double[] odds, int[] priors, ReadOnlySpan<int> known, int iterations)
    {
        int size = fired.Length + Spare;
        if (screen is not null && isNew)
        {
            screen.BySyndrome(fired, priors, FirstColumns * size, choice);
            Run(fired, odds, priors, known, FirstIterations);
        }
        if (screen is not null && isCovered)
        {
            long more = formed == 0 ? SecondColumns : (long)MoreColumns << (formed - 1);
            screen.ByBeliefs(graph, beliefs, priors, (int)Math.Min(more * size, part.NumColumns), choice);
        }
        else
        {
            choice.TakeAll();
        }
        Run(fired, odds, priors, known, iterations);
        Vector256<int> unsatisfied = isCovered ? beliefs.Unsatisfied(graph) : default;
        for (int variant = 0; variant < variants.Length; variant++)
        {
            variants[variant] = (unsatisfied[variant] * variants.Length) + variant;
        }
        variants.AsSpan().Sort();
        (formed, used, isNew) = (formed + 1, 0, false);
    }

    /// <summary>Makes the next variant the <see cref="Guide"/>. Returns false where its columns cannot give the shot.</summary>
    /// <remarks>Variants that satisfy the most checks tend to share their mistakes, so they take turns with less sure ones.</remarks>
    public bool Advise(ReadOnlySpan<int> fired, int[] priors, double likely, double columnsPerFired) =>
        isCovered
        && Guide.Choose(
            graph,
            beliefs,
            variants[Skip * used++ % variants.Length] % variants.Length,
            (int)(likely * LogOdds.PerNat),
            (int)(columnsPerFired * (fired.Length + Spare)),
            priors,
            incumbents,
            fired
        );

    private void Run(ReadOnlySpan<int> fired, double[] odds, int[] priors, ReadOnlySpan<int> known, int iterations)
    {
        foreach (int column in known)
        {
            choice.Take(column);
        }
        if (!(isCovered = graph.Build(choice.List(odds), fired)) && screen is not null)
        {
            choice.TakeAll();
            isCovered = graph.Build(choice.List(odds), fired);
        }
        if (isCovered)
        {
            beliefs.Run(graph, priors, iterations, (ulong)formed);
        }
    }
}
