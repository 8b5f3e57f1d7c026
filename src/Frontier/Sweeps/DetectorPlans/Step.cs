using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Frontier.Basics;

namespace Frontier.Sweeps.DetectorPlans;

/// <summary>A column as a step sees it.</summary>
internal struct Lane
{
    /// <summary>The neighbours that it flips.</summary>
    public ulong Flips;

    /// <summary>The linear hash of its slots and its label.</summary>
    public ulong Hash;

    public double Odds;
}

/// <summary>The slots of a step's neighbours within one word of the key.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 4)]
internal readonly record struct KeyWord(int Word, ulong Mask);

/// <summary>The words of a wide key that hold a step's neighbours, ascending. They are few, however wide the key is.</summary>
internal unsafe struct KeyWords
{
    /// <summary>Empty masks pad them to a multiple of this, so that a loop over them may take so many at once.</summary>
    public const int Group = 4;

    public KeyWord* First;
    public int Count;
}

/// <summary>
/// What the sweep reads of every step, even of one that it skips. The key mask of the step's neighbours follows it in
/// memory: whole for a key of fixed width, and as <see cref="KeyWords"/> for a wider one. The rest lies in the step's body: bases,
/// rises, rows and lanes, in this order.
/// </summary>
[StructLayout(LayoutKind.Sequential, Size = 32)]
internal unsafe struct Step
{
    /// <summary>Where <see cref="Reach"/> goes on for a survivor whose closing pivot is lit.</summary>
    public const int LitPivot = 4;

    /// <summary>
    /// The most that a child can gain on a survivor with 0, 1, 2 or more lit neighbours, other than a closing pivot.
    /// </summary>
    public fixed short Reach[2 * LitPivot];

    public int PivotSlot;

    /// <summary>The body's place, in units of <see cref="Lanes.Group"/> bytes.</summary>
    public int Body;

    /// <summary>The position of the first column in the sweep.</summary>
    public int First;

    public byte Width,
        Neighbours,
        Columns;

    /// <summary>The pivot's number among the neighbours if the step closes it, or else that of no neighbour.</summary>
    public byte Closing;

    public readonly int BodyBytes => (Width * (3 + Neighbours)) + RiseBytes + Padded(Columns * sizeof(Lane));

    private readonly int RiseBytes => (Neighbours + 31) & -32;

    public static int Padded(int count) => (count + Lanes.Group - 1) & -Lanes.Group;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint AtMostThree(ulong count) => (nint)((count | (ulong)((3 - (long)count) >> 63)) & 3);

    /// <summary>The bound for some lit neighbours. <paramref name="pivot"/> is 1 if the closing pivot is among them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int ReachOf(ulong lit, ulong pivot) => Reach[(nint)(pivot * LitPivot) + AtMostThree(ulong.PopCount(lit) - pivot)];

    /// <summary>The number of words in which a step has neighbours, or for a key of fixed width, may have.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int NumWords<TWidth>(Step* step)
        where TWidth : struct, IKeyWidth => TWidth.Words > 0 ? TWidth.Words : ((KeyWords*)(step + 1))->Count;

    /// <summary>One of those words.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static KeyWord WordAt<TWidth>(Step* step, int index)
        where TWidth : struct, IKeyWidth =>
        TWidth.Words > 0 ? new KeyWord(index, ((ulong*)(step + 1))[index]) : ((KeyWords*)(step + 1))->First[index];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Step* Next<TWidth>(Step* step)
        where TWidth : struct, IKeyWidth =>
        (Step*)((byte*)(step + 1) + (TWidth.Words > 0 ? TWidth.Words * sizeof(ulong) : sizeof(KeyWords)));

    /// <summary>Each column's gain where no neighbour is lit: its log odds, less the charges of all that it lights.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly short* Bases(byte* bodies) => (short*)(bodies + ((nint)Body * Lanes.Group));

    /// <summary>How much each neighbour's charge rises in this step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly byte* Rises(byte* bodies) => (byte*)(Bases(bodies) + Width);

    /// <summary>
    /// For each neighbour, its charge after this step in the lanes that flip it, and 0 in the others. A row of zeros follows.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly byte* Rows(byte* bodies) => Rises(bodies) + RiseBytes;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Lane* LanesOf(byte* bodies) => (Lane*)(Rows(bodies) + (Width * (Neighbours + 1)));
}
