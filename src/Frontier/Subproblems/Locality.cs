using Frontier.Basics;
using Frontier.Models;
using Frontier.Sweeps;
using Frontier.Sweeps.DetectorPlans;

namespace Frontier.Subproblems;

/// <summary>
/// Turns the doubts of a narrow sweep into the places of a <see cref="Draft"/>. A region cannot find a rival that leaves it, so each doubt
/// is widened along the sweep by as much as a rival may reach.
/// </summary>
internal sealed class Locality
{
    /// <summary>The least margin, in lifetimes of a detector.</summary>
    private const int LeastLifetimes = 2;

    /// <summary>The margin in diameters of the code. At half of it, surface codes make up to a tenth more mistakes.</summary>
    private const double Diameters = 1.25;

    /// <summary>Regions climb alone if together they are at most this share of the whole. More saves little.</summary>
    private const double MostShare = 0.85;

    private readonly StepList steps;

    /// <summary>It takes long on a large part, whose regions are mostly too small to ask.</summary>
    private readonly Lazy<bool> logicalsAreLocal;

    /// <param name="part">The columns.</param>
    /// <param name="steps">The forward sweep.</param>
    /// <param name="hop">The steps from an error's first detector to its last.</param>
    /// <param name="percolates">Whether clusters of errors do, so that a rival may reach any distance.</param>
    public Locality(Part part, StepList steps, double hop, bool percolates)
    {
        int[] lifetimes = [.. steps.Ends.Zip(steps.Opens, (end, open) => end - open + 1).Order()];
        (this.steps, Lifetime) = (steps, lifetimes[(int)(0.9 * lifetimes.Length)]);
        Margin = percolates ? steps.Count : MarginOf(part, steps, Lifetime, hop);
        logicalsAreLocal = new(() => LogicalsAreLocal(part, steps, 3 * Lifetime), LazyThreadSafetyMode.PublicationOnly);
    }

    /// <summary>The steps for which nine in ten detectors stay open.</summary>
    public int Lifetime { get; }

    /// <summary>The steps by which a doubt is widened on each side.</summary>
    private int Margin { get; }

    /// <summary>Whether a rival stays within a margin of its doubt, and some steps are as long as so many margins.</summary>
    public bool Spans(double numSteps, double margins) => Margin < steps.Count && numSteps >= margins * Margin && logicalsAreLocal.Value;

    /// <summary>Widens and joins a subproblem's doubts. Returns whether they then leave enough of it out.</summary>
    public bool TryWiden(Subproblem problem)
    {
        double most = MostShare * problem.Share * steps.Count;
        if (!Spans(most, 1))
        {
            return false;
        }
        List<Stretch> doubts = problem.Doubts;
        doubts.Sort(static (a, b) => a.First.CompareTo(b.First));
        (int kept, int covered) = (0, 0);
        for (int i = 0; i < doubts.Count; i++)
        {
            Stretch wide = new(Math.Max(0, doubts[i].First - Margin), Math.Min(steps.Count, doubts[i].End + Margin));
            // Columns reach a lifetime beyond their stretch, and two regions must not share a detector.
            if (kept > 0 && wide.First < doubts[kept - 1].End + (2 * Lifetime))
            {
                covered -= doubts[--kept].Length;
                wide = new Stretch(doubts[kept].First, Math.Max(wide.End, doubts[kept].End));
            }
            doubts[kept++] = wide;
            covered += wide.Length;
        }
        doubts.RemoveRange(kept, doubts.Count - kept);
        return covered <= most;
    }

    /// <summary>Makes a draft of a subproblem's classes, with a place for each of its widened doubts.</summary>
    public void Sketch(Subproblem problem, Draft draft)
    {
        draft.Start(problem.Classes);
        foreach (Stretch doubt in problem.Doubts)
        {
            draft.AddSeeds(steps.PivotsOf(doubt));
            draft.EndPlace();
        }
    }

    private static int MarginOf(Part part, StepList steps, int lifetime, double hop)
    {
        // Experiments are made about as long as their code is wide, so a logical error may be that long too.
        int hops = Enumerable.Range(1, 3).Max(quarter => Diameter(part, steps, steps.Count * quarter / 4, 2 * lifetime));
        long margin = Math.Max((long)lifetime * LeastLifetimes, (long)(Diameters * hops * hop));
        return 2 * margin < steps.Count ? (int)margin : steps.Count;
    }

    /// <summary>The longest path that two searches find among the detectors that close within some steps.</summary>
    private static int Diameter(Part part, StepList steps, int first, int length)
    {
        (int end, int hops) = (steps.Pivot(first), 0);
        for (int search = 0; search < 2; search++)
        {
            Dictionary<int, int> distances = new() { [end] = 0 };
            for (Queue<int> queue = new([end]); queue.TryDequeue(out int detector); )
            {
                (end, hops) = (detector, distances[detector]);
                foreach (int column in part.Rows[detector])
                {
                    foreach (int next in part.Detectors[column])
                    {
                        if ((uint)(steps.Ends[next] - first) < (uint)length && distances.TryAdd(next, hops + 1))
                        {
                            queue.Enqueue(next);
                        }
                    }
                }
            }
        }
        return hops;
    }

    /// <summary>
    /// Whether undetected errors within short windows add up to every class. They do in a memory. They do not at code
    /// capacity, where a logical error runs from the first step to the last.
    /// </summary>
    private static bool LogicalsAreLocal(Part part, StepList steps, int length)
    {
        BitBasis all = new(),
            local = new();
        int missing = part.Labels.Count(label => all.Add(label) >= 0);
        for (int first = 0; first < steps.Count && missing > 0; first += (length + 1) / 2)
        {
            Dictionary<int, int> bits = [];
            int end = Math.Min(first + length, steps.Count);
            for (int step = first; step < end; step++)
            {
                foreach (int detector in steps.Neighbours[step])
                {
                    bits.TryAdd(detector, bits.Count);
                }
            }
            // A row is a sum of columns: its label, and above that its detectors. Where those cancel, only the label is left.
            ulong[] row = new ulong[1 + ((bits.Count + 63) / 64)];
            var sums = new BitBasis(row.Length);
            for (int step = first; step < end && missing > 0; step++)
            {
                foreach (int column in steps.Columns[step])
                {
                    Array.Clear(row);
                    row[0] = part.Labels[column];
                    foreach (int detector in part.Detectors[column])
                    {
                        row[1 + (bits[detector] / 64)] |= 1UL << bits[detector];
                    }
                    missing -= sums.Add(row) is >= 0 and < 64 && local.Add(row[0]) >= 0 ? 1 : 0;
                }
            }
        }
        return missing == 0;
    }
}
