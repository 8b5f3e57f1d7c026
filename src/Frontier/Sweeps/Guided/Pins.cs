namespace Frontier.Sweeps.Guided;

/// <summary>
/// Corrections from earlier sweeps, whose paths are never pruned. Wherever the sweep finds something better, that merges
/// with them, so it keeps the best of both. It also weighs their classes alike, which two sweeps do not.
/// </summary>
internal sealed unsafe class Pins(GuidedList list)
{
    public const int Most = 2;

    /// <summary>A path this far behind is let go, before its mass leaves the range of a double.</summary>
    private const int Hopeless = 400 * Scores.PerNat;

    private readonly Pin[] pins = new Pin[Most];

    public int Count { get; private set; }

    public ref Pin this[int index] => ref pins[index];

    public void Start(int count)
    {
        Count = count;
        for (int i = 0; i < count; i++)
        {
            pins[i] = new Pin { Bit = 1 << i };
        }
    }

    /// <summary>Takes each path through a step. The offers are rows of scores: without an outcome, and then with each.</summary>
    public void Follow(Move* step, int* offers, nint row, int best)
    {
        for (int i = Count - 1; i >= 0; i--)
        {
            ref Pin pin = ref pins[i];
            pin.Place = *list.Find(pin.Hash);
            pin.Outcome = -1;
            for (int outcome = 0; outcome < step->Outcomes; outcome++)
            {
                // A sum of free columns is no column of a correction, but its check leaves it no choice.
                bool occurs = step->Column < 0 ? offers[row + pin.Place] > offers[pin.Place] : (step[outcome].Pins & pin.Bit) != 0;
                pin.Outcome = occurs ? outcome : pin.Outcome;
            }
            pin.Hash ^= pin.Outcome < 0 ? 0 : step[pin.Outcome].Hash;
            pin.Score = offers[((pin.Outcome + 1) * row) + pin.Place];
            if (pin.Score < best - Hopeless)
            {
                pin = pins[--Count];
            }
        }
    }

    /// <summary><see cref="GuidedList.Compact"/>, sparing the paths.</summary>
    public void Compact(int floor, int ties)
    {
        for (int i = 0; i < Count; i++)
        {
            pins[i].Score = list.Score[pins[i].Place = *list.Find(pins[i].Hash)];
        }
        for (int i = 0; i < Count; i++)
        {
            list.Prefixes[pins[i].Place].IsSpared |= pins[i].Score < floor;
            list.Score[pins[i].Place] = int.MaxValue;
        }
        list.Compact(floor, ties);
        for (int i = 0; i < Count; i++)
        {
            list.Score[*list.Find(pins[i].Hash)] = pins[i].Score;
        }
    }

    internal struct Pin
    {
        /// <summary>Its residual's hash after the step at hand.</summary>
        public ulong Hash;

        /// <summary>Its bit of <see cref="Move.Pins"/>, its place before the step, the outcome that it takes or -1, and its score after.</summary>
        public int Bit, Place, Outcome, Score;
    }
}
