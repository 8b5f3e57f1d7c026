using System.Numerics;
using System.Runtime.CompilerServices;
using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;

namespace Frontier.Sweeps.Columns;

/// <summary>
/// The paper's Algorithm 1: branch, close, merge and prune after every factor. It is the reference for the detector
/// sweep. A key is the residual, one bit for each slot, and then one word for the logical label.
/// </summary>
internal sealed class ColumnSweep(WorkMeter meter, long memoryLimit)
{
    private readonly Traceback trail = new();
    private readonly List<double> scores = [];
    private StateTable frontier = new(),
        candidates = new();
    private ulong[] opening = [],
        closing = [],
        flips = [],
        child = [];
    private double[] litScores = [];
    private bool[] syndrome = [];

    public void Run(ColumnPlan plan, ColumnWeights weights, ReadOnlySpan<int> fired, Pruning pruning, SweepResult result)
    {
        Part part = plan.Part;
        int words = ((plan.Slots.Width + 63) / 64) + 1;
        Prepare(words, part.NumDetectors);
        foreach (int detector in fired)
        {
            syndrome[detector] = true;
        }
        result.Clear();
        trail.Clear(blends: result.MarginalRequest is not null);
        frontier.Reset(words, 1);
        frontier.Add(child.AsSpan(0, words), 0);
        long listSizeSum = 0;
        int peak = 0,
            step = 0;

        for (; step < plan.Order.Length && frontier.Count > 0; step++)
        {
            int factor = plan.Order[step],
                entry = part.Supports.Start(factor);
            (int first, int end) = part.ColumnsOf(factor);
            Array.Clear(opening);
            foreach (int detector in plan.Slots.Opening[step])
            {
                Toggle(opening, plan.Slots, syndrome[detector] ? [detector] : []);
            }
            Array.Clear(closing);
            Toggle(closing, plan.Slots, plan.Slots.Closing[step]);
            foreach (int detector in part.Supports[factor])
            {
                litScores[plan.Slots.Of[detector]] = weights.LitScores[entry++];
            }

            MakeRoom(words, (long)frontier.Count * (end - first + 1));
            Branch(opening, weights.LogNothing[factor], -1);
            for (int column = first; column < end; column++)
            {
                opening.CopyTo(flips, 0);
                Toggle(flips, plan.Slots, part.Detectors[column]);
                flips[words - 1] = part.Labels[column];
                Branch(flips, weights.LogColumn[column], column);
            }
            (frontier, candidates) = (candidates, frontier);
            result.Reach = Math.Min(result.Reach, Prune(pruning));

            listSizeSum += frontier.Count;
            peak = Math.Max(peak, frontier.Count);
            if (meter.Traces)
            {
                result.ListSizes.Add(frontier.Count);
            }
            CollectTrail();
        }

        meter.AddSweep(step, listSizeSum, peak);
        result.Lost = frontier.Count == 0;
        for (int i = 0; i < frontier.Count; i++)
        {
            trail.Read(frontier.States[i].Traceback, plan.Columns, result.Classes);
            result.MarginalRequest?.Offer(frontier.States[i].Traceback, frontier.States[i].LogMass, result.Classes.Pending);
            result.Classes.Add(frontier.Key(i)[^1], frontier.States[i].LogMass);
        }
        result.MarginalRequest?.Finish(trail, plan.Columns);
        result.Classes.Sort();
    }

    private static void Toggle(ulong[] key, Slots slots, ReadOnlySpan<int> detectors)
    {
        foreach (int detector in detectors)
        {
            key[slots.Of[detector] / 64] ^= 1UL << slots.Of[detector];
        }
    }

    private void Prepare(int words, int numDetectors)
    {
        if (child.Length < words || syndrome.Length < numDetectors)
        {
            (opening, closing, flips, child) = (new ulong[words], new ulong[words], new ulong[words], new ulong[words]);
            (litScores, syndrome) = (new double[64 * words], new bool[numDetectors]);
        }
        Array.Clear(child);
        Array.Clear(syndrome);
    }

