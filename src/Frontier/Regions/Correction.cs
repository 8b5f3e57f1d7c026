using CommunityToolkit.HighPerformance;
using Frontier.Models;

namespace Frontier.Regions;

/// <summary>The correction of a large shot, from which regions take their clusters, and into which they put better ones.</summary>
internal sealed class Correction(Part part)
{
    /// <summary>For each detector, the first link to a column that has flipped it at some time. Links count from 1.</summary>
    private readonly int[] heads = new int[part.NumDetectors];

    private readonly List<(int Column, int Next)> links = [default];
    private readonly bool[] has = new bool[part.NumColumns];
    private readonly List<int> added = [];

    public bool Has(int column) => has[column];

    public void Clear()
    {
        foreach (int column in added)
        {
            has[column] = false;
            foreach (int detector in part.Detectors[column])
            {
                heads[detector] = 0;
            }
        }
        added.Clear();
        links.RemoveRange(1, links.Count - 1);
    }

    public void Toggle(ReadOnlySpan<int> columns)
    {
        foreach (int column in columns)
        {
            if (has[column] ^= true)
            {
                added.Add(column);
                foreach (int detector in part.Detectors[column])
                {
                    links.Add((column, heads[detector]));
                    heads[detector] = links.Count - 1;
                }
            }
        }
    }

    /// <summary>Moves every cluster that touches a region into it. The region grows to hold them.</summary>
    public void CutOut(Region region)
    {
        region.Correction.Clear();
        for (int i = 0; i < region.Detectors.Length; i++)
        {
            for (int link = heads[region.Detectors[i]]; link != 0; link = links[link].Next)
            {
                if (links[link].Column is int column && has[column])
                {
                    has[column] = false;
                    region.Correction.Add(column);
                    region.Add(part.Detectors[column]);
                }
            }
        }
        region.Fired.Clear();
        part.Apply(region.Correction.AsSpan(), region.Fired);
    }

    /// <summary>Moves all columns into a list.</summary>
    public void Drain(List<int> columns)
    {
        columns.Clear();
        foreach (int column in added)
        {
            if (has[column])
            {
                columns.Add(column);
                has[column] = false;
            }
        }
    }
}
