using System.Numerics;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;
using Frontier.Batches;
using Frontier.Confidence;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Solvers;

namespace Frontier.Streaming;

/// <summary>One thread's way from the detectors of a window to the errors that explain them.</summary>
internal sealed unsafe class WindowSolver
{
    private readonly Window window;
    private readonly Workspace workspace;
    private readonly UnionFindStage? unionFind;
    private readonly PartResult grown = new();
    private readonly List<int> fired = [],
        errors = [];
    private readonly byte[] prediction;

    /// <summary>For each column of the compiled model, and of the graph, its likeliest error.</summary>
    private readonly int[] errorOfColumn,
        errorOfEdge;

    public WindowSolver(Window window)
    {
        (this.window, workspace, prediction) = (window, new Workspace(window.Model), new byte[window.Model.PredictionBytes + 1]);
        unionFind = window.Graph is { } graph ? new UnionFindStage(graph, workspace.WorkMeter, window.Cut) : null;
        (errorOfColumn, errorOfEdge) = (Likeliest(window.Model.Split), unionFind is null ? [] : Likeliest(window.Unbounded!));
    }

    /// <summary>Those of the last solution. One that is listed twice cancels.</summary>
    public ReadOnlySpan<int> Errors => errors.AsSpan();

    public bool IsSettled { get; private set; }

    /// <summary>Whether there was a correction at all.</summary>
    public bool HasAnswer { get; private set; }

    /// <param name="detectors">The window's, and then bits that are ignored.</param>
    /// <param name="priors">The probabilities of the last errors, or none.</param>
    /// <param name="poll">Called now and then. It cancels by throwing.</param>
    public ShotStatus Solve(ReadOnlySpan<ulong> detectors, double[]? priors, Action? poll)
    {
        errors.Clear();
        (workspace.WorkMeter.Poll, workspace.WorkMeter.WantsCorrections) = (poll, true);
        bool isCalm = ListFired(detectors, out bool fitsGraph);
        if (
            unionFind is not null
            && fitsGraph
            && priors is null
            && (fired.Count == 0 || unionFind.Solve(fired.AsSpan(), [], null, grown) == UnionFindOutcome.Sure)
        )
        {
            foreach (int column in fired.Count == 0 ? [] : grown.Classes.Correction(0))
            {
                errors.Add(errorOfEdge[column]);
            }
            (IsSettled, HasAnswer) = (isCalm, true);
            return ShotStatus.Ok;
        }
        SolvedShot shot = Sweep(MemoryMarshal.AsBytes(detectors), priors);
        (IsSettled, HasAnswer) = (isCalm && shot.IsSettled, shot.HasAnswer);
        if (shot.Gauge is not null || shot.Split.LikelyColumns.Length > 0 || priors is not null)
        {
            errors.AddRange(Corrections.ErrorsOf(shot));
            return shot.Status;
        }
        foreach (PartState part in shot.HasAnswer ? shot.Parts : [])
        {
            foreach (int column in part.Result.Classes.Correction(part.Choice))
            {
                errors.Add(errorOfColumn[part.Part.FirstColumn + column]);
            }
        }
        return shot.Status;
    }

    private static int[] Likeliest(SplitModel split) =>
        [
            .. Enumerable
                .Range(0, split.Members.Count)
                .Select(column => split.Members[column].ToArray().MaxBy(error => split.Source.Errors.Probabilities[error])),
        ];

    /// <summary>Lists the fired detectors as the graph numbers them, and returns false for a burst.</summary>
    private bool ListFired(ReadOnlySpan<ulong> detectors, out bool fitsGraph)
    {
        fired.Clear();
        (int count, fitsGraph) = (0, true);
        for (int first = 0; first < window.Length; first += 64)
        {
            ulong word = detectors[first >> 6] & (window.Length - first >= 64 ? ulong.MaxValue : (1UL << (window.Length - first)) - 1);
            count += BitOperations.PopCount(word);
            for (; unionFind is not null && word != 0; word &= word - 1)
            {
                int detector = first + BitOperations.TrailingZeroCount(word);
                fitsGraph &= window.Unbounded!.PartOfDetector[detector] == 0;
                fired.Add(window.Unbounded.DetectorInPart[detector]);
            }
        }
        return count <= window.Burst;
    }

    private SolvedShot Sweep(ReadOnlySpan<byte> row, double[]? priors)
    {
        long[]? indices = priors is null
            ? null
            : [.. Enumerable.Range(window.Whole.NumErrors - priors.Length, priors.Length).Select(error => (long)error)];
        long* starts = stackalloc long[] { 0, priors?.Length ?? 0 };
        Tally tally = default;
        fixed (
            byte* shot = row,
                predicted = prediction
        )
        fixed (long* changed = indices)
        fixed (double* probabilities = priors)
        {
            var batch = new Batch
            {
                Count = 1,
                Shots = shot,
                Predictions = predicted,
                NeedsCorrections = true,
                PriorStarts = priors is null ? null : starts,
                PriorErrors = changed,
                PriorProbabilities = probabilities,
            };
            workspace.Decode(batch, 0, 1, ref tally);
        }
        return workspace.Shot;
    }
}
