using Frontier.Basics;
using Frontier.Models;

namespace Frontier.Sweeps.DetectorPlans;

/// <summary>
/// Slots that repeat with the rounds of a long experiment. Keys get somewhat wider than they need be, but the steps of
/// most rounds become equal, and share their bodies.
/// </summary>
internal static class PeriodicSlots
{
    /// <summary>A shorter plan gains less from the cache than it loses to wider keys.</summary>
    private const int LeastTurns = 12;

    /// <summary>Lets the detectors take the slots of a ring in the order in which they close.</summary>
    /// <param name="steps">All but their slots.</param>
    /// <param name="part">The columns.</param>
    /// <param name="leastWidth">The most detectors open at once.</param>
    public static (int[] SlotOf, int Width)? Find(StepList steps, Part part, int leastWidth)
    {
        int count = part.NumDetectors,
            most = Math.Min(64 * (((leastWidth + 63) / 64) + 1), count / LeastTurns);
        if (most < leastWidth)
        {
            return null;
        }
        int[] closing = [.. Enumerable.Range(0, steps.Count).Where(steps.Closes)],
            ranks = new int[count];
        // How many detectors close while each is open, itself included. It needs a ring of that many slots.
        int[] needs = new int[count];
        for (int rank = 0; rank < count; rank++)
        {
            int detector = steps.Pivot(closing[rank]),
                before = Array.BinarySearch(closing, steps.Opens[detector]);
            ranks[detector] = rank;
            needs[rank] = rank - (before < 0 ? ~before : before) + 1;
        }
        ulong[] shapes = [.. closing.Skip(count / 2).Take(2 * most).Select(Shape)];
        for (int width = needs.Skip(count / 2).Take(2 * most).Max(); width <= most; width++)
        {
            if (shapes.AsSpan(0, width).SequenceEqual(shapes.AsSpan(width, width)))
            {
                // The first and the last rounds are unlike the rest, and may need slots beside the ring.
                int[] others = [.. Enumerable.Range(0, count).Where(detector => needs[ranks[detector]] > width)];
                var beside = new Slots(
                    Array.ConvertAll(others, d => steps.Opens[d]),
                    Array.ConvertAll(others, d => steps.Ends[d]),
                    steps.Count
                );
                int[] slots = Array.ConvertAll(ranks, rank => rank % width);
                for (int i = 0; i < others.Length; i++)
                {
                    slots[others[i]] = width + beside.Of[i];
                }
                return width + beside.Width <= most ? (slots, width + beside.Width) : null;
            }
        }
        return null;

        ulong Shape(int step)
        {
            ulong shape = 0;
            foreach (int detector in steps.Neighbours[step])
            {
                shape += SplitMix.Of((ulong)(ranks[detector] - ranks[steps.Pivot(step)]));
            }
            foreach (int column in steps.Columns[step])
            {
                shape += SplitMix.Of(BitConverter.DoubleToUInt64Bits(part.Probabilities[column]));
            }
            return shape;
        }
    }
}
