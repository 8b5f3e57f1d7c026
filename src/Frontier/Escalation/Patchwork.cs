using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>Puts the classes of a problem together from its settled columns and the classes of its pieces.</summary>
internal sealed class Patchwork
{
    public const int MostClasses = 64;

    private readonly List<int> columns = [], scratch = [], ends = [];

    /// <summary>Each piece's runners-up, as changes to its best: columns, label and log mass are all relative.</summary>
    private readonly ClassList rivals = new(), before = new();

    /// <summary>The runners-up from before the split, relative in the same way.</summary>
    private readonly ClassList earlier = new();

    private double logMass;

    public void Clear()
    {
        columns.Clear();
        ends.Clear();
        rivals.Clear();
        earlier.Clear();
        logMass = 0;
    }

    public void AddSettled(int column, double weight)
    {
        columns.Add(column);
        logMass -= weight;
    }

    public void AddEarlierRival(ReadOnlySpan<int> change, ulong label, double gap)
    {
        earlier.Append(change);
        // The pieces have looked closer, so it must not even tie with their answer.
        earlier.Add(label, -Math.Max(gap, 0.01));
    }

    public void AddPiece(ClassList classes)
    {
        columns.AddRange(classes.Correction(0));
        logMass += classes[0].LogMass;
        for (int i = 1; i < Math.Min(classes.Count, MostClasses); i++)
        {
            rivals.Append(classes.Correction(0));
            rivals.Append(classes.Correction(i));
            rivals.Add(classes[0].Label ^ classes[i].Label, classes[i].LogMass - classes[0].LogMass);
        }
        ends.Add(rivals.Count);
    }

    /// <param name="part">The columns.</param>
    /// <param name="marks">False for every column, before and after.</param>
    /// <param name="classes">Overwritten.</param>
    public void Finish(Part part, bool[] marks, ClassList classes)
    {
        // A piece may have undone a settled column.
        foreach (int column in columns)
        {
            marks[column] ^= true;
        }
        classes.Clear();
        foreach (int column in columns)
        {
            if (marks[column])
            {
                classes.Append(column);
                marks[column] = false;
            }
        }
        classes.Add(part.LabelOf(classes.Pending), logMass);
        for (int piece = 0, first = 0; piece < ends.Count; first = ends[piece++])
        {
            if (ends[piece] > first)
            {
                Convolve(classes, first, ends[piece]);
            }
        }
        before.Clear();
        for (int i = 0; i < earlier.Count; i++)
        {
            AddChanged(before, classes.Correction(0), earlier.Correction(i), classes[0].Label ^ earlier[i].Label, classes[0].LogMass + earlier[i].LogMass);
        }
        classes.Unite(before);
    }

    private void AddChanged(ClassList classes, ReadOnlySpan<int> correction, ReadOnlySpan<int> change, ulong label, double mass)
    {
        scratch.Clear();
        scratch.AddRange(correction);
        scratch.AddRange(change);
        IndexLists.CancelPairs(scratch);
        classes.Append(scratch.AsSpan());
        classes.Add(label, mass);
    }

    private void Convolve(ClassList classes, int first, int end)
    {
        before.CopyFrom(classes);
        for (int i = 0; i < before.Count; i++)
        {
            for (int j = first; j < end; j++)
            {
                ulong label = before[i].Label ^ rivals[j].Label;
                double mass = before[i].LogMass + rivals[j].LogMass;
                if (classes.IndexOf(label) is >= 0 and int known)
                {
                    classes[known].LogMass = ClassList.LogAdd(classes[known].LogMass, mass);
                }
                // Both lists are sorted, so this many products are at least as likely.
                else if ((i + 1) * (j - first + 1) <= MostClasses)
                {
                    AddChanged(classes, before.Correction(i), rivals.Correction(j), label, mass);
                }
            }
        }
        classes.Sort(MostClasses);
    }
}
