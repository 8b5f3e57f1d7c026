using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using Frontier.Basics;
using Frontier.Models;

namespace Frontier.Sweeps.DetectorPlans;

/// <summary>
/// One direction of a part, laid out for the detector sweep. A survivor's score is its log mass, less a charge for
/// each lit detector: -α times the log odds that the unprocessed columns flip it.
/// </summary>
internal sealed unsafe class DetectorPlan
{
    private readonly Buffer<byte> heads,
        bodies;

    /// <summary>What the steps' <see cref="KeyWords"/> point into. A copy of the plan holds it too, which keeps it alive.</summary>
    private readonly Buffer<KeyWord> keyWords;

    public DetectorPlan(Part part, StepList steps, double alpha)
    {
        (Part, Steps, Alpha, Count) = (part, steps, alpha, steps.Count);
        Words = Math.Max(1, (steps.KeyBits + 63) / 64);
        Stride = sizeof(Step) + (IsWide ? sizeof(KeyWords) : Words * sizeof(ulong));
        Columns = new int[part.NumColumns];
        StepOfColumn = new int[part.NumColumns];
        // The sweep looks one step ahead, to fetch its body.
        heads = new Buffer<byte>((Count + 1L) * Stride);
        keyWords = LayOutMasks();
        int[] opening = [.. Enumerable.Range(0, part.NumDetectors).OrderBy(detector => steps.Opens[detector])];
        EventQueue = Array.ConvertAll(opening, detector => ((long)steps.Opens[detector] << 32) | (uint)steps.SlotOf[detector]);
        OpeningOf = new int[opening.Length];
        for (int i = 0; i < opening.Length; i++)
        {
            OpeningOf[opening[i]] = i;
        }
        double[] odds = new double[part.NumDetectors];
        byte[] charges = new byte[part.NumDetectors];
        Array.Fill(charges, (byte)Scores.MostCharge);
        var pool = new BodyPool();
        for (int index = Count - 1; index >= 0; index--)
        {
            LayOut(index);
            Weigh(index, pool.Begin(this[index]), odds, charges);
            pool.End(this[index]);
            IdleReach = Math.Max(IdleReach, this[index]->Reach[0]);
        }
        bodies = pool.Finish();
    }

    /// <summary>A copy whose weights may be changed, so that no two steps share a body.</summary>
    public DetectorPlan(DetectorPlan other)
    {
        (Part, Steps, Alpha, Count, Words) = (other.Part, other.Steps, other.Alpha, other.Count, other.Words);
        (Columns, StepOfColumn, EventQueue, OpeningOf) = (other.Columns, other.StepOfColumn, other.EventQueue, other.OpeningOf);
        (Stride, IdleReach) = (other.Stride, short.MaxValue);
        (heads, keyWords) = (other.heads.Copy(other.heads.Length), other.keyWords);
        long size = 0;
        for (int index = 0; index < Count; size += this[index++]->BodyBytes)
        {
            this[index]->Body = checked((int)(size / Lanes.Group));
        }
        bodies = new Buffer<byte>(size);
        for (int index = 0; index < Count; index++)
        {
            CopyWeights(other, index);
        }
    }

    public Part Part { get; }

    public StepList Steps { get; }

    public double Alpha { get; }

    public int Count { get; }

    /// <summary>The words of a key.</summary>
    public int Words { get; }

    /// <summary>The most that a child can gain, in any step, on a survivor with nothing lit.</summary>
    public int IdleReach { get; } = short.MinValue;

    /// <summary>The column at each position of the sweep.</summary>
    public int[] Columns { get; }

    public int[] StepOfColumn { get; }

    /// <summary>For each detector, ascending, the step that opens it in the high half and its slot in the low half.</summary>
    public long[] EventQueue { get; }

    /// <summary>Each detector's place among them.</summary>
    public int[] OpeningOf { get; }

    /// <summary>For each block of <see cref="OpenSteps"/>, the key mask of all its steps' neighbours.</summary>
    public ulong[] BlockMasks => field ??= UniteMasks();

    public byte* Bodies => bodies.Pointer;

    /// <summary>The bytes from one step to the next.</summary>
    public int Stride { get; }

    private bool IsWide => Words > FourWords.Words;

