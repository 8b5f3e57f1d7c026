using System.Numerics;
using CommunityToolkit.HighPerformance;
using Frontier.Basics;

namespace Frontier.Models;

/// <summary>
/// A basis of some vectors over GF(2), in echelon form and factorised: each pivot is one of the vectors plus some
/// earlier pivots. A reduction only moves towards later positions, and never past the end of the vectors taken so
/// far. So where banded vectors come roughly in the order of their ends, time and memory stay within the band.
/// </summary>
internal sealed class Echelon
{
    private readonly List<Pivot> pivots = [];
    private readonly List<Word> words = [];

    /// <summary>For each position, the pivot that begins there, or -1.</summary>
    private readonly int[] pivotAt;

    /// <param name="length">The number of positions.</param>
    /// <param name="vectors">Each vector's positions, ascending.</param>
    /// <param name="order">The vectors to take. Earlier ones are preferred as pivots.</param>
    /// <param name="meter">Polled.</param>
    public Echelon(int length, IndexLists vectors, ReadOnlySpan<int> order, WorkMeter meter)
    {
        pivotAt = new int[length];
        Array.Fill(pivotAt, -1);
        ulong[] rest = NewBits(),
            used = NewBits();
        foreach (int vector in order)
        {
            ReadOnlySpan<int> positions = vectors[vector];
            if (positions.IsEmpty)
            {
                continue;
            }
            int first = positions[0] / 64,
                last = positions[^1] / 64;
            Toggle(rest, positions);
            int lead = Reduce(rest, used, first, ref last, meter);
            if (lead >= 0)
            {
                pivotAt[lead] = pivots.Count;
                pivots.Add(new Pivot(vector, lead, Store(rest, first, last), Store(used, first, last)));
            }
            Array.Clear(rest, first, last - first + 1);
            Array.Clear(used, first, last - first + 1);
        }
    }

    /// <summary>Appends vectors that sum to <paramref name="target"/>, or returns false where there are none.</summary>
    public bool TrySolve(ReadOnlySpan<int> target, List<int> solution, WorkMeter meter)
    {
        ulong[] rest = NewBits(),
            used = NewBits();
        Toggle(rest, target);
        int last = rest.Length - 1;
        if (Reduce(rest, used, 0, ref last, meter) >= 0)
        {
            return false;
        }
        for (int i = pivots.Count - 1; i >= 0; i--)
        {
            Pivot pivot = pivots[i];
            if ((used[pivot.Lead / 64] & (1UL << pivot.Lead)) != 0)
            {
                solution.Add(pivot.Vector);
                Add(used, pivot.Earlier, meter);
            }
        }
        return true;
    }

    private static void Toggle(ulong[] bits, ReadOnlySpan<int> positions)
    {
        foreach (int position in positions)
        {
            bits[position / 64] ^= 1UL << position;
        }
    }

    private ulong[] NewBits() => new ulong[(pivotAt.Length + 63) / 64];

    /// <summary>
    /// Adds pivots to <paramref name="rest"/>, and marks their leads in <paramref name="used"/>. Returns the first
    /// position that no pivot clears, or -1. Both stay within the words from first to last.
    /// </summary>
    private int Reduce(ulong[] rest, ulong[] used, int first, ref int last, WorkMeter meter)
    {
        meter.Tick(last - first + 1);
        for (int w = first; w <= last; w++)
        {
            while (rest[w] != 0)
            {
                int lead = (64 * w) + BitOperations.TrailingZeroCount(rest[w]);
                if (pivotAt[lead] < 0)
                {
                    return lead;
                }
                used[w] |= 1UL << lead;
                Range bits = pivots[pivotAt[lead]].Bits;
                Add(rest, bits, meter);
                last = Math.Max(last, words[bits.End.Value - 1].Index);
            }
        }
        return -1;
    }

    private void Add(ulong[] bits, Range stored, WorkMeter meter)
    {
        Span<Word> addend = words.AsSpan()[stored];
        meter.Tick(addend.Length + 1);
        foreach (Word word in addend)
        {
            bits[word.Index] ^= word.Bits;
        }
    }

    private Range Store(ulong[] bits, int first, int last)
    {
        int start = words.Count;
        for (int w = first; w <= last; w++)
        {
            if (bits[w] != 0)
            {
                words.Add(new Word(w, bits[w]));
            }
        }
        return start..words.Count;
    }

    private readonly record struct Word(int Index, ulong Bits);

    /// <summary>The words <paramref name="Bits"/> are the vector plus the pivots whose leads are in <paramref name="Earlier"/>.</summary>
    private readonly record struct Pivot(int Vector, int Lead, Range Bits, Range Earlier);
}
