using CommunityToolkit.HighPerformance;
using Frontier.Basics;

namespace Frontier.Dem;

/// <summary>Where an error stands in a <see cref="Timeline"/>.</summary>
/// <param name="Anchor">The detector that it belongs to.</param>
/// <param name="Rank">Its place among that detector's errors, as they are read.</param>
/// <param name="Index">Its number in the model, with all loops unrolled.</param>
internal readonly record struct ErrorPlace(long Anchor, int Rank, long Index) : IComparable<ErrorPlace>
{
    public int CompareTo(ErrorPlace other) => Anchor != other.Anchor ? Anchor.CompareTo(other.Anchor) : Rank.CompareTo(other.Rank);
}

/// <summary>
/// A model with its loops kept, from which any range is read in time proportional to the range. An error belongs to its
/// earliest detector, its anchor. One without detectors belongs to the detector that the shifts have reached.
/// </summary>
internal sealed class Timeline
{
    /// <summary>Reading a range recurses into loops, so that is bounded whatever the limits allow.</summary>
    private const int MostNesting = 1000;

    private readonly Block root = new(0, 1, 0);
    private readonly List<double> probabilities = [];
    private readonly IndexLists detectors,
        observables;
    private readonly ModelLimits limits;

    public Timeline(DemProgram program, ModelLimits limits)
    {
        (NumDetectors, NumObservables, this.limits) = (program.NumDetectors, program.NumObservables, limits);
        IndexLists.Builder flipped = new(),
            observed = new();
        (Stack<Block> outer, Block block, int blocks) = (new(), root, 0);
        foreach (DemInstruction instruction in program.Instructions)
        {
            if (instruction.Operation == DemOperation.Error)
            {
                int[] targets = program.Targets.AsSpan()[instruction.Targets].ToArray();
                int[] own = [.. targets.Where(target => target >= 0)];
                Array.Resize(ref own, IndexLists.CancelPairs(own));
                block.Written.Add((block.Count, block.Shift + own.FirstOrDefault(), null));
                block.Errors.Add((block.Shift + own.FirstOrDefault(), probabilities.Count, block.Count++));
                probabilities.Add(program.Arguments.AsSpan()[instruction.Arguments][0]);
                flipped.Add([.. own.Select(detector => detector - own[0])]);
                observed.AddByParity([.. targets.Where(target => target is < 0 and not DemProgram.Separator).Select(target => ~target)]);
            }
            else if (instruction.Operation == DemOperation.Shift)
            {
                block.Shift += instruction.Number;
            }
            else if (instruction.Operation == DemOperation.BeginRepeat)
            {
                outer.Push(block);
                block =
                    outer.Count <= MostNesting
                        ? new Block(++blocks, instruction.Number, block.Shift) { Offset = block.Count }
                        : throw new ModelException($"a stream takes at most {MostNesting} nested repeat blocks.");
            }
            else if (instruction.Operation == DemOperation.EndRepeat)
            {
                (Block body, block) = (block, outer.Pop());
                if (body.Close())
                {
                    block.Loops.Add(body);
                    block.Written.Add((block.Count, body.Start, body));
                }
                block.Count += body.Count * body.Repeats;
                block.Shift += body.Shift * body.Repeats;
            }
        }
        root.Close();
        (detectors, observables) = (flipped.Build(), observed.Build());
        Spans =
        [
            .. Enumerable
                .Range(0, detectors.Count)
                .Where(error => detectors[error].Length > 1)
                .Select(error => detectors[error][^1])
                .Order(),
        ];
    }

    public long NumDetectors { get; }

    public int NumObservables { get; }

    /// <summary>With all loops unrolled.</summary>
    public long NumErrors => root.Count;

    /// <summary>For each written error of several detectors, how far its last one lies beyond its anchor. They ascend.</summary>
    public int[] Spans { get; }

    /// <summary>The errors whose anchors lie in a range, by rising anchor, with detectors counted from its start.</summary>
    /// <exception cref="ModelException">They are more than the limits allow.</exception>
    public (FlatDem Errors, int[] AnchorPaths) Read(long first, long end)
    {
        List<(long Anchor, int Error, long Index)> found = [];
        // A dry run comes first, so that too large a range is refused before it takes memory.
        Collect(root, -first, end - first, 0, null);
        Collect(root, -first, end - first, 0, found);
        found.Sort();
        IndexLists.Builder flipped = new(),
            observed = new();
        foreach ((long anchor, int error, _) in found)
        {
            flipped.Add([.. detectors[error].ToArray().Select(detector => (int)(anchor + detector))]);
            observed.Add(observables[error]);
        }
        var errors = new FlatDem([.. found.Select(entry => probabilities[entry.Error])], flipped.Build(), observed.Build(), []);
        return (errors, [.. found.Select(entry => int.CreateSaturating(entry.Anchor))]);
    }

