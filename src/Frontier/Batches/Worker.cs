using Frontier.Basics;

namespace Frontier.Batches;

/// <summary>All that one thread needs to decode shots of a batch and to write their outputs.</summary>
internal abstract unsafe class Worker
{
    public WorkMeter WorkMeter { get; } = new();

    /// <summary>For the calls that this worker leads. It is kept so that a call allocates nothing.</summary>
    public BatchRun? Run { get; set; }

    /// <summary>Whether it is faster on many shots at once than on a few.</summary>
    public virtual bool Foresees => false;

    /// <summary>Throws where the batch asks for what cannot be done, before any shot is decoded.</summary>
    public abstract void Check(in Batch batch);

    /// <summary>Decodes the shots from first up to end.</summary>
    public abstract void Decode(in Batch batch, long first, long end, ref Tally tally);

    protected static void Put<T>(T* array, long shot, T value)
        where T : unmanaged
    {
        if (array != null)
        {
            array[shot] = value;
        }
    }
}
