using System.Runtime.CompilerServices;
using Frontier.Basics;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Sweeps;

namespace Frontier.Confidence;

/// <summary>The paper's statistics of some sweeps.</summary>
internal readonly record struct Effort(long Transitions, long Steps, long ListSizeSum, int PeakListSize, int Rung)
{
    public double MeanListSize => Steps == 0 ? 0 : (double)ListSizeSum / Steps;

    public Effort Plus(in Effort other) =>
        new(
            Transitions + other.Transitions,
            Steps + other.Steps,
            ListSizeSum + other.ListSizeSum,
            Math.Max(PeakListSize, other.PeakListSize),
            Math.Max(Rung, other.Rung)
        );
}

/// <summary>One part in one thread's current shot: its fired detectors, and then its result.</summary>
internal sealed class PartState(Part part, IPartSolver solver, WorkMeter meter)
{
    private readonly int[] fired = new int[part.NumDetectors];
    private readonly PartResult busyResult = new();
    private int numFired;
    private Effort busyEffort,
        quietEffort;

    /// <summary>The result for no fired detector and no prior, once it is known.</summary>
    private PartResult? quietResult;
    private bool isQuiet;

    public Part Part => part;

    public PartResult Result => isQuiet ? quietResult! : busyResult;

    /// <summary>What the result took when it was worked out, so that it does not depend on earlier shots.</summary>
    public Effort Effort => isQuiet ? quietEffort : busyEffort;

    /// <summary>The class that the prediction takes. It is the best one, unless the part shares observables.</summary>
    public int Choice { get; set; }

    public void Clear() => numFired = 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Fire(int detector) => fired[numFired++] = detector;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public PartResult Solve(ReadOnlySpan<ColumnPrior> priors)
    {
        isQuiet = numFired == 0 && priors.IsEmpty && !meter.Traces;
        return isQuiet ? quietResult ??= Run([], new PartResult(), out quietEffort) : Run(priors, busyResult, out busyEffort);
    }

    public void Forget() => solver.Forget();

    public void Foresee(ReadOnlySpan<ColumnPrior> priors) => solver.Foresee(fired.AsSpan(0, numFired), priors);

    /// <summary>Solves the part afresh, and weighs its columns.</summary>
    public PartResult Weigh(ReadOnlySpan<ColumnPrior> priors, MarginalRequest marginals)
    {
        isQuiet = false;
        solver.Weigh(fired.AsSpan(0, numFired), priors, busyResult, marginals);
        return busyResult;
    }

    private PartResult Run(ReadOnlySpan<ColumnPrior> priors, PartResult result, out Effort effort)
    {
        meter.Reset();
        solver.Solve(fired.AsSpan(0, numFired), priors, result);
        effort = new Effort(meter.Transitions, meter.Steps, meter.ListSizeSum, meter.PeakListSize, result.Evidence.Trail.Rung);
        return result;
    }
}
