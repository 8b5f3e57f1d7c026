using System.Numerics;
using System.Runtime.CompilerServices;
using Frontier.Basics;
using Frontier.Sweeps.DetectorPlans;

namespace Frontier.Sweeps.Detectors;

/// <summary>
/// The commonest busy steps of an easy shot, done in place: one survivor goes in, and either it or one child of one column
/// comes out. Nothing is changed until that is certain, so the result is that of the full step.
/// </summary>
[SkipLocalsInit]
internal static unsafe class LoneStep
{
    /// <summary>Returns the candidates that the full step would have listed, or 0 where it has to run.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Try<TWidth>(Candidates<TWidth> list, Step* step, byte* bodies, short* gains)
        where TWidth : struct, IKeyWidth
    {
        Survivor* survivor = list.At(0);
        ulong lit = Candidates<TWidth>.NeighboursOf(Survivor.Key(survivor), step),
            sentinel = 1UL << step->Neighbours;
        int score = list.Score[0] - Lanes.SumOf(step->Rises(bodies), step->Neighbours, lit),
            window = list.Window;
        short* bases = step->Bases(bodies);
        byte* rows = step->Rows(bodies);
        if (((lit >> step->Closing) & 1) == 0)
        {
            if (Lanes.Gains(bases, rows, step->Width, lit, sentinel, (short)(-window - 1), gains) != 0)
            {
                return 0;
            }
            list.Score[0] = score;
            list.Summarise();
            return 1;
        }
        Lanes.Gains(bases, rows, step->Width, lit, sentinel, 0, gains);
        int gain = Lanes.Greatest(gains, step->Width);
        ulong open = Lanes.Above(gains, step->Width, (short)(gain - window - 1));
        if (gain - window <= Scores.LeastGain || !BitOperations.IsPow2(open))
        {
            return 0;
        }
        Lane* lane = step->LanesOf(bodies) + BitOperations.TrailingZeroCount(open);
        ulong flips = lane->Flips;
        if (
            step->ReachOf(lit ^ flips, 0) >= -window
            && (Lanes.Gains(bases, rows, step->Width, lit ^ flips, sentinel, (short)(-window - 1), gains) & ~open) != 0
        )
        {
            return 0;
        }
        survivor->Mass *= lane->Odds;
        survivor->Hash ^= lane->Hash;
        survivor->Traceback = list.Traceback.Extend(survivor->Traceback, step->First, open);
        list.Flip(survivor, survivor, step, flips);
        list.Score[0] = list.Best = score + gain;
        list.Summarise();
        return 2;
    }
}
