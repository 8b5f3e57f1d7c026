using System.Runtime.CompilerServices;
using Frontier.Basics;

namespace Frontier.Sweeps.Columns;

/// <summary>The column sweep's frontier: boundary states of any width, which merge as they are added.</summary>
internal sealed class StateTable
{
    private ulong[] keys = [];
    private State[] states = [];
    private int[] buckets = [];
    private int words,
        bucketMask;

    public int Count { get; private set; }

    public Span<State> States => states.AsSpan(0, Count);

    /// <summary>What a table needs for each state that it has room for.</summary>
    public static long BytesPerState(int words) => (8L * words) + Unsafe.SizeOf<State>() + (4 * sizeof(int));

    public Span<ulong> Key(int index) => keys.AsSpan(index * words, words);

    /// <summary>Empties the table and makes room.</summary>
    public void Reset(int keyWords, long capacity)
    {
        if (capacity * Math.Max(keyWords, 4) > Array.MaxLength)
        {
            throw new InsufficientMemoryException($"a frontier of {capacity} states is more than one array holds.");
        }
        (words, Count) = (keyWords, 0);
        bucketMask = (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)(2 * capacity)) - 1;
        Reserve(ref keys, capacity * words);
        Reserve(ref states, capacity);
        Reserve(ref buckets, bucketMask + 1);
        Array.Clear(buckets, 0, bucketMask + 1);
    }

    /// <summary>Adds mass to a state. Returns its index, and its log mass until now.</summary>
    public (int Index, double Before) Add(ReadOnlySpan<ulong> key, double logMass)
    {
        ulong hash = 0;
        foreach (ulong word in key)
        {
            hash = SplitMix.Of(hash ^ word);
        }
        for (int bucket = (int)hash & bucketMask; ; bucket = (bucket + 1) & bucketMask)
        {
            int index = buckets[bucket] - 1;
            if (index < 0)
            {
                key.CopyTo(Key(Count));
                states[Count] = new State { LogMass = logMass };
                buckets[bucket] = ++Count;
                return (Count - 1, double.NegativeInfinity);
            }
            if (key.SequenceEqual(Key(index)))
            {
                double before = states[index].LogMass;
                states[index].LogMass = ClassList.LogAdd(before, logMass);
                return (index, before);
            }
        }
    }

    /// <summary>Keeps the states that score above the threshold, and the first <paramref name="ties"/> that meet it.</summary>
    public void Keep(double threshold, int ties)
    {
        int kept = 0;
        for (int i = 0; i < Count; i++)
        {
            if (states[i].Score > threshold || (states[i].Score == threshold && ties-- > 0))
            {
                Key(i).CopyTo(Key(kept));
                states[kept++] = states[i];
            }
        }
        Count = kept;
    }

    private static void Reserve<T>(ref T[] array, long length)
    {
        if (array.Length < length)
        {
            array = new T[Math.Min(length + (length / 4), Array.MaxLength)];
        }
    }

    internal struct State
    {
        public double LogMass,
            Score;
        public int Traceback;
    }
}
