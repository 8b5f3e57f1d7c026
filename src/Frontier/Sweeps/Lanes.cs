using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Frontier.Sweeps;

/// <summary>One vector of 16-bit scores, a lane for each column of a step.</summary>
internal unsafe interface ILanes<TSelf>
    where TSelf : struct, ILanes<TSelf>
{
    static abstract TSelf Widen(byte* source);

    TSelf Plus(TSelf other);

    /// <summary>Stores twice these lanes plus the bases, and returns eight lanes that hold the greatest sum.</summary>
    Vector128<short> StoreGains(short* bases, short* gains);
}

/// <summary>Scores all columns of a step at once. Scores are integers, so every vector width gives the same answers.</summary>
internal static unsafe class Lanes
{
    /// <summary>A step's lanes are a multiple of this.</summary>
    public const int Group = 16;

    public static int VectorBits => Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : 128;

    /// <summary>Sets each gain to its base plus twice the rows of the lit neighbours, and returns the greatest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Gains(short* bases, byte* rows, nint lanes, ulong lit, short* gains)
    {
        Vector128<short> top = Vector128.Create(short.MinValue);
        nint at = 0;
        for (; Vector512.IsHardwareAccelerated && at + 32 <= lanes; at += 32)
        {
            top = Vector128.Max(top, Sum<Lanes512>(rows + at, lanes, lit).StoreGains(bases + at, gains + at));
        }
        for (; at < lanes; at += Vector256.IsHardwareAccelerated ? 16 : 8)
        {
            top = Vector128.Max(top, Vector256.IsHardwareAccelerated
                ? Sum<Lanes256>(rows + at, lanes, lit).StoreGains(bases + at, gains + at)
                : Sum<Lanes128>(rows + at, lanes, lit).StoreGains(bases + at, gains + at));
        }
        return Greatest(top);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TLanes Sum<TLanes>(byte* rows, nint lanes, ulong lit)
        where TLanes : struct, ILanes<TLanes>
    {
        TLanes sum = default;
        for (; lit != 0; lit &= lit - 1)
        {
            sum = sum.Plus(TLanes.Widen(rows + ((nint)ulong.TrailingZeroCount(lit) * lanes)));
        }
        return sum;
    }

    /// <summary>A bit for each gain above the limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Above(short* gains, nint lanes, short limit)
    {
        Vector128<short> limits = Vector128.Create(limit);
        ulong mask = 0;
        for (nint at = 0; at < lanes; at += Group)
        {
            Vector128<short> low = Vector128.GreaterThan(Vector128.Load(gains + at), limits);
            Vector128<short> high = Vector128.GreaterThan(Vector128.Load(gains + at + 8), limits);
            Vector128<sbyte> packed = Sse2.IsSupported ? Sse2.PackSignedSaturate(low, high) : Vector128.Narrow(low, high);
            mask |= (ulong)packed.ExtractMostSignificantBits() << (int)at;
        }
        return mask;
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
            Vector128<byte> old = Vector128.Load(row + at), lowered = Vector128.Min(old, Vector128.Create(charge));
            lowered.Store(row + at);
            (Vector128.Load(bases + at) + Vector128.WidenLower(old - lowered).AsInt16()).Store(bases + at);
            (Vector128.Load(bases + at + 8) + Vector128.WidenUpper(old - lowered).AsInt16()).Store(bases + at + 8);
        }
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

internal readonly unsafe struct Lanes128(Vector128<short> lanes) : ILanes<Lanes128>
{
    private readonly Vector128<short> lanes = lanes;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes128 Widen(byte* source) =>
        new(Vector128.WidenLower(Vector128.CreateScalarUnsafe(*(ulong*)source).AsByte()).AsInt16());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes128 Plus(Lanes128 other) => new(lanes + other.lanes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector128<short> StoreGains(short* bases, short* gains)
    {
        Vector128<short> sum = Vector128.Load(bases) + lanes + lanes;
        sum.Store(gains);
        return sum;
    }
}

internal readonly unsafe struct Lanes256(Vector256<short> lanes) : ILanes<Lanes256>
{
    private readonly Vector256<short> lanes = lanes;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Widen(byte* source) => new(Vector256.WidenLower(Vector128.Load(source).ToVector256Unsafe()).AsInt16());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes256 Plus(Lanes256 other) => new(lanes + other.lanes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector128<short> StoreGains(short* bases, short* gains)
    {
        Vector256<short> sum = Vector256.Load(bases) + lanes + lanes;
        sum.Store(gains);
        return Vector128.Max(sum.GetLower(), sum.GetUpper());
    }
}

internal readonly unsafe struct Lanes512(Vector512<short> lanes) : ILanes<Lanes512>
{
    private readonly Vector512<short> lanes = lanes;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 Widen(byte* source) => new(Vector512.WidenLower(Vector256.Load(source).ToVector512Unsafe()).AsInt16());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes512 Plus(Lanes512 other) => new(lanes + other.lanes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector128<short> StoreGains(short* bases, short* gains)
    {
        Vector512<short> sum = Vector512.Load(bases) + lanes + lanes;
        sum.Store(gains);
        Vector256<short> half = Vector256.Max(sum.GetLower(), sum.GetUpper());
        return Vector128.Max(half.GetLower(), half.GetUpper());
    }
}