    /// <summary>Finds one of the <see cref="NumErrors"/>.</summary>
    public ErrorPlace Locate(long index)
    {
        (long anchor, long left) = (0, index);
        for (Block? block = root; block is not null; )
        {
            (anchor, left) = (anchor + (left / block.Count * block.Shift), left % block.Count);
            (long offset, long place, block) = block.ItemAt(left);
            (anchor, left) = (anchor + place, left - offset);
        }
        List<(long Anchor, int Error, long Index)> found = [];
        Collect(root, -anchor, 1, 0, found);
        found.Sort();
        return new ErrorPlace(anchor, found.FindIndex(own => own.Index == index), index);
    }

    /// <summary>
    /// The anchors that belong to the longest outermost loop alone, and whose errors recur with its period. There may be none.
    /// </summary>
    public (long First, long End, long Period) Steady()
    {
        if (root.Loops.MaxBy(loop => loop.Shift * loop.Repeats) is not { Shift: > 0 } longest)
        {
            return (0, 0, 1);
        }
        (long first, long end) = (longest.Start + longest.Last, longest.Start + longest.First + (longest.Shift * longest.Repeats));
        long middle = first + ((end - first) / 2);
        IEnumerable<(long, long)> loops = root
            .Loops.Where(loop => loop != longest)
            .Select(loop => (loop.Start + loop.First, loop.Start + loop.Last + ((loop.Repeats - 1) * loop.Shift)));
        foreach ((long from, long to) in root.Errors.Select(error => (error.Anchor, error.Anchor)).Concat(loops))
        {
            (first, end) = from <= middle ? (Math.Max(first, to + 1), end) : (first, Math.Min(end, from));
        }
        return (first, end, longest.Shift);
    }

    /// <summary>
    /// Anchors some way apart, near which every error that is written lies in its first pass, and so does the end of every loop.
    /// </summary>
    public IEnumerable<long> Landmarks(long spacing)
    {
        List<long> anchors = [];
        for (Stack<(Block Block, long Origin)> left = new([(root, 0)]); left.TryPop(out var next); )
        {
            anchors.AddRange(next.Block.Errors.Select(error => next.Origin + error.Anchor));
            anchors.Add(next.Origin + ((next.Block.Repeats - 1) * next.Block.Shift));
            next.Block.Loops.ForEach(loop => left.Push((loop, next.Origin + loop.Start)));
        }
        long last = -spacing;
        foreach (long anchor in anchors.Order().Where(anchor => anchor - last >= spacing))
        {
            yield return last = anchor;
        }
    }

    /// <summary>A hash of where a range lies in the loops. Ranges that share it have the same errors. It allocates nothing.</summary>
    public ulong Trace(long first, long end) => Trace(root, -first, end - first, 0);

    private static ulong Trace(Block block, long start, long end, ulong hash)
    {
        (long from, long to) = block.PassesWithin(start, end);
        for (long pass = from; pass < to; pass++)
        {
            long origin = start + (pass * block.Shift);
            hash = SplitMix.Of(hash + (ulong)block.Number);
            if (block.Shift == 0 || (origin + block.First >= 0 && origin + block.Last < end))
            {
                // The passes that lie wholly within, or all in one place, are alike.
                long last = block.Shift == 0 ? to - 1 : Math.Min(to - 1, (end - 1 - block.Last - start) / block.Shift);
                (hash, pass) = (SplitMix.Of(hash + (ulong)(last - pass)), last);
            }
            (int low, int high) = (block.IndexFrom(-origin), block.IndexFrom(end - origin));
            hash = low < high ? SplitMix.Of(SplitMix.Of(hash + (ulong)origin) + (ulong)(((long)low << 32) + high)) : hash;
            foreach (Block loop in block.LoopsWithin(origin, end))
            {
                hash = Trace(loop, origin + loop.Start, end, hash);
            }
        }
        return hash;
    }

