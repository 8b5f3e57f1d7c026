using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;
using Frontier.Stopping;
using Frontier.Sweeps;

namespace Frontier.Subproblems;

/// <summary>
/// Puts the classes of a <see cref="Draft"/> together from its correction, and from the rivals that its regions have found.
/// </summary>
internal sealed class Combiner(Part part, WorkMeter meter)
{
    private const int MostClasses = 64;

    private readonly Convolution convolution = new(null, meter, MostClasses);
    private readonly Clusters clusters = new(part, new int[part.NumColumns]);
    private readonly List<int> change = [];

    /// <summary>Each region's classes, relative to its best: columns, label and log mass are all differences. The rest are spare.</summary>
    private readonly List<ClassList> regions = [];

    /// <summary>For each column, the last region in which a rival changed it. Regions are numbered on from draft to draft.</summary>
    private readonly long[] changedBy = new long[part.NumColumns];

    private readonly bool[] marks = new bool[part.NumColumns];
    private long firstRegion = 1;
    private int count;

    public void Clear() => (firstRegion, count) = (firstRegion + count, 0);

    /// <summary>Drops the rivals that ran along a change of the correction, since they were weighed against the old one.</summary>
    public void Overturn(ReadOnlySpan<int> before, ReadOnlySpan<int> after)
    {
        if (count > 0)
        {
            Subtract(before, after);
            Drop(change.AsSpan(), null);
        }
    }

    /// <summary>
    /// Takes a region's sorted classes. They replace the rivals of the same class that earlier ones found along the same columns.
    /// </summary>
    public void AddRivals(ClassList classes)
    {
        if (classes.Count == 1)
        {
            return;
        }
        if (count == regions.Count)
        {
            regions.Add(new ClassList());
        }
        ClassList own = regions[count];
        own.Clear();
        own.Add(0, 0);
        for (int i = 1; i < Math.Min(classes.Count, MostClasses); i++)
        {
            Subtract(classes.Correction(0), classes.Correction(i));
            clusters.Clear();
            foreach (int column in change)
            {
                clusters.Add(column, 0);
            }
            // The two corrections may also differ in ways that do not change the class.
            for (int member = 0; member < clusters.Count; member++)
            {
                if (clusters[clusters.RootOf(member)].Label != 0)
                {
                    own.Append(clusters[member].Column);
                }
            }
            own.Add(classes[0].Label ^ classes[i].Label, classes[i].LogMass - classes[0].LogMass);
            Drop(own.Correction(i), own[i].Label);
        }
        for (int i = 1; i < own.Count; i++)
        {
            foreach (int column in own.Correction(i))
            {
                changedBy[column] = firstRegion + count;
            }
        }
        count++;
    }

    /// <summary>Returns the mass of the classes that were let go, over the best one's.</summary>
    /// <param name="correction">With each region's best.</param>
    /// <param name="label">Its class.</param>
    /// <param name="classes">Overwritten, with masses relative to that class's.</param>
    public double Finish(ReadOnlySpan<int> correction, ulong label, ClassList classes)
    {
        convolution.Start();
        for (int region = 0; region < count; region++)
        {
            regions[region].Sort();
            convolution.Take(region, regions[region]);
        }
        classes.Clear();
        for (int i = 0; i < convolution.Count && double.IsFinite(convolution.LogMass(i)); i++)
        {
            change.Clear();
            foreach ((int region, int index) in convolution.ChoicesOf(i))
            {
                change.AddRange(regions[region].Correction(index));
            }
            AppendSum(correction, change.AsSpan(), classes);
            classes.Add(label ^ convolution.Label(i), convolution.LogMass(i));
        }
        return convolution.Pruned;
    }

    private void Subtract(ReadOnlySpan<int> one, ReadOnlySpan<int> other)
    {
        change.Clear();
        change.AddRange(one);
        change.AddRange(other);
        IndexLists.CancelPairs(change);
    }

    /// <summary>Drops the rivals that change one of some columns: all, or those of one label.</summary>
    private void Drop(ReadOnlySpan<int> columns, ulong? label)
    {
        foreach (int column in columns)
        {
            ClassList? earlier = changedBy[column] >= firstRegion ? regions[(int)(changedBy[column] - firstRegion)] : null;
            for (int i = 1; i < earlier?.Count; i++)
            {
                if (earlier[i].Label == label || (label is null && earlier.Correction(i).Contains(column)))
                {
                    earlier[i].LogMass = double.NegativeInfinity;
                }
            }
        }
    }

    /// <summary>Appends the columns that two lists hold an odd number of times.</summary>
    private void AppendSum(ReadOnlySpan<int> one, ReadOnlySpan<int> other, ClassList classes)
    {
        for (int pass = 0; pass < 4; pass++)
        {
            foreach (int column in pass % 2 == 0 ? one : other)
            {
                if (pass >= 2 && marks[column])
                {
                    classes.Append(column);
                }
                marks[column] = pass < 2 && !marks[column];
            }
        }
    }
}
