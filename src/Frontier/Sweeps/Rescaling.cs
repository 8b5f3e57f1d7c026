namespace Frontier.Sweeps;

/// <summary>Masses shrink with every step, so a sweep now and then multiplies them all by a power of 2, which rounds nothing.</summary>
internal static class Rescaling
{
    /// <summary>Returns the factor that brings the heaviest mass near 1, and takes it out of the log of the masses' unit.</summary>
    public static double FactorFor(double heaviest, ref double logScale)
    {
        int exponent = Math.Max(Math.ILogB(heaviest), -1000);
        logScale += exponent * Math.Log(2);
        return Math.ScaleB(1, -exponent);
    }
}
