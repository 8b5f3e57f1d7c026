using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Frontier.Basics;

/// <summary>Scores all columns of a step at once. Scores are integers, so every vector width gives the same answers.</summary>
internal static unsafe class Lanes
{
    /// <summary>A step's lanes are a multiple of this.</summary>
    public const int Group = 16;

    public static int VectorBits
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get =>
            Vector512.IsHardwareAccelerated ? 512
            : Vector256.IsHardwareAccelerated ? 256
            : 128;
    }

    /// <summary>Sets each gain to its base plus twice the rows of the lit neighbours, and returns a bit for each above the limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Gains(short* bases, byte* rows, nint lanes, ulong lit, ulong sentinel, short limit, short* gains)
    {
        if (lanes == Group && Vector256.IsHardwareAccelerated)
        {
            return Sum<Lanes256>(rows, Group, lit, sentinel).StoreGains(bases, limit, gains);
        }
        ulong above = 0;
        nint at = 0;
        for (; !Vector512.IsHardwareAccelerated && Vector256.IsHardwareAccelerated && at + 32 <= lanes; at += 32)
        {
            above |= Sum<TwiceLanes256>(rows + at, lanes, lit, sentinel).StoreGains(bases + at, limit, gains + at) << (int)at;
        }
        for (; Vector512.IsHardwareAccelerated && at + 32 <= lanes; at += 32)
        {
            above |= Sum<Lanes512>(rows + at, lanes, lit, sentinel).StoreGains(bases + at, limit, gains + at) << (int)at;
        }
        for (; at < lanes; at += Vector256.IsHardwareAccelerated ? 16 : 8)
        {
            above |=
                (
                    Vector256.IsHardwareAccelerated
                        ? Sum<Lanes256>(rows + at, lanes, lit, sentinel).StoreGains(bases + at, limit, gains + at)
                        : Sum<Lanes128>(rows + at, lanes, lit, sentinel).StoreGains(bases + at, limit, gains + at)
                ) << (int)at;
        }
        return above;
    }

    /// <summary>Few neighbours are lit, so four rows are added without a branch. The sentinel picks the row of zeros.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TLanes Sum<TLanes>(byte* rows, nint lanes, ulong lit, ulong sentinel)
        where TLanes : struct, ILanes<TLanes>
    {
        TLanes sum = default;
        do
        {
            ulong second = lit & (lit - 1),
                third = second & (second - 1),
                fourth = third & (third - 1);
            sum = sum.Plus(Row<TLanes>(rows, lanes, lit | sentinel))
                .Plus(Row<TLanes>(rows, lanes, second | sentinel))
                .Plus(Row<TLanes>(rows, lanes, third | sentinel).Plus(Row<TLanes>(rows, lanes, fourth | sentinel)));
            lit = fourth & (fourth - 1);
        } while (lit != 0);
        return sum;
    }

    /// <summary>The sum of the bytes that the bits select. The bytes are padded to a multiple of 32.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int SumOf(byte* bytes, int count, ulong bits)
    {
        if (Avx2.IsSupported)
        {
            Vector256<ulong> sums = SumsOf(bytes, (uint)bits);
            if (count > 32)
            {
                sums += SumsOf(bytes + 32, (uint)(bits >> 32));
            }
            Vector128<ulong> half = sums.GetLower() + sums.GetUpper();
            return (half + Sse2.UnpackHigh(half, half)).AsInt32().ToScalar();
        }
        int sum = 0;
        for (; bits != 0; bits &= bits - 1)
        {
            sum += bytes[ulong.TrailingZeroCount(bits)];
        }
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Greatest(short* gains, nint lanes)
    {
        Vector128<short> top = Vector128.Create(short.MinValue);
        for (nint at = 0; at < lanes; at += Group)
        {
            top = Vector128.Max(top, Vector128.Max(Vector128.Load(gains + at), Vector128.Load(gains + at + 8)));
        }
        return Greatest(top);
    }

    /// <summary>A bit for each gain above the limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Above(short* gains, nint lanes, short limit)
    {
        ulong above = 0;
        for (nint at = 0; at < lanes; at += Group)
        {
            Vector128<short> low = Vector128.GreaterThan(Vector128.Load(gains + at), Vector128.Create(limit));
            Vector128<short> high = Vector128.GreaterThan(Vector128.Load(gains + at + 8), Vector128.Create(limit));
            above |= (ulong)Vector128.NarrowWithSaturation(low, high).ExtractMostSignificantBits() << (int)at;
        }
        return above;
    }

    /// <summary>A bit for each of up to 64 scores that is at least the floor. It reads up to 15 scores past the count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong AtLeast(int* scores, nint count, int floor)
    {
        if (count == 1)
        {
            return scores[0] >= floor ? 1UL : 0;
        }
        ulong below = 0;
        for (nint at = 0; at < count; at += VectorBits / 32)
        {
            below |=
                (
                    Vector512.IsHardwareAccelerated
                        ? Vector512.LessThan(Vector512.Load(scores + at), Vector512.Create(floor)).ExtractMostSignificantBits()
                    : Vector256.IsHardwareAccelerated
                        ? Vector256.LessThan(Vector256.Load(scores + at), Vector256.Create(floor)).ExtractMostSignificantBits()
                    : Vector128.LessThan(Vector128.Load(scores + at), Vector128.Create(floor)).ExtractMostSignificantBits()
                ) << (int)at;
        }
        return ~below & (ulong.MaxValue >> (int)(64 - count));
    }

    /// <summary>A limit that may be above every lane, without a branch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static short Saturate(long limit) => (short)(limit + ((short.MaxValue - limit) & ((short.MaxValue - limit) >> 63)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Greatest(Vector256<int> lanes)
    {
        Vector128<int> top = Vector128.Max(lanes.GetLower(), lanes.GetUpper());
        top = Vector128.Max(top, Vector128.Shuffle(top, Vector128.Create(2, 3, 0, 1)));
        return Vector128.Max(top, Vector128.Shuffle(top, Vector128.Create(1, 0, 3, 2))).ToScalar();
    }

    /// <summary>The bits that are set in any lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Union(Vector256<int> lanes)
    {
        Vector128<int> any = lanes.GetLower() | lanes.GetUpper();
        any |= Vector128.Shuffle(any, Vector128.Create(2, 3, 0, 1));
        return (any | Vector128.Shuffle(any, Vector128.Create(1, 0, 3, 2))).ToScalar();
    }

    /// <summary>The charge that a row holds.</summary>
    public static int Greatest(byte* row, nint lanes)
    {
        Vector128<byte> top = default;
        for (nint at = 0; at < lanes; at += Group)
        {
            top = Vector128.Max(top, Vector128.Load(row + at));
        }
        return Greatest(Vector128.Max(Vector128.WidenLower(top), Vector128.WidenUpper(top)).AsInt16());
    }

    /// <summary>Lowers a row's charge, and gives the difference back to the bases.</summary>
    public static void Lower(byte* row, short* bases, nint lanes, byte charge)
    {
        for (nint at = 0; at < lanes; at += Group)
        {
            Vector128<byte> old = Vector128.Load(row + at),
                lowered = Vector128.Min(old, Vector128.Create(charge));
            lowered.Store(row + at);
            (Vector128.Load(bases + at) + Vector128.WidenLower(old - lowered).AsInt16()).Store(bases + at);
            (Vector128.Load(bases + at + 8) + Vector128.WidenUpper(old - lowered).AsInt16()).Store(bases + at + 8);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TLanes Row<TLanes>(byte* rows, nint lanes, ulong lit)
        where TLanes : struct, ILanes<TLanes> => TLanes.Widen(rows + ((nint)ulong.TrailingZeroCount(lit) * lanes));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<ulong> SumsOf(byte* bytes, uint bits)
    {
        Vector256<byte> spread = Vector256.Create(0, 0x0101010101010101, 0x0202020202020202, 0x0303030303030303).AsByte();
        Vector256<byte> missing = Vector256.Create(0x8040201008040201).AsByte() & ~Avx2.Shuffle(Vector256.Create(bits).AsByte(), spread);
        return Avx2.SumAbsoluteDifferences(Vector256.Load(bytes) & Vector256.Equals(missing, default), default).AsUInt64();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Greatest(Vector128<short> lanes)
    {
        if (Sse41.IsSupported)
        {
            return short.MaxValue - Sse41.MinHorizontal((Vector128.Create(short.MaxValue) - lanes).AsUInt16()).ToScalar();
        }
        if (AdvSimd.Arm64.IsSupported)
        {
            return AdvSimd.Arm64.MaxAcross(lanes).ToScalar();
        }
        int greatest = short.MinValue;
        for (int lane = 0; lane < Vector128<short>.Count; lane++)
        {
            greatest = Math.Max(greatest, lanes[lane]);
        }
        return greatest;
    }
}
