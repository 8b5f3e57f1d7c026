using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;

namespace Frontier.Regions;

/// <summary>The detectors around one doubt, and the piece of a shot's correction that lies there. Its memory is reused.</summary>
internal sealed class Region(Part part)
{
    private readonly bool[] isInside = new bool[part.NumDetectors];
    private readonly List<int> detectors = [];

    public ReadOnlySpan<int> Detectors => detectors.AsSpan();

    /// <summary>The clusters of the correction that reach into the region.</summary>
    public List<int> Correction { get; } = [];

    /// <summary>Their syndrome, ascending.</summary>
    public List<int> Fired { get; } = [];

    public bool Holds(int detector) => isInside[detector];

    /// <summary>Makes it the detectors within so many columns of some others.</summary>
    public void Surround(ReadOnlySpan<int> seeds, int hops)
    {
        foreach (int detector in detectors)
        {
            isInside[detector] = false;
        }
        detectors.Clear();
        Add(seeds);
        IndexLists neighbours = part.Neighbours;
        for (int done = 0; hops > 0; hops--)
        {
            for (int end = detectors.Count; done < end; done++)
            {
                Add(neighbours[detectors[done]]);
            }
        }
    }

    public void Add(ReadOnlySpan<int> more)
    {
        foreach (int detector in more)
        {
            if (!isInside[detector])
            {
                isInside[detector] = true;
                detectors.Add(detector);
            }
        }
    }
}
