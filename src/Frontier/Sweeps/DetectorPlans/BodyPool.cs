using Frontier.Basics;

namespace Frontier.Sweeps.DetectorPlans;

/// <summary>Collects the bodies of a plan's steps. Equal ones are stored once, so a long experiment fits the cache.</summary>
internal sealed unsafe class BodyPool
{
    private readonly Dictionary<int, Step> known = [];
    private Buffer<byte> bodies = new(1 << 12);
    private long used;

    /// <summary>Gives a step a zeroed body, and returns what its place is relative to.</summary>
    public byte* Begin(Step* step)
    {
        if (used + step->BodyBytes > bodies.Length)
        {
            bodies = bodies.Copy(2 * (used + step->BodyBytes));
        }
        step->Body = checked((int)(used / Lanes.Group));
        BodyOf(*step).Clear();
        return bodies.Pointer;
    }

    /// <summary>Keeps the body unless an equal one is there, and fills in the step's bounds.</summary>
    public void End(Step* step)
    {
        HashCode hash = default;
        hash.AddBytes(BodyOf(*step));
        int key = hash.ToHashCode();
        if (
            known.TryGetValue(key, out Step twin)
            && (twin.Neighbours, twin.Columns, twin.Closing) == (step->Neighbours, step->Columns, step->Closing)
            && BodyOf(twin).SequenceEqual(BodyOf(*step))
        )
        {
            *step = twin with { PivotSlot = step->PivotSlot, First = step->First };
            return;
        }
        StepReach.Bound(step, bodies.Pointer);
        known[key] = *step;
        used += step->BodyBytes;
    }

    public Buffer<byte> Finish() => bodies.Copy(used);

    private Span<byte> BodyOf(Step step) => new(step.Bases(bodies.Pointer), step.BodyBytes);
}
