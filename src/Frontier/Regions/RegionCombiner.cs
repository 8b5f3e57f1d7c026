using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;
using Frontier.Sweeps;

namespace Frontier.Regions;

/// <summary>Puts the classes of a shot together from one correction, and from the rivals that its pieces have found.</summary>
internal sealed class RegionCombiner(Part part, WorkMeter meter)
{
    public const int MostClasses = 64;

    private readonly Convolution convolution = new(null, meter, MostClasses);
    private readonly List<int> change = [];

    /// <summary>Each piece's classes, relative to its best: columns, label and log mass are all differences. The rest are spare.</summary>
    private readonly List<ClassList> pieces = [];

    /// <summary>The rivals from before the shot was split, relative in the same way.</summary>
    private readonly ClassList earlier = new(),
        before = new();

    /// <summary>For each column, the last piece whose rival changed it. Pieces are numbered on from shot to shot.</summary>
    private readonly long[] changedBy = new long[part.NumColumns];

    private readonly bool[] marks = new bool[part.NumColumns];
    private long firstPiece = 1;
    private int count;

    /// <summary>The mass of the classes that were let go, over the best one's.</summary>
    public double Pruned => convolution.Pruned;

    public void Clear()
    {
        (firstPiece, count) = (firstPiece + count, 0);
        earlier.Clear();
    }

    public void AddEarlierRival(ReadOnlySpan<int> change, ulong label, double gap)
    {
        earlier.Append(change);
        // The pieces have looked closer, so it must not even tie with their answer.
        earlier.Add(label, -Math.Max(gap, 0.01));
    }

    /// <summary>Takes the classes of a piece. They replace the rivals that an overlapping piece has found along the same columns.</summary>
    /// <param name="classes">Likeliest first.</param>
    /// <param name="overlaps">Whether it may overlap earlier pieces.</param>
    public void AddPiece(ClassList classes, bool overlaps)
    {
        if (classes.Count == 1)
        {
            return;
        }
        if (count == pieces.Count)
        {
            pieces.Add(new ClassList());
        }
        ClassList own = pieces[count];
        own.Clear();
        own.Add(0, 0);
        for (int i = 1; i < Math.Min(classes.Count, MostClasses); i++)
        {
            change.Clear();
            change.AddRange(classes.Correction(0));
            change.AddRange(classes.Correction(i));
            IndexLists.CancelPairs(change);
            own.Append(change.AsSpan());
            own.Add(classes[0].Label ^ classes[i].Label, classes[i].LogMass - classes[0].LogMass);
            foreach (int column in overlaps ? change.AsSpan() : [])
            {
                if (
                    changedBy[column] - firstPiece is >= 0 and long other
                    && other < count
                    && pieces[(int)other].IndexOf(own[i].Label) is > 0 and int same
                )
                {
                    pieces[(int)other][same].LogMass = double.NegativeInfinity;
                }
                changedBy[column] = firstPiece + count;
            }
        }
        count++;
    }

    /// <param name="correction">With each piece's best. A column that is listed twice cancels.</param>
    /// <param name="label">Its class.</param>
    /// <param name="logMass">That of its class.</param>
    /// <param name="classes">Overwritten.</param>
    public void Finish(ReadOnlySpan<int> correction, ulong label, double logMass, ClassList classes)
    {
        convolution.Start();
        for (int piece = 0; piece < count; piece++)
        {
            pieces[piece].Sort();
            convolution.Take(piece, pieces[piece]);
        }
        classes.Clear();
        for (int i = 0; i < convolution.Count && double.IsFinite(convolution.LogMass(i)); i++)
        {
            change.Clear();
            foreach ((int piece, int index) in convolution.ChoicesOf(i))
            {
                change.AddRange(pieces[piece].Correction(index));
            }
            AppendSum(correction, change.AsSpan(), classes);
            classes.Add(label ^ convolution.Label(i), logMass + convolution.LogMass(i));
        }
        before.Clear();
        for (int i = 0; i < earlier.Count; i++)
        {
            AppendSum(classes.Correction(0), earlier.Correction(i), before);
            before.Add(classes[0].Label ^ earlier[i].Label, classes[0].LogMass + earlier[i].LogMass);
        }
        classes.Unite(before);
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
