namespace Frontier.Sweeps.Guided;

/// <summary>
/// Corrections from earlier sweeps, whose paths are never pruned. Wherever the sweep finds something better, that merges
/// with them, so it keeps the best of both. It also weighs their classes alike, which two sweeps do not.
/// </summary>
internal sealed unsafe class Incumbents(GuidedList list)
{
    public const int Most = 2;

    /// <summary>A path this far behind is let go, before its mass leaves the range of a double.</summary>
    private const int Hopeless = 400 * Scores.PerNat;

    private readonly Incumbent[] incumbents = new Incumbent[Most];

    public int Count { get; private set; }

    public ref Incumbent this[int index] => ref incumbents[index];

    public void Start(int count)
    {
        Count = count;
        for (int i = 0; i < count; i++)
        {
            incumbents[i] = new Incumbent { Bit = 1 << i };
        }
    }

    /// <summary>Takes each path through a step. The offers are rows of scores: without an outcome, and then with each.</summary>
    public void Follow(Move* step, int* offers, nint row, int best)
    {
        for (int i = Count - 1; i >= 0; i--)
        {
            ref Incumbent incumbent = ref incumbents[i];
            incumbent.Place = *list.Find(incumbent.Hash);
            incumbent.Outcome = -1;
            for (int outcome = 0; outcome < step->Outcomes; outcome++)
            {
                // A sum of free columns is no column of a correction, but its check leaves it no choice.
                bool occurs =
                    step->Column < 0
                        ? offers[row + incumbent.Place] > offers[incumbent.Place]
                        : (step[outcome].Incumbents & incumbent.Bit) != 0;
                incumbent.Outcome = occurs ? outcome : incumbent.Outcome;
            }
            incumbent.Hash ^= incumbent.Outcome < 0 ? 0 : step[incumbent.Outcome].Hash;
            incumbent.Score = offers[((incumbent.Outcome + 1) * row) + incumbent.Place];
            if (incumbent.Score < best - Hopeless)
            {
                incumbent = incumbents[--Count];
            }
        }
    }

    /// <summary><see cref="GuidedList.Compact"/>, sparing the paths.</summary>
    public void Compact(int floor, int ties)
    {
        for (int i = 0; i < Count; i++)
        {
            incumbents[i].Score = list.Score[incumbents[i].Place = *list.Find(incumbents[i].Hash)];
        }
        for (int i = 0; i < Count; i++)
        {
            list.Prefixes[incumbents[i].Place].IsSpared |= incumbents[i].Score < floor;
            list.Score[incumbents[i].Place] = int.MaxValue;
        }
        list.Compact(floor, ties);
        for (int i = 0; i < Count; i++)
        {
            list.Score[*list.Find(incumbents[i].Hash)] = incumbents[i].Score;
        }
    }

    internal struct Incumbent
    {
        /// <summary>Its residual's hash after the step at hand.</summary>
        public ulong Hash;

        /// <summary>
        /// Its bit of <see cref="Move.Incumbents"/>, its place before the step, the outcome that it takes or -1, and its score after.
        /// </summary>
        public int Bit,
            Place,
            Outcome,
            Score;
    }
}
