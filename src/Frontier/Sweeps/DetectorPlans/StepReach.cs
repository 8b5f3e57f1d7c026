using System.Numerics;
using System.Runtime.Intrinsics;
using Frontier.Basics;

namespace Frontier.Sweeps.DetectorPlans;

/// <summary>Bounds what a step can do, so that the sweep may pass over survivors, and whole steps, that get no child.</summary>
internal static unsafe class StepReach
{
    /// <summary>
    /// Every child is reached through a first column that passes the floor, and where the closing pivot is dark, then
    /// through a pair that does. So the best single column and the best pair bound all subsets.
    /// </summary>
    public static void Bound(Step* step, byte* bodies)
    {
        short* bases = step->Bases(bodies);
        Lane* lanes = step->LanesOf(bodies);
        byte* charges = stackalloc byte[64];
        for (int i = 0; i < step->Neighbours; i++)
        {
            charges[i] = (byte)Lanes.Greatest(step->Rows(bodies) + (i * step->Width), step->Width);
        }
        bool closes = step->Closing < StepList.MostNeighbours;
        ulong others = ~(1UL << step->Closing);
        int pivot = closes ? 2 * charges[step->Closing] : 0;
        Vector128<int> single = Vector128.Create((int)Scores.DeadBase),
            pair = single;
        Vector128<int>* alone = stackalloc Vector128<int>[StepList.MostColumns];
        for (int a = 0; a < step->Columns; a++)
        {
            alone[a] = Relieve(bases[a], lanes[a].Flips & others, charges);
            single = Vector128.Max(single, alone[a]);
            for (int b = 0; closes && b < a; b++)
            {
                Vector128<int> first = Vector128.Max(alone[a], alone[b]);
                if (Vector128.LessThanOrEqualAll(first, pair))
                {
                    continue;
                }
                int both = bases[a] + bases[b];
                for (ulong shared = lanes[a].Flips & lanes[b].Flips; shared != 0; shared &= shared - 1)
                {
                    both += 2 * charges[BitOperations.TrailingZeroCount(shared)];
                }
                Vector128<int> together = Relieve(both, lanes[a].Flips ^ lanes[b].Flips, charges);
                pair = Vector128.Max(pair, Vector128.Min(first, together));
            }
        }
        Vector128.Narrow(closes ? pair : single, single + Vector128.Create(pivot)).Store(step->Reach);
    }

    /// <summary>Makes a step's bounds hold whatever its weights are.</summary>
    public static void Loosen(Step* step) => new Span<short>(step->Reach, 2 * Step.LitPivot).Fill(short.MaxValue);

    /// <summary>A gain where the dearest none, one, two or all of the flipped neighbours are lit.</summary>
    private static Vector128<int> Relieve(int gain, ulong flips, byte* charges)
    {
        int first = 0,
            second = 0,
            all = 0;
        for (; flips != 0; flips &= flips - 1)
        {
            int relief = 2 * charges[BitOperations.TrailingZeroCount(flips)];
            (first, second, all) = (Math.Max(first, relief), Math.Max(second, Math.Min(first, relief)), all + relief);
        }
        return Vector128.Create(gain, gain + first, gain + first + second, gain + all);
    }
}
