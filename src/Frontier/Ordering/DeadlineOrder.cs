using Frontier.Basics;

namespace Frontier.Ordering;

/// <summary>The paper's Algorithm 2.</summary>
internal static class DeadlineOrder
{
    /// <summary>Sorts factors by the earliest detector that they help to close.</summary>
    /// <param name="supports">Each factor's detectors, in the natural order.</param>
    /// <param name="numDetectors">The number of detectors.</param>
    /// <param name="backward">Whether to reverse the natural order first.</param>
    public static int[] OfFactors(IndexLists supports, int numDetectors, bool backward)
    {
        int count = supports.Count;
        (int[] firstTouch, int[] deadline) = Touches(supports, numDetectors, backward);
        var keys = new (int Earliest, int Latest, int First, int Position)[count];
        for (int factor = 0; factor < count; factor++)
        {
            int earliest = int.MaxValue,
                latest = supports[factor].IsEmpty ? int.MaxValue : 0,
                first = int.MaxValue;
            foreach (int detector in supports[factor])
            {
                earliest = Math.Min(earliest, deadline[detector]);
                latest = Math.Max(latest, deadline[detector]);
                first = Math.Min(first, firstTouch[detector]);
            }
            keys[factor] = (earliest, latest, first, backward ? count - 1 - factor : factor);
        }
        int[] order = [.. Enumerable.Range(0, count)];
        Array.Sort(keys, order);
        return order;
    }

    /// <summary>The detectors in the order in which the deadline order closes them.</summary>
    public static int[] OfDetectors(IndexLists supports, int numDetectors, bool backward)
    {
        int[] deadline = Touches(supports, numDetectors, backward).Last;
        return [.. Enumerable.Range(0, numDetectors).OrderBy(detector => deadline[detector])];
    }

    private static (int[] First, int[] Last) Touches(IndexLists supports, int numDetectors, bool backward)
    {
        int[] first = new int[numDetectors],
            last = new int[numDetectors];
        Array.Fill(first, int.MaxValue);
        for (int position = 0; position < supports.Count; position++)
        {
            foreach (int detector in supports[backward ? supports.Count - 1 - position : position])
            {
                first[detector] = Math.Min(first[detector], position);
                last[detector] = position;
            }
        }
        return (first, last);
    }
}
