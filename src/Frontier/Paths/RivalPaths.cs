using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;
using Frontier.Subproblems;
using Frontier.Sweeps;

namespace Frontier.Paths;

/// <summary>
/// Estimates each observable's gap on a matching graph, however deep it is. A rival is the correction plus a path that flips the
/// observable, and its class weighs what all such paths do.
/// </summary>
internal sealed class RivalPaths
{
    /// <summary>The most nodes through which the cycles of a torus are summed, and the most times that the answer changes.</summary>
    private const int MostCycles = 6,
        MostChanges = 3;

    /// <summary>Cycles are not looked for where they would be so small a share of the paths between boundaries.</summary>
    private const double Negligible = 0.1;

    /// <summary>The log odds of a rival that ties, but has not proved lighter.</summary>
    private const double Tie = -1e-3;

    private readonly PathGraph paths;
    private readonly Part part;
    private readonly int[] lightest;
    private readonly Shot shot;
    private readonly EdgeOdds odds;
    private readonly Flood flood;

    /// <summary>Each as the change of the label and of the correction, with its log odds.</summary>
    private readonly ClassList rivals = new();
    private readonly List<int> answer = [],
        change = [],
        rival = [],
        traced = [];
    private readonly List<(double Rank, int Edge)> candidates = [];

    /// <param name="paths">The graph.</param>
    /// <param name="lightest">The columns of the part's lightest logical error, ascending. It need not be a path.</param>
    /// <param name="shot">Gives the weights.</param>
    /// <param name="meter">Polled.</param>
    public RivalPaths(PathGraph paths, int[] lightest, Shot shot, WorkMeter meter)
    {
        (this.paths, part, this.lightest, this.shot, odds) = (paths, paths.Graph.Part, lightest, shot, new EdgeOdds(paths));
        flood = new Flood(paths, odds, meter);
    }

    /// <summary>Adds the best class's rivals to a sorted list. One that proves lighter becomes the best, except in a stream.</summary>
    /// <param name="classes">Each with its correction.</param>
    /// <param name="measured">Those that are listed with a gap up to this keep it.</param>
    /// <param name="least">Any other is known to have at least this gap, or 0.</param>
    public void AddTo(ClassList classes, double measured, double least)
    {
        for (int turn = 0; turn <= MostChanges; turn++)
        {
            (ulong label, double logMass) = (classes[0].Label, classes[0].LogMass);
            Search(classes.Correction(0));
            for (int i = 0; i < rivals.Count; i++)
            {
                double listed = classes.LogMassOf(label ^ rivals[i].Label) - logMass;
                IndexLists.Sum(answer.AsSpan(), rivals.Correction(i), rival);
                bool leads = rivals[i].LogMass > 0 && turn < MostChanges && part.Cut is null && Gain(rival.AsSpan()) > 0;
                double logOdds = leads ? rivals[i].LogMass : Math.Min(rivals[i].LogMass, Math.Min(-least, Tie));
                if (listed < -measured && logOdds > listed)
                {
                    classes.Set(label ^ rivals[i].Label, logMass + logOdds, rival.AsSpan());
                }
            }
            classes.Sort();
            if (classes[0].Label == label)
            {
                return;
            }
        }
    }

    private double Gain(ReadOnlySpan<int> correction) => shot.LogMassOf(correction) - shot.LogMassOf(answer.AsSpan());

    private void Search(ReadOnlySpan<int> correction)
    {
        answer.Clear();
        answer.AddRange(correction);
        IndexLists.CancelPairs(answer);
        odds.Load(answer.AsSpan(), shot.Priors, shot.Probabilities);
        flood.Load();
        rivals.Clear();
        foreach (Crossing crossing in paths.Crossings)
        {
            flood.Known = 0;
            flood.FromExits(crossing);
            Keep();

            // A post-selected stage, such as cultivation's, has short cycles that are left to the lightest logical error.
            if (crossing.Seam.Length > 0 && (crossing.Exits.Length == 0 || !part.IsPostselected))
            {
                SearchCycles(crossing);
            }
        }
        if (paths.LacksColumns && part.Cut is null)
        {
            IndexLists.Sum(answer.AsSpan(), lightest, rival);
            Keep(lightest, Gain(rival.AsSpan()));
        }
        // The outer code of a hub may need both of a patch's logical errors at once.
        if (paths.Crossings.Length == 2 && rivals.Count == 2)
        {
            IndexLists.Sum(rivals.Correction(0), rivals.Correction(1), change);
            Keep(change.AsSpan(), Math.Min(rivals[0].LogMass, 0) + Math.Min(rivals[1].LogMass, 0));
        }
    }

    /// <summary>
    /// Paths from one side of a seam to the other need not close. But every cycle is among them, so they show which edges of the correction
    /// the best cycles may undo.
    /// </summary>
    private void SearchCycles(Crossing crossing)
    {
        candidates.Clear();
        flood.Known = flood.Total;
        flood.FromSeam(crossing, backward: false);
        if (flood.Total < Negligible * flood.Known)
        {
            return;
        }
        foreach ((int edge, _) in odds.Taken)
        {
            if (flood.MassAt(paths.Graph.Edges[edge].From) is > 0 and double mass)
            {
                candidates.Add((-Math.Log(mass), edge));
            }
        }
        flood.FromSeam(crossing, backward: true);
        foreach (ref (double Rank, int Edge) own in candidates.AsSpan())
        {
            own.Rank -= Math.Log(flood.MassAt(paths.Graph.Edges[own.Edge].From));
        }
        candidates.Sort();
        traced.Clear();
        flood.Trace(traced);
        candidates.Insert(0, (0, traced.Count > 0 ? traced[traced.Count / 2] : crossing.Seam[0].Edge));
        traced.Clear();
        for (int i = 0, left = MostCycles; i < candidates.Count && left > 0; i++)
        {
            if (!traced.Contains(candidates[i].Edge))
            {
                flood.Through(crossing, paths.Graph.Edges[candidates[i].Edge].From);
                flood.Trace(traced);
                Keep();
                (flood.Known, left) = (Math.Max(flood.Known, flood.Total), left - 1);
            }
        }
    }

    private void Keep()
    {
        change.Clear();
        flood.Trace(change);
        foreach (ref int edge in change.AsSpan())
        {
            edge = paths.Graph.Edges[edge].Column;
        }
        IndexLists.CancelPairs(change);
        Keep(change.AsSpan(), Math.Log(flood.Total));
    }

    private void Keep(ReadOnlySpan<int> columns, double logOdds)
    {
        if (part.LabelOf(columns) is not 0 and ulong label && logOdds > Math.Max(rivals.LogMassOf(label), -Part.Impossible / 2))
        {
            rivals.Set(label, logOdds, columns);
        }
    }
}