    /// <summary>Extends every survivor by one outcome, and merges the children that satisfy the closing detectors.</summary>
    private void Branch(ulong[] outcome, double logProbability, int column)
    {
        if (double.IsNegativeInfinity(logProbability))
        {
            return;
        }
        for (int i = 0; i < frontier.Count; i++)
        {
            meter.Spend(1);
            Span<ulong> parent = frontier.Key(i);
            ulong violated = 0;
            for (int w = 0; w < parent.Length; w++)
            {
                child[w] = parent[w] ^ outcome[w];
                violated |= child[w] & closing[w];
            }
            StateTable.State state = frontier.States[i];
            if (violated == 0)
            {
                Merge(child.AsSpan(0, parent.Length), state.LogMass + logProbability, state.Traceback, column);
            }
        }
    }

    /// <summary>The heaviest prefix of a state stands for all of them.</summary>
    private void Merge(ReadOnlySpan<ulong> key, double logMass, int prefix, int column)
    {
        (int index, double before) = candidates.Add(key, logMass);
        ref StateTable.State state = ref candidates.States[index];
        bool blends = trail.Blends && !double.IsNegativeInfinity(before);
        if (logMass > before || blends)
        {
            int own = column < 0 ? prefix : trail.Extend(prefix, column, 1);
            (int heavier, int lighter) = logMass > before ? (own, state.Traceback) : (state.Traceback, own);
            state.Traceback = blends ? trail.Blend(heavier, lighter, Math.Exp(Math.Min(logMass, before) - state.LogMass)) : own;
        }
    }

    /// <summary>Applies the score gap and the cap. Returns how far below the best it cut, or infinity if it cut nothing.</summary>
    private double Prune(Pruning pruning)
    {
        int before = frontier.Count;
        if (before <= 1 || (double.IsPositiveInfinity(pruning.Delta) && before <= pruning.Cap))
        {
            return double.PositiveInfinity;
        }
        double best = double.NegativeInfinity;
        for (int i = 0; i < before; i++)
        {
            double score = frontier.States[i].LogMass;
            Span<ulong> residual = frontier.Key(i)[..^1];
            for (int w = 0; w < residual.Length; w++)
            {
                for (ulong lit = residual[w]; lit != 0; lit &= lit - 1)
                {
                    score += litScores[(64 * w) + BitOperations.TrailingZeroCount(lit)];
                }
            }
            frontier.States[i].Score = score;
            best = Math.Max(best, score);
        }
        double reach = pruning.Delta;
        frontier.Keep(best - reach, int.MaxValue);
        if (frontier.Count > pruning.Cap)
        {
            scores.Clear();
            foreach (StateTable.State state in frontier.States)
            {
                scores.Add(state.Score);
            }
            scores.Sort();
            Span<double> top = scores.AsSpan()[^pruning.Cap..];
            frontier.Keep(top[0], top.Count(top[0]));
            reach = best - top[0];
        }
        return frontier.Count < before ? reach : double.PositiveInfinity;
    }

    private void MakeRoom(int words, long children)
    {
        // Both tables grow to about this size.
        if ((2 * children * StateTable.BytesPerState(words)) + trail.Bytes > memoryLimit)
        {
            throw new InsufficientMemoryException(
                $"a frontier of {children} states would pass the memory limit of {memoryLimit} bytes. "
                    + "Use a preset that prunes, lower cap, or raise memory_limit."
            );
        }
        candidates.Reset(words, children);
    }

    private unsafe void CollectTrail()
    {
        if (trail.IsCrowded && frontier.Count > 0)
        {
            fixed (StateTable.State* states = frontier.States)
            {
                trail.Collect(&states->Traceback, Unsafe.SizeOf<StateTable.State>(), frontier.Count);
            }
        }
    }
}
