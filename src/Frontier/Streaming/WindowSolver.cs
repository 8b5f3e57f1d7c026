using System.Numerics;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Batches;
using Frontier.Confidence;
using Frontier.Models;
using Frontier.Stopping;

namespace Frontier.Streaming;

/// <summary>
/// One thread's way from the detectors of a window to the errors that explain them. The window is decoded as any shot is.
/// </summary>
internal sealed class WindowSolver
{
    private readonly Window window;
    private readonly WorkMeter meter = new();
    private readonly ShotSolver usual;
    private readonly List<int> errors = [];
    private readonly byte[] prediction;

    /// <summary>For each column of the compiled model, its likeliest error.</summary>
    private readonly int[] errorOfColumn;

    public WindowSolver(Window window)
    {
        (this.window, usual, prediction) = (window, new ShotSolver(window.Model, meter), new byte[window.Model.PredictionBytes]);
        SplitModel split = window.Model.Split;
        errorOfColumn =
        [
            .. Enumerable
                .Range(0, split.Members.Count)
                .Select(column => split.Members[column].ToArray().MaxBy(error => split.Source.Errors.Probabilities[error])),
        ];
    }

    /// <summary>Those of the last solution. One that is listed twice cancels.</summary>
    public ReadOnlySpan<int> Errors => errors.AsSpan();

    public bool IsSettled { get; private set; }

    /// <summary>Whether there was a correction at all.</summary>
    public bool HasAnswer { get; private set; }

    /// <summary>Those that the last solution met.</summary>
    public Stages Stages { get; private set; }

    /// <summary>That of the last solution.</summary>
    public ShotConfidence Confidence { get; private set; } = null!;

    private ShotSolver Unreduced => field ??= new ShotSolver(window.Model.Unreduced, meter);

    /// <param name="detectors">The window's, and then bits that are ignored.</param>
    /// <param name="priors">Those of the window, listed.</param>
    /// <param name="poll">Called now and then. It cancels by throwing.</param>
    public ShotStatus Solve(ReadOnlySpan<ulong> detectors, StreamPriors priors, Action? poll)
    {
        meter.Poll = poll;
        ReadOnlySpan<long> changed = priors.Errors.AsSpan();
        ShotSolver solver = window.Model.Gauge?.Allows(changed, priors.Probabilities.AsSpan()) ?? true ? usual : Unreduced;
        (SolvedShot shot, Confidence) = (solver.Shot, solver.Confidence);
        if (!changed.IsEmpty || !shot.Priors.IsEmpty)
        {
            shot.Priors.Load(0, changed, priors.Probabilities.AsSpan());
        }
        ShotStatus status = solver.Solve(MemoryMarshal.AsBytes(detectors)[..window.Model.ShotBytes], prediction);
        (IsSettled, HasAnswer) = (shot.IsSettled && CountFired(detectors) <= window.Burst, shot.HasAnswer);
        Stages = shot.Stages;
        errors.Clear();
        if (shot.Gauge is not null || shot.Split.LikelyColumns.Length > 0 || !changed.IsEmpty)
        {
            errors.AddRange(Corrections.ErrorsOf(shot));
            return status;
        }
        foreach (PartState part in shot.HasAnswer ? shot.Parts : [])
        {
            foreach (int column in part.Result.Classes.Correction(part.Choice))
            {
                errors.Add(errorOfColumn[part.Part.FirstColumn + column]);
            }
        }
        return status;
    }

    private int CountFired(ReadOnlySpan<ulong> detectors)
    {
        int count = 0;
        for (int first = 0; first < window.Length; first += 64)
        {
            ulong mask = window.Length - first >= 64 ? ulong.MaxValue : (1UL << (window.Length - first)) - 1;
            count += BitOperations.PopCount(detectors[first >> 6] & mask);
        }
        return count;
    }
}
