using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Frontier.BeliefPropagation;

/// <summary>
/// The guides' logarithms: integers that count 2^-16 of a doubling. The bits of a float are nearly its logarithm, so a
/// shift converts either way. That is right to 0.06 nats, and the same on every machine.
/// </summary>
internal static class LogOdds
{
    public const int PerDoubling = 1 << 16;

    public const int PerNat = 94_548;

    /// <summary>No belief is surer than this, so that it can still be overturned and sums cannot overflow.</summary>
    public const int Surest = 40 * PerDoubling;

    private const int Shift = 7,
        One = 127 << 23;

    public static int OfOdds(double odds) => Log((float)Math.Clamp(odds, 1e-12, 1e12));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Log(float value) => (BitConverter.SingleToInt32Bits(value) - One) >> Shift;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Exp(int log) => BitConverter.Int32BitsToSingle(One + (Math.Clamp(log, -Surest, Surest) << Shift));

    /// <summary>The odds of the less likely value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<float> Doubt(Vector256<int> log) =>
        (Vector256.Create(One) - (Vector256.Min(Vector256.Abs(log), Vector256.Create(Surest)) << Shift)).AsSingle();

    /// <summary>The log of a doubt, which counts as 1 where it is more, times a factor in 64ths.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<int> ScaledLog(Vector256<float> doubt, Vector256<int> factor) =>
        (Vector256.Min(doubt.AsInt32() - Vector256.Create(One), default) >> (Shift + 6)) * factor;
}
