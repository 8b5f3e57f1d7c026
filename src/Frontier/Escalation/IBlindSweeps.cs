using Frontier.Basics;
using Frontier.Subproblems;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>The tables of a part's blind sweeps. Threads share them.</summary>
internal interface IBlindPlan
{
    /// <summary>The most detectors open at once.</summary>
    int Width { get; }

    /// <summary>Each column's step in the forward sweep, as doubts count them.</summary>
    int[] Positions { get; }

    /// <summary>No doubt that begins after this step matters.</summary>
    int Horizon { get; }

    /// <summary>How many times as long as a detector's lifetime the sweep is.</summary>
    double Slices { get; }

    /// <summary>The Δ with which a sweep prunes least.</summary>
    double MostDelta { get; }

    /// <summary>Null where these sweeps take only whole shots.</summary>
    Locality? Locality { get; }

    IBlindSweeps CreateSweeps(Shot shot, WorkMeter meter);
}

/// <summary>One thread's blind sweeps, under the priors that its shot has at the time.</summary>
internal interface IBlindSweeps
{
    void Sweep(Subproblem problem, bool backward, Pruning pruning, SweepResult result);

    /// <summary>Lists the columns that a region may choose.</summary>
    void ListColumns(Subproblem region, List<int> columns) { }
}
