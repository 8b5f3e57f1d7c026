using System.Runtime.CompilerServices;

namespace Frontier.Sweeps;

/// <summary>Logical classes, each with its kept mass and one correction. Its memory is reused from shot to shot.</summary>
internal sealed class ClassList
{
    private Entry[] entries = new Entry[4];
    private int[] columns = new int[32];
    private int used,
        open;

    public int Count { get; private set; }

    public ref Entry this[int index] => ref entries[index];

    /// <summary>The log of the first class's mass over the second's, which is infinite where there is none.</summary>
    public double Gap => Count > 1 ? entries[0].LogMass - entries[1].LogMass : double.PositiveInfinity;

    /// <summary>The log of all classes' mass.</summary>
    public double LogTotal
    {
        get
        {
            double total = double.NegativeInfinity;
            for (int i = 0; i < Count; i++)
            {
                total = LogAdd(total, entries[i].LogMass);
            }
            return total;
        }
    }

    public static double LogAdd(double a, double b) =>
        double.IsNegativeInfinity(Math.Min(a, b)) ? Math.Max(a, b) : Math.Max(a, b) + Math.Log(1 + Math.Exp(-Math.Abs(a - b)));

    /// <summary>The columns appended since the last class was added.</summary>
    public Span<int> Pending => columns.AsSpan(open, used - open);

    public ReadOnlySpan<int> Correction(int index) => columns.AsSpan(entries[index].Start, entries[index].Length);

    public void Clear() => Count = used = open = 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Append(int column)
    {
        if (used == columns.Length)
        {
            Array.Resize(ref columns, 2 * used);
        }
        columns[used++] = column;
    }

    public void Append(ReadOnlySpan<int> more, int offset = 0)
    {
        foreach (int column in more)
        {
            Append(column + offset);
        }
    }

    /// <summary>Adds a class whose correction is <see cref="Pending"/>.</summary>
    public void Add(ulong label, double logMass)
    {
        if (Count == entries.Length)
        {
            Array.Resize(ref entries, 2 * Count);
        }
        entries[Count++] = new Entry
        {
            LogMass = logMass,
            Label = label,
            Start = open,
            Length = used - open,
        };
        open = used;
    }

    /// <summary>Adds a class, or replaces the one of that label. The list is then no longer sorted.</summary>
    public void Set(ulong label, double logMass, ReadOnlySpan<int> correction)
    {
        int own = IndexOf(label);
        Append(correction);
        Add(label, logMass);
        if (own >= 0)
        {
            entries[own] = entries[--Count];
        }
    }

    /// <summary>The log mass of a class, which is minus infinity unless it is listed.</summary>
    public double LogMassOf(ulong label) => IndexOf(label) is >= 0 and int index ? entries[index].LogMass : double.NegativeInfinity;

    /// <summary>Multiplies every mass by a factor, given by its log.</summary>
    public void Scale(double logFactor)
    {
        for (int i = 0; i < Count; i++)
        {
            entries[i].LogMass += logFactor;
        }
    }

    public int IndexOf(ulong label)
    {
        for (int i = 0; i < Count; i++)
        {
            if (entries[i].Label == label)
            {
                return i;
            }
        }
        return -1;
    }

    public void CopyFrom(ClassList other, int offset = 0)
    {
        Clear();
        for (int i = 0; i < other.Count; i++)
        {
            Append(other.Correction(i), offset);
            Add(other[i].Label, other[i].LogMass);
        }
    }

    /// <summary>
    /// Takes in another sweep's classes, and sorts. Each sweep's mass is a lower bound of the class's, so the larger
    /// one is the better.
    /// </summary>
    public void Unite(ClassList other)
    {
        for (int i = 0; i < other.Count; i++)
        {
            int own = IndexOf(other[i].Label);
            if (own < 0 || entries[own].LogMass < other[i].LogMass)
            {
                Set(other[i].Label, other[i].LogMass, other.Correction(i));
            }
        }
        Sort();
    }

    /// <summary>
    /// Takes in the classes of a sweep that has weighed the best of these too. Sweeps lose different shares of what all
    /// classes have in common, so its masses replace these, and the rest keep their distance from the best.
    /// </summary>
    public void Supersede(ClassList other)
    {
        double loss = other.IndexOf(entries[0].Label) is >= 0 and int same ? Math.Max(entries[0].LogMass - other[same].LogMass, 0) : 0;
        double ceiling = Math.BitDecrement(other[other.Count - 1].LogMass);
        for (int i = 0; i < Count; i++)
        {
            entries[i].LogMass =
                other.IndexOf(entries[i].Label) >= 0 ? double.NegativeInfinity : Math.Min(entries[i].LogMass - loss, ceiling);
        }
        Unite(other);
    }

    /// <summary>Puts the likeliest class first, and keeps at most <paramref name="most"/>.</summary>
    public void Sort(int most = int.MaxValue)
    {
        if (Count > 1)
        {
            entries.AsSpan(0, Count).Sort();
            Count = Math.Min(Count, most);
        }
    }

    internal struct Entry : IComparable<Entry>
    {
        public double LogMass;
        public ulong Label;
        public int Start,
            Length;

        public readonly int CompareTo(Entry other) =>
            LogMass != other.LogMass ? other.LogMass.CompareTo(LogMass) : Label.CompareTo(other.Label);
    }
}
