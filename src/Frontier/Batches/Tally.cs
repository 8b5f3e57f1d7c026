namespace Frontier.Batches;

/// <summary>What became of some shots. All are integers, so that a sum does not depend on how threads shared the shots.</summary>
internal unsafe struct Tally
{
    private const int NumStatuses = 3,
        Unsettled = NumStatuses,
        Doubt = NumStatuses + 1;
    private const double DoubtUnit = 1 << 20;

    private fixed long counts[Doubt + 1];

    public void Add(ShotStatus status, bool isSettled, double doubt)
    {
        // Callers have room for three counts. The shots that are discarded are the rest.
        counts[(int)status] += status == ShotStatus.Discarded ? 0 : 1;
        if (status == ShotStatus.Ok)
        {
            counts[isSettled ? Doubt : Unsettled] += isSettled ? (long)(doubt * DoubtUnit) : 1;
        }
    }

    /// <summary>Threads may do this at once.</summary>
    public readonly void AddTo(ref Tally total)
    {
        for (int i = 0; i <= Doubt; i++)
        {
            if (counts[i] != 0)
            {
                Interlocked.Add(ref total.counts[i], counts[i]);
            }
        }
    }

    public readonly void Report(in Batch batch)
    {
        for (int status = 0; batch.StatusCounts != null && status < NumStatuses; status++)
        {
            batch.StatusCounts[status] = (nuint)counts[status];
        }
        if (batch.UnsettledCount != null)
        {
            *batch.UnsettledCount = (nuint)counts[Unsettled];
        }
        if (batch.ExpectedMistakes != null)
        {
            *batch.ExpectedMistakes = counts[Doubt] / DoubtUnit;
        }
    }
}
