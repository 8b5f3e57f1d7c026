using Frontier.Basics;

namespace Frontier.Sweeps.Detectors;

/// <summary>How far a sweep has come: its next step, and the fired detectors that it has opened.</summary>
internal record struct Place(int Step, int Opened);

/// <summary>A copy of the frontier between two steps, to which a sweep can go back.</summary>
internal sealed unsafe class Checkpoint<TWidth>
    where TWidth : struct, IKeyWidth
{
    private Buffer<byte> survivors;
    private Buffer<int> scores;
    private int count,
        collections;
    private double logScale;

    public Place Place { get; private set; }

    /// <summary>That of the best survivor.</summary>
    public double LogMass { get; private set; }

    public void Take(Candidates<TWidth> list, Place place, double logMass)
    {
        (Place, LogMass, count, logScale, collections) = (place, logMass, list.Count, list.LogScale, list.Traceback.Collections);
        (survivors, scores) = (survivors.AtLeast(count * list.Size), scores.AtLeast(count));
        Buffer.MemoryCopy(list.At(0), survivors.Pointer, survivors.Length, count * list.Size);
        new Span<int>(list.Score, count).CopyTo(scores.First(count));
    }

    /// <summary>Returns false, and changes nothing, where the prefixes have been renumbered since.</summary>
    public bool TryRestore(Candidates<TWidth> list)
    {
        if (collections != list.Traceback.Collections)
        {
            return false;
        }
        (list.Count, list.LogScale) = (count, logScale);
        Buffer.MemoryCopy(survivors.Pointer, list.At(0), list.Capacity * list.Size, count * list.Size);
        scores.First(count).CopyTo(new Span<int>(list.Score, count));
        list.Summarise();
        return true;
    }
}
