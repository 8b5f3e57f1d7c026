using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Frontier.Basics;

/// <summary>The words of a key, as a type, so that the compiler specialises the sweep for each.</summary>
internal interface IKeyWidth
{
    /// <summary>The number of words, or 0 where only the plan knows it.</summary>
    static abstract int Words { get; }
}

internal struct OneWord : IKeyWidth
{
    public static int Words => 1;
}

internal struct TwoWords : IKeyWidth
{
    public static int Words => 2;
}

internal struct ThreeWords : IKeyWidth
{
    public static int Words => 3;
}

internal struct FourWords : IKeyWidth
{
    public static int Words => 4;
}

internal struct ManyWords : IKeyWidth
{
    public static int Words => 0;
}

/// <summary>Moves bits between a key and a step's own numbering of its neighbours, which follows the slots.</summary>
internal static class Keys
{
    /// <summary>Packs the bits of the word that the mask selects.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Gather(ulong word, ulong mask)
    {
        if (Bmi2.X64.IsSupported)
        {
            return Bmi2.X64.ParallelBitExtract(word, mask);
        }
        ulong packed = 0;
        for (word &= mask; word != 0; word &= word - 1)
        {
            packed |= 1UL << BitOperations.PopCount(mask & ~word & (word - 1));
        }
        return packed;
    }

    /// <summary>Spreads the low bits of <paramref name="packed"/> over the mask.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Scatter(ulong packed, ulong mask)
    {
        if (Bmi2.X64.IsSupported)
        {
            return Bmi2.X64.ParallelBitDeposit(packed, mask);
        }
        ulong word = 0;
        for (; mask != 0 && packed != 0; mask &= mask - 1, packed >>= 1)
        {
            word |= mask & (0 - mask) & (0 - (packed & 1));
        }
        return word;
    }
}
