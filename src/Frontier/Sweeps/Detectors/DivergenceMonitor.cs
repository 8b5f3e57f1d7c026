using Frontier.Basics;

namespace Frontier.Sweeps.Detectors;

/// <summary>How a long sweep tells that it has strayed, and what it does then.</summary>
/// <param name="Interval">The steps between two looks.</param>
/// <param name="NatsPerFired">What the true errors weigh for each fired detector, on average.</param>
/// <param name="Wider">The prunings with which it tries the place again, in turn.</param>
internal sealed record DivergenceLimits(int Interval, double NatsPerFired, Pruning[] Wider);

/// <summary>
/// A narrow sweep that has pruned the true path pushes a wrong residual before it, and pays for that in every round. Its
/// errors then weigh far more than the fired detectors call for. The monitor takes it back to before that began, and
/// through the place with a wider list. No step is swept more than once for each width.
/// </summary>
internal sealed unsafe class DivergenceMonitor<TWidth>(Candidates<TWidth> list, Selection<TWidth> selection)
    where TWidth : struct, IKeyWidth
{
    /// <summary>
    /// A sweep has strayed once its errors have weighed so many times the usual, and then so many nats more. Less sweeps
    /// more places again that were only noisy, and more lets a stray run longer.
    /// </summary>
    private const double Factor = 1.5,
        Allowance = 45;

    /// <summary>The last two looks that found no excess. A path is lost some steps before that shows.</summary>
    private Checkpoint<TWidth> earlier = new(),
        later = new();

    private Pruning usual;
    private double logMass,
        excess;
    private int opened;

    /// <summary>The tries at the place in trouble, and the step up to which the list stays wide.</summary>
    private int tries,
        wideUntil;

    public void Start(Pruning pruning, Place place)
    {
        (usual, logMass, excess, opened, tries, wideUntil) = (pruning, 0, 0, 0, 0, 0);
        earlier.Take(list, place, 0);
        later.Take(list, place, 0);
    }

    /// <summary>Returns the place from which the sweep goes on.</summary>
    public Place Look(DivergenceLimits watch, Place place)
    {
        double now = list.LogScale + Math.Log(Math.Max(list.At(list.Leader())->Mass, double.Epsilon));
        excess = Math.Max(0, excess + logMass - now - (Factor * watch.NatsPerFired * (place.Opened - opened)));
        (logMass, opened) = (now, place.Opened);
        if (excess > Allowance && tries < watch.Wider.Length && earlier.TryRestore(list))
        {
            list.PruneBy(watch.Wider[tries++]);
            (wideUntil, logMass, opened, excess) = (Math.Max(wideUntil, place.Step), earlier.LogMass, earlier.Place.Opened, 0);
            return earlier.Place;
        }
        if (place.Step < wideUntil)
        {
            return place;
        }
        // Where every width has strayed too, the place is left to the ladder, and there is no going back until a calm look.
        bool givesUp = excess > Allowance;
        if (excess == 0 || givesUp)
        {
            (earlier, later) = (later, earlier);
            if (tries > 0 || givesUp)
            {
                selection.Narrow(usual);
                earlier.Take(list, place, now);
            }
            later.Take(list, place, now);
            (tries, excess) = (givesUp ? watch.Wider.Length : 0, 0);
        }
        return place;
    }
}
