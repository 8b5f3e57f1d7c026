using System.Runtime.CompilerServices;

namespace Frontier.Sweeps;

/// <summary>
/// The detector sweep's scores: logarithms in sixteenths of a nat. They only decide what is pruned. Masses are kept
/// beside them in double precision.
/// </summary>
internal static class Scores
{
    public const int PerNat = 16;

    /// <summary>The score of a candidate that is pruned, or merged into another.</summary>
    public const int Dead = int.MinValue / 2;

    /// <summary>The most that one lit detector is charged, 12 nats, which fits a byte.</summary>
    public const int MostCharge = 12 * PerNat;

    /// <summary>The widest Δ. Masses further apart could leave the range of a double.</summary>
    public const double MostDelta = 200;

    /// <summary>The least odds, other than 0, that a column may have.</summary>
    public const double LeastOdds = 1e-40;

    /// <summary>The base of a lane without a column, or of a column that cannot occur.</summary>
    public const short DeadBase = -32000;

    /// <summary>No relief lifts a dead lane this high: 63 neighbours give at most 24,192.</summary>
    public const short LeastGain = -7000;

    public static int OfDelta(double delta) => (int)Math.Round(Math.Min(delta, MostDelta) * PerNat);

    public static int OfOdds(double odds) => OfLog(Math.Log(odds));

    public static int OfLog(double logOdds) => (int)Math.Round(logOdds * PerNat);

    /// <summary>The charge for a lit detector, given the odds that the unprocessed columns flip it.</summary>
    public static byte Charge(double odds, double alpha) => odds > 0 ? ChargeOfLog(Math.Log(odds), alpha) : (byte)MostCharge;

    public static byte ChargeOfLog(double logOdds, double alpha) => (byte)Math.Clamp(Math.Round(-alpha * logOdds * PerNat), 0, MostCharge);

    /// <summary>
    /// A column's odds once it is folded: where p is above ½, it counts as having occurred. Odds between 0 and <see cref="LeastOdds"/> are
    /// raised to that.
    /// </summary>
    public static double Odds(double probability) =>
        probability is 0 or 1
            ? 0
            : Math.Max(probability > 0.5 ? (1 - probability) / probability : probability / (1 - probability), LeastOdds);

    /// <summary>Math.Max, which the compiler would turn into a branch within a loop.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long Larger(long a, long b) => a - ((a - b) & ((a - b) >> 63));

    /// <summary>The score of two masses together.</summary>
    public static int Add(int a, int b) => Math.Max(a, b) + Bonus[Math.Min(Math.Abs(a - b), Bonus.Length - 1)];

    /// <summary>16 ln(1 + e^(-d/16)), rounded.</summary>
    // csharpier-ignore
    private static ReadOnlySpan<byte> Bonus =>
        [
            11, 11, 10, 10, 9, 9, 8, 8, 8, 7, 7, 7, 6, 6, 6, 5, 5, 5, 4, 4, 4, 4, 4, 3, 3, 3, 3, 3, 3,
            2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0,
        ];
}