    public Step* this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => (Step*)(heads.Pointer + ((nint)index * Stride));
    }

    /// <summary>A detector's number among the neighbours of a step that touches it.</summary>
    public int NeighbourOf(Step* step, int detector)
    {
        (int slot, int number) = (Steps.SlotOf[detector], 0);
        for (int i = 0, count = IsWide ? Step.NumWords<ManyWords>(step) : Words; i < count; i++)
        {
            (int word, ulong mask) = IsWide ? Step.WordAt<ManyWords>(step, i) : Step.WordAt<FourWords>(step, i);
            if (word == slot / 64)
            {
                return number + BitOperations.PopCount(mask & ((1UL << slot) - 1));
            }
            number += BitOperations.PopCount(mask);
        }
        throw new UnreachableException();
    }

    public void CopyWeights(DetectorPlan other, int index)
    {
        Step* source = other[index],
            to = this[index];
        *to = *source with { Body = to->Body };
        Buffer.MemoryCopy(source->Bases(other.Bodies), to->Bases(Bodies), source->BodyBytes, source->BodyBytes);
    }

    private ulong[] UniteMasks()
    {
        ulong[] masks = new ulong[((Count / OpenSteps.Block) + 1) * Words];
        for (int index = 0; index < Count; index++)
        {
            foreach (int detector in Steps.Neighbours[index])
            {
                masks[(index / OpenSteps.Block * Words) + (Steps.SlotOf[detector] / 64)] |= 1UL << Steps.SlotOf[detector];
            }
        }
        return masks;
    }

    private Buffer<KeyWord> LayOutMasks()
    {
        (List<KeyWord> all, ulong[] masks) = ([], new ulong[Words]);
        var places = new (int First, int Count)[Count];
        for (int index = 0; index < Count; index++)
        {
            Span<ulong> own = IsWide ? masks : new Span<ulong>(this[index] + 1, Words);
            foreach (int detector in Steps.Neighbours[index])
            {
                own[Steps.SlotOf[detector] / 64] |= 1UL << Steps.SlotOf[detector];
            }
            int first = all.Count;
            for (int word; (word = masks.AsSpan().IndexOfAnyExcept(0UL)) >= 0; masks[word] = 0)
            {
                all.Add(new KeyWord(word, masks[word]));
            }
            places[index] = (first, all.Count - first);
            all.AddRange(new KeyWord[-all.Count & (KeyWords.Group - 1)]);
        }
        var words = new Buffer<KeyWord>(all.Count);
        all.CopyTo(words.First(all.Count));
        for (int index = 0; IsWide && index < Count; index++)
        {
            *(KeyWords*)(this[index] + 1) = new KeyWords { First = words.Pointer + places[index].First, Count = places[index].Count };
        }
        return words;
    }

    private void LayOut(int index)
    {
        Step* step = this[index];
        ReadOnlySpan<int> columns = Steps.Columns[index];
        step->PivotSlot = Steps.SlotOf[Steps.Pivot(index)];
        step->First = Steps.Columns.Start(index);
        step->Columns = (byte)columns.Length;
        step->Width = (byte)Step.Padded(columns.Length);
        step->Neighbours = (byte)Steps.Neighbours[index].Length;
        step->Closing = (byte)(Steps.Closes(index) ? NeighbourOf(step, Steps.Pivot(index)) : StepList.MostNeighbours);
        columns.CopyTo(Columns.AsSpan(step->First));
        foreach (int column in columns)
        {
            StepOfColumn[column] = index;
        }
    }

    /// <summary>Fills in a step's body, and takes each detector's odds and charge from after the step to before it.</summary>
    private void Weigh(int index, byte* bodies, double[] odds, byte[] charges)
    {
        Step* step = this[index];
        ReadOnlySpan<int> columns = Steps.Columns[index];
        Lane* lanes = step->LanesOf(bodies);
        for (int j = 0; j < columns.Length; j++)
        {
            double own = lanes[j].Odds = Scores.Odds(Part.Probabilities[columns[j]]);
            foreach (int detector in Part.Detectors[columns[j]])
            {
                odds[detector] = (odds[detector] + own) / (1 + (odds[detector] * own));
                lanes[j].Flips |= 1UL << NeighbourOf(step, detector);
                lanes[j].Hash ^= SplitMix.Of(64 + (ulong)Steps.SlotOf[detector]);
            }
            for (ulong label = Part.Labels[columns[j]]; label != 0; label &= label - 1)
            {
                lanes[j].Hash ^= SplitMix.Of(ulong.TrailingZeroCount(label));
            }
        }
        byte* after = stackalloc byte[64];
        foreach (int detector in Steps.Neighbours[index])
        {
            int i = NeighbourOf(step, detector);
            byte before = Math.Min(Scores.Charge(odds[detector], Alpha), charges[detector]);
            // A subset that leaves the closing pivot lit is charged as if the whole block were still to come.
            after[i] = i == step->Closing ? before : charges[detector];
            step->Rises(bodies)[i] = (byte)(after[i] - before);
            charges[detector] = before;
        }
        short* bases = step->Bases(bodies);
        new Span<short>(bases, step->Width).Fill(Scores.DeadBase);
        for (int j = 0; j < columns.Length; j++)
        {
            int charged = 0;
            for (ulong flips = lanes[j].Flips; flips != 0; flips &= flips - 1)
            {
                int i = BitOperations.TrailingZeroCount(flips);
                charged += step->Rows(bodies)[(i * step->Width) + j] = after[i];
            }
            bases[j] = lanes[j].Odds > 0 ? (short)(Scores.OfOdds(lanes[j].Odds) - charged) : Scores.DeadBase;
        }
    }
}
