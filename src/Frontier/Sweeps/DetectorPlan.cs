using System.Numerics;
using System.Runtime.CompilerServices;
using Frontier.Models;

namespace Frontier.Sweeps;

/// <summary>
/// One direction of a part, laid out for the detector sweep. A survivor's score is its log mass, less a charge for
/// each lit detector: -α times the log odds that the unprocessed columns flip it.
/// </summary>
internal sealed unsafe class DetectorPlan
{
    private readonly Buffer<byte> heads, bodies;

    public DetectorPlan(Part part, StepList steps, double alpha)
    {
        (Part, Steps, Alpha, Count) = (part, steps, alpha, steps.Count);
        Words = Math.Max(1, (steps.Slots.Width + 63) / 64);
        Columns = new int[part.NumColumns];
        StepOfColumn = new int[part.NumColumns];
        heads = new Buffer<byte>((long)Count * Stride);
        long size = 0;
        for (int index = 0; index < Count; index++)
        {
            LayOut(index, checked((int)(size / Lanes.Group)));
            size += this[index]->BodyBytes;
        }
        bodies = new Buffer<byte>(size);
        double[] odds = new double[part.NumDetectors];
        byte[] charges = new byte[part.NumDetectors];
        Array.Fill(charges, (byte)Scores.MostCharge);
        for (int index = Count - 1; index >= 0; index--)
        {
            Weigh(index, odds, charges);
        }
    }

    /// <summary>A copy whose weights may be changed.</summary>
    public DetectorPlan(DetectorPlan other)
    {
        (Part, Steps, Alpha, Count, Words) = (other.Part, other.Steps, other.Alpha, other.Count, other.Words);
        (Columns, StepOfColumn) = (other.Columns, other.StepOfColumn);
        (heads, bodies) = (other.heads.Copy(other.heads.Length), other.bodies.Copy(other.bodies.Length));
    }

    public Part Part { get; }

    public StepList Steps { get; }

    public double Alpha { get; }

    public int Count { get; }

    /// <summary>The words of a key.</summary>
    public int Words { get; }

    /// <summary>The column at each position of the sweep.</summary>
    public int[] Columns { get; }

    public int[] StepOfColumn { get; }

    public byte* Bodies => bodies.Pointer;

    /// <summary>The bytes from one step to the next.</summary>
    public int Stride => sizeof(Step) + (Words * sizeof(ulong));

    public Step* this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => (Step*)(heads.Pointer + ((nint)index * Stride));
    }

    /// <summary>A detector's number among the neighbours of a step that touches it.</summary>
    public int NeighbourOf(Step* step, int detector)
    {
        int slot = Steps.Slots.Of[detector], number = BitOperations.PopCount(Step.Mask(step)[slot / 64] & ((1UL << slot) - 1));
        for (int word = 0; word < slot / 64; word++)
        {
            number += BitOperations.PopCount(Step.Mask(step)[word]);
        }
        return number;
    }

    private void LayOut(int index, int body)
    {
        Step* step = this[index];
        ReadOnlySpan<int> columns = Steps.Columns[index];
        foreach (int detector in Steps.Neighbours[index])
        {
            Step.Mask(step)[Steps.Slots.Of[detector] / 64] |= 1UL << Steps.Slots.Of[detector];
        }
        step->PivotSlot = Steps.Slots.Of[Steps.Pivot(index)];
        step->Body = body;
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
    private void Weigh(int index, double[] odds, byte[] charges)
    {
        Step* step = this[index];
        ReadOnlySpan<int> columns = Steps.Columns[index];
        Lane* lanes = step->LanesOf(Bodies);
        for (int j = 0; j < columns.Length; j++)
        {
            double own = lanes[j].Odds = Scores.Odds(Part.Probabilities[columns[j]]);
            foreach (int detector in Part.Detectors[columns[j]])
            {
                odds[detector] = (odds[detector] + own) / (1 + (odds[detector] * own));
                lanes[j].Flips |= 1UL << NeighbourOf(step, detector);
                lanes[j].Hash ^= Mix.Of(64 + (ulong)Steps.Slots.Of[detector]);
            }
            for (ulong label = Part.Labels[columns[j]]; label != 0; label &= label - 1)
            {
                lanes[j].Hash ^= Mix.Of(ulong.TrailingZeroCount(label));
            }
        }
        byte* after = stackalloc byte[64];
        foreach (int detector in Steps.Neighbours[index])
        {
            int i = NeighbourOf(step, detector);
            byte before = Math.Min(Scores.Charge(odds[detector], Alpha), charges[detector]);
            // A subset that leaves the closing pivot lit is charged as if the whole block were still to come.
            after[i] = i == step->Closing ? before : charges[detector];
            step->Rises(Bodies)[i] = (byte)(after[i] - before);
            charges[detector] = before;
        }
        short* bases = step->Bases(Bodies);
        new Span<short>(bases, step->Width).Fill(Scores.DeadBase);
        for (int j = 0; j < columns.Length; j++)
        {
            int charged = 0;
            for (ulong flips = lanes[j].Flips; flips != 0; flips &= flips - 1)
            {
                int i = BitOperations.TrailingZeroCount(flips);
                charged += step->Rows(Bodies)[(i * step->Width) + j] = after[i];
            }
            bases[j] = lanes[j].Odds > 0 ? (short)(Scores.OfOdds(lanes[j].Odds) - charged) : Scores.DeadBase;
        }
        StepReach.Bound(step, bases, lanes, after);
    }
}
