using System.Numerics;
using Frontier.Sweeps.DetectorPlans;

namespace Frontier.Sweeps.Detectors;

/// <summary>Sorts a shot's fired detectors by the step that opens them, through a bit for each.</summary>
internal sealed class EventQueue
{
    private long[] sorted = [];
    private ulong[] opensFired = [];

    /// <summary>Entries of <see cref="DetectorPlan.EventQueue"/>, with room for one more after them.</summary>
    public long[] Of(DetectorPlan plan, ReadOnlySpan<int> fired)
    {
        if (sorted.Length <= fired.Length || opensFired.Length <= plan.EventQueue.Length / 64)
        {
            (sorted, opensFired) = (new long[(2 * fired.Length) + 64], new ulong[(plan.EventQueue.Length / 64) + 1]);
        }
        int first = int.MaxValue;
        foreach (int detector in fired)
        {
            int place = plan.OpeningOf[detector];
            opensFired[place >> 6] |= 1UL << place;
            first = (int)-Scores.Larger(-first, -(place >> 6));
        }
        for (int listed = 0; listed < fired.Length; opensFired[first++] = 0)
        {
            for (ulong bits = opensFired[first]; bits != 0; bits &= bits - 1)
            {
                sorted[listed++] = plan.EventQueue[(64 * first) + BitOperations.TrailingZeroCount(bits)];
            }
        }
        return sorted;
    }
}
