using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Frontier.Basics;

/// <summary>One vector of 16-bit scores, a lane for each column of a step.</summary>
internal unsafe interface ILanes<TSelf>
    where TSelf : struct, ILanes<TSelf>
{
    static abstract TSelf Widen(byte* source);

    TSelf Plus(TSelf other);

    /// <summary>Stores twice these lanes plus the bases, and returns a bit for each sum above the limit.</summary>
    ulong StoreGains(short* bases, short limit, short* gains);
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
    public ulong StoreGains(short* bases, short limit, short* gains)
    {
        Vector128<short> sum = Vector128.Load(bases) + lanes + lanes;
        sum.Store(gains);
        return Vector128.GreaterThan(sum, Vector128.Create(limit)).ExtractMostSignificantBits();
    }
}

internal readonly unsafe struct Lanes256(Vector256<short> lanes) : ILanes<Lanes256>
{
    private readonly Vector256<short> lanes = lanes;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Widen(byte* source) => new(Load(source));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<short> Load(byte* source) =>
        Avx2.IsSupported
            ? Avx2.ConvertToVector256Int16(source)
            : Vector256.WidenLower(Vector128.Load(source).ToVector256Unsafe()).AsInt16();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes256 Plus(Lanes256 other) => new(lanes + other.lanes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong StoreGains(short* bases, short limit, short* gains)
    {
        Vector256<short> sum = Vector256.Load(bases) + lanes + lanes;
        sum.Store(gains);
        Vector256<short> above = Vector256.GreaterThan(sum, Vector256.Create(limit));
        return Sse2.IsSupported
            ? Sse2.PackSignedSaturate(above.GetLower(), above.GetUpper()).ExtractMostSignificantBits()
            : above.ExtractMostSignificantBits();
    }
}

/// <summary>Two vectors, which share the search for the rows.</summary>
internal readonly unsafe struct TwiceLanes256(Vector256<short> low, Vector256<short> high) : ILanes<TwiceLanes256>
{
    private readonly Vector256<short> low = low,
        high = high;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TwiceLanes256 Widen(byte* source) => new(Lanes256.Load(source), Lanes256.Load(source + 16));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TwiceLanes256 Plus(TwiceLanes256 other) => new(low + other.low, high + other.high);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong StoreGains(short* bases, short limit, short* gains) =>
        new Lanes256(low).StoreGains(bases, limit, gains) | (new Lanes256(high).StoreGains(bases + 16, limit, gains + 16) << 16);
}

internal readonly unsafe struct Lanes512(Vector512<short> lanes) : ILanes<Lanes512>
{
    private readonly Vector512<short> lanes = lanes;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 Widen(byte* source) => new(Vector512.WidenLower(Vector256.Load(source).ToVector512Unsafe()).AsInt16());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes512 Plus(Lanes512 other) => new(lanes + other.lanes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong StoreGains(short* bases, short limit, short* gains)
    {
        Vector512<short> sum = Vector512.Load(bases) + lanes + lanes;
        sum.Store(gains);
        return Vector512.GreaterThan(sum, Vector512.Create(limit)).ExtractMostSignificantBits();
    }
}
