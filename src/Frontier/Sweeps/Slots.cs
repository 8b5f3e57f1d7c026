using Frontier.Basics;

namespace Frontier.Sweeps;

/// <summary>Gives each detector one bit of the key while it is open. A closed detector's bit is used again.</summary>
internal sealed class Slots
{
    /// <param name="opens">The first step that touches each detector.</param>
    /// <param name="closes">The last.</param>
    /// <param name="steps">The number of steps.</param>
    public Slots(int[] opens, int[] closes, int steps)
    {
        Opening = IndexLists.Group(opens, steps);
        Closing = IndexLists.Group(closes, steps);
        Of = new int[opens.Length];
        Queue<int> free = new();
        for (int step = 0; step < steps; step++)
        {
            foreach (int detector in Opening[step])
            {
                Of[detector] = free.TryDequeue(out int slot) ? slot : Width++;
            }
            foreach (int detector in Closing[step])
            {
                free.Enqueue(Of[detector]);
            }
        }
    }

    /// <summary>Each detector's bit.</summary>
    public int[] Of { get; }

    /// <summary>The most detectors open at once.</summary>
    public int Width { get; }

    /// <summary>The detectors that each step opens.</summary>
    public IndexLists Opening { get; }

    /// <summary>The detectors that each step closes.</summary>
    public IndexLists Closing { get; }
}
