using Frontier.Basics;
using Frontier.Models;

namespace Frontier.MinSum;

/// <summary>
/// A part's detectors in two sides, such as the X and the Z detectors of a CSS code. A <i>pair</i> is a column that is the sum of one
/// column on each side, as a Y error is. It needs neither coordinates nor the <c>^</c> of a decomposed model.
/// </summary>
internal sealed class Sides
{
    private readonly Part part;

    /// <summary>A column's key is the XOR of random words for its detectors and of its label, so keys add as columns do.</summary>
    private readonly ulong[] keys;

    private readonly Dictionary<ulong, int> columnOfKey = [];

    public Sides(Part part)
    {
        (this.part, keys) = (part, new ulong[part.NumColumns]);
        for (int column = 0; column < part.NumColumns; column++)
        {
            keys[column] = part.Labels[column] ^ KeyOf(part.Detectors[column]);
            columnOfKey.TryAdd(keys[column], column);
        }
        IsSecond = Colour(FindGroups(out int count), count);
    }

    /// <summary>Each detector's side. The second is the one on which more errors flip an observable.</summary>
    public bool[] IsSecond { get; }

    /// <summary>The two columns that make up a pair, of the first side and of the second, or null for any other column.</summary>
    public (int First, int Second)? HalvesOf(int column)
    {
        ReadOnlySpan<int> detectors = part.Detectors[column];
        (ulong firstKey, int numFirst) = (0, 0);
        foreach (int detector in detectors)
        {
            (firstKey, numFirst) = IsSecond[detector] ? (firstKey, numFirst) : (firstKey ^ KeyOf([detector]), numFirst + 1);
        }
        if (numFirst == 0 || numFirst == detectors.Length)
        {
            return null;
        }
        foreach (int half in part.Rows[detectors[IndexOfFirst(detectors)]])
        {
            if ((keys[half] ^ part.Labels[half]) == firstKey && columnOfKey.TryGetValue(keys[column] ^ keys[half], out int other))
            {
                return (half, other);
            }
        }
        return null;
    }

    private static ulong KeyOf(ReadOnlySpan<int> detectors)
    {
        ulong key = 0;
        foreach (int detector in detectors)
        {
            key ^= SplitMix.Of(~0U + (ulong)detector);
        }
        return key;
    }

    private int IndexOfFirst(ReadOnlySpan<int> detectors)
    {
        int index = 0;
        for (; IsSecond[detectors[index]]; index++) { }
        return index;
    }

    /// <summary>The groups of detectors that are linked by columns which are no sum of two smaller ones.</summary>
    private int[] FindGroups(out int count)
    {
        var sets = new DisjointSets(new int[part.NumDetectors]);
        int[] marks = new int[part.NumDetectors];
        for (int column = 0; column < part.NumColumns; column++)
        {
            ReadOnlySpan<int> detectors = part.Detectors[column];
            bool isApart = false;
            foreach (int detector in detectors)
            {
                marks[detector] = column + 1;
                isApart |= sets.Find(detector) != sets.Find(detectors[0]);
            }
            foreach (int detector in isApart && !IsSum(column, marks) ? detectors : [])
            {
                sets.Join(detector, detectors[0]);
            }
        }
        return sets.Number(out count);
    }

    /// <param name="column">It has a detector.</param>
    /// <param name="marks">Its detectors have one more than its number.</param>
    private bool IsSum(int column, int[] marks)
    {
        ReadOnlySpan<int> whole = part.Detectors[column];
        foreach (int half in part.Rows[whole[0]])
        {
            ReadOnlySpan<int> detectors = part.Detectors[half];
            int inside = 0;
            for (; inside < detectors.Length && marks[detectors[inside]] == column + 1; inside++) { }
            if (inside == detectors.Length && inside < whole.Length && columnOfKey.ContainsKey(keys[column] ^ keys[half]))
            {
                return true;
            }
        }
        return false;
    }

    /// <summary>Puts groups that share a column on different sides, as far as that is possible.</summary>
    private bool[] Colour(int[] groups, int count)
    {
        // Member 2g stands for group g on the first side, and 2g + 1 for it on the second.
        var sets = new DisjointSets(new int[2 * count]);
        for (int column = 0; column < part.NumColumns; column++)
        {
            ReadOnlySpan<int> detectors = part.Detectors[column];
            foreach (int detector in detectors)
            {
                (int one, int other) = (2 * groups[detectors[0]], 2 * groups[detector]);
                if (sets.Find(one) != sets.Find(other))
                {
                    sets.Join(one, other + 1);
                    sets.Join(one + 1, other);
                }
            }
        }
        bool[] isOdd = new bool[part.NumDetectors];
        for (int detector = 0; detector < isOdd.Length; detector++)
        {
            isOdd[detector] = sets.Find(2 * groups[detector]) != 0;
        }
        double lead = 0;
        for (int column = 0; column < part.NumColumns; column++)
        {
            foreach (int detector in part.Labels[column] != 0 ? part.Detectors[column] : [])
            {
                lead += isOdd[detector] ? part.Lesser(column) : -part.Lesser(column);
            }
        }
        return Array.ConvertAll(isOdd, odd => odd == lead > 0);
    }
}
