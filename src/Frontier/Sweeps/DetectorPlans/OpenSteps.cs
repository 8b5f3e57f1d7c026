namespace Frontier.Sweeps.DetectorPlans;

/// <summary>The steps of a region in one direction. A sweep that keeps to them chooses no column in any other.</summary>
internal sealed class OpenSteps(StepList steps)
{
    /// <summary>The steps that are skipped at once, where none is open or touches a lit detector.</summary>
    public const int Block = 16;

    private readonly ushort[] blocks = new ushort[(steps.Count / Block) + 1];

    /// <summary>From the first step that touches the region to the last.</summary>
    public Stretch Stretch { get; private set; }

    /// <summary>The first run of blocks in which every step is open. It is most of a region of whole rounds, and may be empty.</summary>
    public Stretch Core { get; private set; }

    public bool Has(int step) => ((blocks[step / Block] >> (step % Block)) & 1) != 0;

    public bool HasAnyInBlock(int step) => blocks[step / Block] != 0;

    /// <summary>Opens the steps whose pivots are some detectors, and no others.</summary>
    public void Set(ReadOnlySpan<int> detectors)
    {
        blocks.AsSpan(Stretch.First / Block, (Stretch.End / Block) - (Stretch.First / Block) + 1).Clear();
        (int first, int last) = (steps.Count, 0);
        (int[] opens, int[] starts, int[] ends) = (steps.Opens, steps.BlockStarts, steps.Ends);
        foreach (int detector in detectors)
        {
            (first, last) = (Math.Min(first, opens[detector]), Math.Max(last, ends[detector]));
            for (uint step = (uint)starts[detector]; step <= ends[detector]; step++)
            {
                blocks[step / Block] |= (ushort)(1 << (int)(step % Block));
            }
        }
        Stretch = new Stretch(Math.Min(first, last), last + 1);
        int full = blocks.AsSpan((Stretch.First / Block)..((last / Block) + 1)).IndexOf(ushort.MaxValue),
            start = (Stretch.First / Block) + full;
        Core = full < 0 ? default : new Stretch(start * Block, (start + blocks.AsSpan(start).IndexOfAnyExcept(ushort.MaxValue)) * Block);
    }
}
