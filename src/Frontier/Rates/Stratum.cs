namespace Frontier.Rates;

/// <summary>What is known of the shots of one number of faults. Rates are shares of all shots.</summary>
internal sealed class Stratum(int size, double probability)
{
    private const double Z = 1.96;

    public int Size => size;

    public double Probability => probability;

    public long Shots { get; set; }

    public long Mistakes { get; set; }

    /// <summary>Its part of the rate, once every set has been decoded.</summary>
    public double? Exact { get; set; }

    public double Rate => Exact ?? (Shots == 0 ? 0 : probability * Mistakes / Shots);

    public double Low => Exact ?? (Mistakes == 0 ? 0 : probability * Wilson(-1));

    /// <summary>It is above 0 also where no mistake was seen, and the whole stratum where no shot was.</summary>
    public double High => Exact ?? (Mistakes == Shots ? probability : probability * Wilson(1));

    /// <summary>An end of the Wilson interval, with the correction for continuity that keeps it honest at a few mistakes.</summary>
    private double Wilson(int side)
    {
        double count = Mistakes + (0.5 * side);
        return Math.Clamp(
            (count + (Z * Z / 2) + (side * Z * Math.Sqrt((count * (Shots - count) / Shots) + (Z * Z / 4)))) / (Shots + (Z * Z)),
            0,
            1
        );
    }
}