    /// <summary>Lists the errors of a range, if there is a list, and returns their size.</summary>
    private long Collect(Block block, long start, long end, long firstIndex, List<(long, int, long)>? found)
    {
        (long from, long to) = block.PassesWithin(start, end);
        long size = 0;
        for (long pass = from; pass < to; pass++)
        {
            long origin = start + (pass * block.Shift);
            long index = firstIndex + (pass * block.Count);
            foreach (
                (long anchor, int error, long offset) in block.Errors.AsSpan()[block.IndexFrom(-origin)..block.IndexFrom(end - origin)]
            )
            {
                size += 1 + detectors[error].Length + observables[error].Length;
                found?.Add((origin + anchor, error, index + offset));
            }
            foreach (Block loop in block.LoopsWithin(origin, end))
            {
                size += Collect(loop, origin + loop.Start, end, index + loop.Offset, found);
            }
            limits.RequireSize(++size);
            if (block.Shift == 0 && found is null)
            {
                // Passes that stay in one place are alike.
                limits.RequireSize(size = long.CreateSaturating((double)size * (to - from)));
                break;
            }
        }
        return size;
    }

    /// <summary>The body of a loop, or the whole model. Places are counted from the start of a pass.</summary>
    private sealed class Block(int number, long repeats, long start)
    {
        /// <summary>For each loop, the last anchor of it and those before, and the first of it and those after.</summary>
        private long[] reached = [],
            begun = [];

        private long[] anchors = [],
            offsets = [];

        public int Number => number;

        public long Repeats => repeats;

        /// <summary>Its place in the block around it.</summary>
        public long Start => start;

        public long Shift { get; set; }

        /// <summary>The errors of one pass, with inner loops unrolled, and those of the block around it that come before it.</summary>
        public long Count { get; set; }

        /// <inheritdoc cref="Count"/>
        public long Offset { get; init; }

        /// <summary>Its errors and loops as they are written, each after so many errors of its pass.</summary>
        public List<(long Offset, long Place, Block? Loop)> Written { get; } = [];

        public List<(long Anchor, int Error, long Offset)> Errors { get; } = [];

        public List<Block> Loops { get; } = [];

        /// <summary>The first and the last anchor of one pass.</summary>
        public long First { get; private set; } = long.MaxValue / 4;

        public long Last { get; private set; } = -1;

        /// <summary>Returns whether it holds any error.</summary>
        public bool Close()
        {
            Errors.Sort();
            offsets = [.. Written.Select(item => item.Offset)];
            (anchors, reached, begun) = ([.. Errors.Select(error => error.Anchor)], new long[Loops.Count], new long[Loops.Count]);
            for (int i = 0, back = Loops.Count - 1; i < Loops.Count; i++, back--)
            {
                Last = reached[i] = Math.Max(Last, Loops[i].Start + Loops[i].Last + ((Loops[i].Repeats - 1) * Loops[i].Shift));
                First = begun[back] = Math.Min(First, Loops[back].Start + Loops[back].First);
            }
            (First, Last) = anchors.Length > 0 ? (Math.Min(First, anchors[0]), Math.Max(Last, anchors[^1])) : (First, Last);
            return Last >= 0;
        }

        /// <summary>
        /// The passes that have anchors from 0 up to <paramref name="end"/>, where the first begins at <paramref name="origin"/>.
        /// </summary>
        public (long From, long To) PassesWithin(long origin, long end) =>
            origin + First >= end || (Shift == 0 && origin + Last < 0) ? (0, 0)
            : Shift == 0 ? (0, repeats)
            : (Math.Max(0, (Shift - 1 - origin - Last) / Shift), Math.Min(repeats, ((end - 1 - origin - First) / Shift) + 1));

        public ReadOnlySpan<Block> LoopsWithin(long origin, long end) =>
            (CountBelow(reached, -origin), CountBelow(begun, end - origin)) is (int from, int to) && from < to
                ? Loops.AsSpan()[from..to]
                : [];

        /// <summary>The first of its own errors whose anchor is at least this.</summary>
        public int IndexFrom(long anchor) => CountBelow(anchors, anchor);

        /// <summary>The error, or the loop, that holds one of a pass's errors.</summary>
        public (long Offset, long Place, Block? Loop) ItemAt(long offset) => Written[CountBelow(offsets, offset + 1) - 1];

        private static int CountBelow(long[] sorted, long value)
        {
            int low = sorted.Length > 0 && sorted[^1] < value ? sorted.Length : 0;
            for (int high = sorted.Length > 0 && sorted[0] < value ? sorted.Length : 0; low < high; )
            {
                int middle = (low + high) >>> 1;
                (low, high) = sorted[middle] < value ? (middle + 1, high) : (low, middle);
            }
            return low;
        }
    }
}
