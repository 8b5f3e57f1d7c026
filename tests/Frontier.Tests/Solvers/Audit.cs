using System.Numerics;
using Frontier.Stopping;

namespace Frontier.Tests.Solvers;

/// <summary>Sums up how far a decoder's answers are from the exact ones.</summary>
internal sealed class Audit
{
    private readonly List<Stages> stages = [];

    /// <summary>By how much each shot's gap is above the true one. A bound that is below it counts as 0.</summary>
    private readonly List<double> excesses = [];

    /// <summary>The expected mistakes of the best possible decoder.</summary>
    public double LeastMistakes { get; private set; }

    /// <summary>Those of the decoder's predictions.</summary>
    public double Mistakes { get; private set; }

    /// <summary>The sum of the risks that it gave.</summary>
    public double Risk { get; private set; }

    public int NumUnsettled { get; private set; }

    public long Transitions { get; private set; }

    /// <summary>The shots that met all of some stages.</summary>
    public int Met(Stages wanted) => stages.Count(own => own.HasFlag(wanted));

    /// <param name="result">The decoder's.</param>
    /// <param name="masses">Each class's exact mass, in the decoder's numbering of the observables.</param>
    public void Add(Analysis result, Dictionary<BigInteger, double> masses)
    {
        Assert.Equal(ShotStatus.Ok, result.Status);
        double[] sorted = [.. masses.Values.OrderDescending(), 0];
        double total = sorted.Sum(),
            gap = Math.Log(sorted[0] / sorted[1]);
        stages.Add(result.Stages);
        Transitions += result.Transitions;
        LeastMistakes += 1 - (sorted[0] / total);
        Mistakes += 1 - (masses[TestModel.Unpack(result.Prediction.Span)] / total);
        Risk += result.Risk;
        NumUnsettled += result.Settled ? 0 : 1;
        excesses.Add(result.GapIsBound ? Math.Max(result.Gap - gap, 0) : result.Gap - Math.Min(gap, 700));
    }

    /// <summary>Asserts the manual's promises.</summary>
    /// <param name="mostOff">The share of the shots whose gap may be too high, or too low.</param>
    /// <param name="mostCaution">How many times its mistakes the risks may sum to.</param>
    /// <param name="tolerance">The nats by which a gap counts as off.</param>
    public void Check(double mostOff, double mostCaution = 2, double tolerance = 1)
    {
        Assert.InRange(LeastMistakes, 0.5, double.MaxValue);
        Assert.InRange(Mistakes, 0, (1.05 * LeastMistakes) + 0.2);
        Assert.InRange(Risk, Mistakes / 2, mostCaution * Mistakes);
        Assert.InRange(excesses.Count(excess => excess > tolerance), 0, mostOff * stages.Count);
        Assert.InRange(excesses.Count(excess => excess < -tolerance), 0, mostOff * stages.Count);
        Assert.InRange(NumUnsettled, 0, stages.Count / 100);
    }
}
