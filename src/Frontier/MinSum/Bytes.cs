using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Frontier.MinSum;

/// <summary>What <see cref="Vector"/> lacks for signed bytes. No lane affects another, and every width gives the same bits.</summary>
internal static class Bytes
{
    /// <summary>A bit for each negative lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Signs(Vector<sbyte> value) =>
        Vector<sbyte>.Count == 64 ? value.AsVector512().ExtractMostSignificantBits()
        : Vector<sbyte>.Count == 32 ? value.AsVector256().ExtractMostSignificantBits()
        : value.AsVector128().ExtractMostSignificantBits();

    /// <summary>A value, negated in the lanes in which a sign is negative. No sign may be 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<sbyte> Times(Vector<sbyte> value, Vector<sbyte> sign)
    {
        if (Avx2.IsSupported && Vector<sbyte>.Count == 32)
        {
            return Avx2.Sign(value.AsVector256(), sign.AsVector256()).AsVector();
        }
        Vector<sbyte> negative = Vector.LessThan(sign, Vector<sbyte>.Zero);
        return (value ^ negative) - negative;
    }

    /// <summary>The size of each lane, which may be 128.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<byte> Size(Vector<sbyte> value) => Vector.AsVectorByte(Vector.Abs(value));
}

/// <summary>A factor for each lane, in 64ths, of a size up to 1.</summary>
internal struct Factors
{
    /// <summary>Processors multiply 16 bits at the least, so the even and the odd lanes stand apart.</summary>
    private Vector<short> even,
        odd;

    public void Set(int lane, int factor) =>
        Unsafe.Add(ref Unsafe.As<Vector<short>, short>(ref lane % 2 == 0 ? ref even : ref odd), lane / 2) = (short)factor;

    /// <summary>The products, rounded to the nearest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Vector<sbyte> Times(Vector<sbyte> value)
    {
        Vector<short> both = Vector.AsVectorInt16(value),
            high = Vector.Create(unchecked((short)0xFF00)),
            half = Vector.Create((short)0x80);
        return Vector.AsVectorSByte((((((both << 8) >> 6) * even) + half) >>> 8) | (((((both & high) >> 6) * odd) + half) & high));
    }
}
