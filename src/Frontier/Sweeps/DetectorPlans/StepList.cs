using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;

namespace Frontier.Sweeps.DetectorPlans;

/// <summary>
/// Cuts a part into the steps of a detector sweep. A column belongs to the block of its earliest detector, the pivot.
/// A block is one step, or several where it is too wide or too likely to expand at once; the last closes the pivot.
/// </summary>
internal sealed class StepList
{
    public const int MostColumns = 64;

    /// <summary>One less than a word, which leaves a bit for a sentinel.</summary>
    public const int MostNeighbours = 63;

    /// <summary>Subsets are not merged within a step, so the odds of its columns are held to this sum.</summary>
    private const double MostOdds = 1;

    private readonly Part part;
    private readonly List<int> pivots = [],
        members = [],
        touched = [];
    private readonly List<bool> closes = [];
    private readonly IndexLists.Builder columns = new(),
        neighbours = new();
    private readonly List<int> block = [],
        reached = [];
    private readonly int[] lastStep;

    /// <summary>For each detector, its columns that have no step yet, and those of them in the block at hand.</summary>
    private readonly int[] left,
        inBlock;
    private readonly bool[] placed;

    public StepList(Part part, int[] order)
    {
        this.part = part;
        lastStep = new int[part.NumDetectors];
        Array.Fill(lastStep, -1);
        left = [.. Enumerable.Range(0, part.NumDetectors).Select(detector => part.Rows[detector].Length)];
        inBlock = new int[part.NumDetectors];
        placed = new bool[part.NumColumns];
        Stack<int> waiting = new(Enumerable.Reverse(order));
        while (waiting.TryPeek(out int pivot))
        {
            if (Close(pivot) is int first)
            {
                waiting.Push(first);
            }
            else
            {
                waiting.Pop();
            }
        }
        (Columns, Neighbours) = (columns.Build(), neighbours.Build());
        Visits = Neighbours.Transpose(part.NumDetectors);
        Opens = [.. Enumerable.Range(0, part.NumDetectors).Select(detector => Visits[detector][0])];
        BlockStarts = new int[part.NumDetectors];
        for (int step = Count - 1; step >= 0; step--)
        {
            BlockStarts[pivots[step]] = step;
        }
        var slots = new Slots(Opens, lastStep, Count);
        Width = slots.Width;
        (SlotOf, KeyBits) = PeriodicSlots.Find(this, part, slots.Width)
            ?? (Width > 64 * FourWords.Words ? SlotsByWord() : (slots.Of, Width));
    }

    public int Count => pivots.Count;

    /// <summary>Each step's columns, likeliest first.</summary>
    public IndexLists Columns { get; }

    /// <summary>The detectors that each step touches, with its pivot.</summary>
    public IndexLists Neighbours { get; }

    /// <summary>The steps that touch each detector.</summary>
    public IndexLists Visits { get; }

    /// <summary>The first of them.</summary>
    public int[] Opens { get; }

    /// <summary>The last, which closes it.</summary>
    public int[] Ends => lastStep;

    /// <summary>The first step whose pivot it is.</summary>
    public int[] BlockStarts { get; }

    /// <summary>Each detector's bit of the key while it is open.</summary>
    public int[] SlotOf { get; }

    public int KeyBits { get; }

    /// <summary>The most detectors open at once.</summary>
    public int Width { get; }

    public int Pivot(int step) => pivots[step];

    public ReadOnlySpan<int> PivotsOf(Stretch stretch) => pivots.AsSpan()[stretch.First..stretch.End];

    public bool Closes(int step) => closes[step];

    /// <summary>
    /// Gives a word of the key to each 64 detectors that close in a row. A wide key gets wider still, but a step touches few of its words.
    /// </summary>
    private (int[] SlotOf, int Width) SlotsByWord()
    {
        int[][] runs = [.. Enumerable.Range(0, Count).Where(Closes).Select(Pivot).Chunk(64)];
        var words = new Slots(
            Array.ConvertAll(runs, run => run.Min(detector => Opens[detector])),
            Array.ConvertAll(runs, run => Ends[run[^1]]),
            Count
        );
        int[] slotOf = new int[part.NumDetectors];
        for (int rank = 0; rank < slotOf.Length; rank++)
        {
            slotOf[runs[rank / 64][rank % 64]] = (64 * words.Of[rank / 64]) + (rank % 64);
        }
        return (slotOf, 64 * words.Width);
    }

    /// <summary>Adds a detector's block, unless it returns another detector whose block lies within it and goes first.</summary>
    private int? Close(int pivot)
    {
        block.Clear();
        reached.Clear();
        foreach (int column in part.Rows[pivot])
        {
            if (!placed[column])
            {
                block.Add(column);
                foreach (int detector in part.Detectors[column])
                {
                    if (inBlock[detector]++ == 0 && detector != pivot)
                    {
                        reached.Add(detector);
                    }
                }
            }
        }
        int[] exhausted = [.. reached.Where(detector => inBlock[detector] == left[detector])];
        int inner = Array.FindIndex(exhausted, detector => left[detector] < block.Count);
        foreach (int detector in reached)
        {
            left[detector] -= inner < 0 ? inBlock[detector] : 0;
            inBlock[detector] = 0;
        }
        inBlock[pivot] = 0;
        if (inner >= 0 || block.Count == 0)
        {
            return inner >= 0 ? exhausted[inner] : null;
        }
        block.ForEach(column => placed[column] = true);
        // A twin of the pivot has no column left after the block. Half of a pair would light it at a charge that no
        // window covers, so such a block goes column by column. The twin then closes in a step without columns.
        AddBlock(pivot, exhausted.Length > 0 ? 1 : MostColumns);
        block.Clear();
        foreach (int detector in exhausted)
        {
            AddBlock(detector, 1);
        }
        return null;
    }

    private void AddBlock(int pivot, int most)
    {
        // Unlikely columns go first, so that a lit pivot stays cheap until the step that closes it.
        block.Sort((a, b) => (Odds(a), a).CompareTo((Odds(b), b)));
        double sum = 0;
        Touch(pivot);
        for (int i = 0; i < block.Count; i++)
        {
            int column = block[i],
                fresh = 0;
            foreach (int detector in part.Detectors[column])
            {
                fresh += lastStep[detector] == Count ? 0 : 1;
            }
            bool full = (block.Count - i) % most == 0 || touched.Count + fresh > MostNeighbours || sum + Odds(column) > MostOdds;
            if (full && members.Count > 0)
            {
                EndStep(pivot, false);
                sum = 0;
            }
            sum += Odds(column);
            members.Add(column);
            foreach (int detector in part.Detectors[column])
            {
                Touch(detector);
            }
        }
        EndStep(pivot, true);
    }

    private double Odds(int column) => Scores.Odds(part.Probabilities[column]);

    private void Touch(int detector)
    {
        if (lastStep[detector] != Count)
        {
            lastStep[detector] = Count;
            touched.Add(detector);
        }
    }

    private void EndStep(int pivot, bool closing)
    {
        members.Reverse();
        columns.Add([.. members]);
        neighbours.Add([.. touched]);
        pivots.Add(pivot);
        closes.Add(closing);
        members.Clear();
        touched.Clear();
    }
}
