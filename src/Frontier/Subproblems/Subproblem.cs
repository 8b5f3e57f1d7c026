using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;
using Frontier.Stopping;
using Frontier.Sweeps;

namespace Frontier.Subproblems;

/// <summary>
/// Some detectors, the events among them, and what the search has found there so far. It is a whole shot, or a region that was cut out of
/// a <see cref="Draft"/>. Every kind of sweep takes one. Its memory is reused.
/// </summary>
internal sealed class Subproblem(Part part)
{
    private readonly List<int> events = [];
    private bool[] isInside = [];
    private int[] detectors = [];
    private int numDetectors;

    /// <summary>
    /// The best class of the first sweep that was not lost, and the independent ones that agree, or -1 once one does not.
    /// </summary>
    private (ulong Label, int Count) finders;

    /// <summary>Changes whenever it becomes another subproblem.</summary>
    public long Serial { get; private set; }

    public bool IsWhole { get; private set; }

    /// <summary>Those of a region, in no order.</summary>
    public ReadOnlySpan<int> Detectors => detectors.AsSpan(0, numDetectors);

    /// <summary>Its share of the part's detectors.</summary>
    public double Share => IsWhole ? 1 : (double)numDetectors / part.NumDetectors;

    /// <summary>The detectors that its corrections must flip, ascending.</summary>
    public ReadOnlySpan<int> Events => events.AsSpan();

    /// <summary>The columns by which the draft explained a region's events.</summary>
    public List<int> Incumbent { get; } = [];

    /// <summary>All that its search has found, likeliest first.</summary>
    public ClassList Classes { get; private set; } = new();

    /// <summary>The rung of the ladder that it takes next.</summary>
    public int Rung { get; set; }

    /// <summary>The Δ of its last rung. No later one is narrower.</summary>
    public double Delta { get; set; }

    /// <summary>How far below the best class its sweeps have looked everywhere: infinite where one pruned nothing.</summary>
    public double Reach { get; set; }

    public Trail Trail { get; set; }

    /// <summary>Whether at most one sweep has explained it without help.</summary>
    public bool IsSeldomFound => finders.Count is 0 or 1;

    /// <summary>The independent sweeps that have led with its best class, or 0 if any has led with another.</summary>
    public int NumFinders => finders.Count > 0 && finders.Label == Classes[0].Label ? finders.Count : 0;

    /// <summary>The stretches of the forward sweep in which its best correction is in doubt.</summary>
    public List<Stretch> Doubts { get; } = [];

    /// <summary>The list size after each step of the sweep that gave the best class, where the meter traces.</summary>
    public List<int> ListSizes { get; } = [];

    /// <summary>Makes it a whole shot, whose classes join those in a list of the caller's.</summary>
    public void TakeWhole(ReadOnlySpan<int> fired, ClassList classes)
    {
        Classes = classes;
        Reset(isWhole: true);
        events.AddRange(fired);
    }

    /// <summary>Makes it the detectors within so many columns of some others, as yet without events.</summary>
    public void Surround(ReadOnlySpan<int> seeds, int hops)
    {
        Reset(isWhole: false);
        Classes.Clear();
        if (detectors.Length == 0)
        {
            (isInside, detectors) = (new bool[part.NumDetectors], new int[part.NumDetectors + 1]);
        }
        foreach (int detector in Detectors)
        {
            isInside[detector] = false;
        }
        numDetectors = 0;
        Incumbent.Clear();
        Add(seeds);
        for (int done = 0; hops > 0; hops--)
        {
            IndexLists neighbours = part.Neighbours;
            for (int end = numDetectors; done < end; done++)
            {
                Add(neighbours[detectors[done]]);
            }
        }
    }

    /// <summary>Takes a column of the draft, and grows to hold its detectors.</summary>
    public void Take(int column)
    {
        Incumbent.Add(column);
        Add(part.Detectors[column]);
    }

    /// <summary>Makes the syndrome of the columns taken its events, and their class its first.</summary>
    public void Close(Shot shot)
    {
        part.Apply(Incumbent.AsSpan(), events);
        // A little below its own mass, so that any sweep that finds the same correction leads.
        Classes.Set(part.LabelOf(Incumbent.AsSpan()), shot.LogMassOf(Incumbent.AsSpan()) - 0.01, Incumbent.AsSpan());
    }

    /// <summary>Whether a sweep's best class replaces the best so far.</summary>
    public bool IsLedBy(SweepResult sweep) =>
        !sweep.Lost && (Classes.Count == 0 || sweep.Supersedes || sweep.LogMass >= Classes[0].LogMass);

    /// <summary>Takes in a sweep's classes. A lost one has no reach, unless it pruned nothing and so is a proof.</summary>
    /// <param name="sweep">Of this subproblem.</param>
    /// <param name="isIndependent">False where it was bound to repeat an earlier one.</param>
    public void Absorb(SweepResult sweep, bool isIndependent)
    {
        if (!sweep.Lost && finders.Count >= 0)
        {
            ulong label = sweep.Classes[0].Label;
            finders = finders.Count == 0 ? (label, 1) : (label, label == finders.Label ? finders.Count + (isIndependent ? 1 : 0) : -1);
        }
        if (sweep.ListSizes.Count > 0 && (Classes.Count == 0 || IsLedBy(sweep)))
        {
            ListSizes.Clear();
            ListSizes.AddRange(sweep.ListSizes);
        }
        if (sweep.Supersedes)
        {
            Classes.Supersede(sweep.Classes);
        }
        else if (!sweep.Lost)
        {
            Classes.Unite(sweep.Classes);
        }
        if (!sweep.Lost || double.IsPositiveInfinity(sweep.Reach))
        {
            Reach = Math.Max(Reach, sweep.Reach);
        }
    }

    private void Add(ReadOnlySpan<int> more)
    {
        (bool[] inside, int[] list, int count) = (isInside, detectors, numDetectors);
        foreach (int detector in more)
        {
            list[count] = detector;
            count += inside[detector] ? 0 : 1;
            inside[detector] = true;
        }
        numDetectors = count;
    }

    private void Reset(bool isWhole)
    {
        Serial++;
        IsWhole = isWhole;
        (Rung, Delta, Reach, Trail, finders) = (0, 0, 0, default, default);
        events.Clear();
        ListSizes.Clear();
    }
}
