using Frontier.Basics;
using Frontier.Models;

namespace Frontier.Escalation;

/// <summary>
/// A lower bound on the weight of any correction, detector by detector. Let every column share its weight, -log odds,
/// equally among the fired detectors that it flips, and let each take the least share that it is offered. A set of
/// columns then weighs at least the shares of the detectors that it explains. What it weighs beyond them is its slack.
/// </summary>
internal sealed class Shares(Part part)
{
    private static readonly float[] Inverses = [.. Enumerable.Range(0, 256).Select(count => 1f / Math.Max(count, 1))];

    private readonly IndexLists rows = part.Rows;
    private readonly byte[] firedCounts = new byte[part.NumColumns];
    private readonly float[] shares = new float[part.NumDetectors];
    private readonly List<int> last = [];

    /// <summary>A detector's share, or 0 where it has not fired.</summary>
    public float this[int detector] => shares[detector];

    public unsafe void Compute(ReadOnlySpan<int> fired, float[] weights)
    {
        foreach (int detector in last)
        {
            shares[detector] = 0;
        }
        last.Clear();
        last.AddRange(fired);
        fixed (byte* counts = firedCounts)
        fixed (float* weight = weights, inverse = Inverses)
        {
            foreach (int detector in fired)
            {
                foreach (int column in rows[detector])
                {
                    counts[column]++;
                }
            }
            foreach (int detector in fired)
            {
                float least = float.MaxValue;
                foreach (int column in rows[detector])
                {
                    least = float.MinNative(least, weight[column] * inverse[counts[column]]);
                }
                shares[detector] = least;
            }
            if (firedCounts.Length < 1024 * fired.Length)
            {
                Array.Clear(firedCounts);
                return;
            }
            foreach (int detector in fired)
            {
                foreach (int column in rows[detector])
                {
                    counts[column] = 0;
                }
            }
        }
    }
}
