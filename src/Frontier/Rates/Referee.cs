using Frontier.Basics;
using Frontier.Batches;
using Frontier.Confidence;
using Frontier.Dem;

namespace Frontier.Rates;

/// <summary>A shot that is decoded wrongly.</summary>
/// <param name="Faults">All of them.</param>
/// <param name="IsCore">For each, whether it lies on the logical error by which the correction differs from the truth.</param>
/// <param name="Length">The errors of that logical error. About half as many faults are essential.</param>
internal sealed record Failure(int[] Faults, bool[] IsCore, int Length);

/// <summary>One thread's way from a list of faults to whether the decoder gets them wrong.</summary>
internal sealed class Referee
{
    /// <summary>About what a shot takes, and each fault, outside the sweeps. The unit is a transition.</summary>
    private const int Overhead = 25;

    private readonly Faults faults;
    private readonly FlatDem errors;
    private readonly WorkMeter meter;
    private readonly Dictionary<CompiledModel, ShotSolver> solvers = [];
    private readonly int shotBytes;

    /// <summary>A row is a shot and then its observables.</summary>
    private readonly byte[] usualRow,
        row,
        prediction;

    private (long Shots, long Mistakes, long Work) counts;

    public Referee(Faults faults, WorkMeter meter)
    {
        (this.faults, errors, this.meter) = (faults, faults.Model.Errors, meter);
        (shotBytes, prediction) = ((faults.Model.NumDetectors + 7) / 8, new byte[(faults.Model.NumObservables + 7) / 8]);
        row = new byte[shotBytes + prediction.Length];
        foreach (int error in faults.UsualErrors)
        {
            Flip(error);
        }
        usualRow = [.. row];
    }

    /// <summary>For the trial at hand to use.</summary>
    public List<int> Shot { get; } = [];

    /// <summary>Gives what was decoded since the last call.</summary>
    public (long Shots, long Mistakes, long Work) TakeCounts()
    {
        (long, long, long) taken = counts;
        counts = default;
        return taken;
    }

    /// <summary>Shows a level's decoder the <see cref="Shot"/>, as the first or the next of some that it will soon decode.</summary>
    public void Foresee(Level level, bool isFirst)
    {
        ShotSolver solver = Prepare(level);
        if (isFirst)
        {
            solver.Forget();
        }
        solver.Foresee(row.AsSpan(0, shotBytes));
    }

    /// <summary>Whether a level's decoder gets the <see cref="Shot"/> wrong.</summary>
    public bool Fails(Level level, bool wantsCorrection = false)
    {
        ShotSolver solver = Prepare(level);
        meter.WantsCorrections = wantsCorrection || !level.Model.Split.LabelsArePredictions;
        bool fails =
            solver.Solve(row.AsSpan(0, shotBytes), prediction) != ShotStatus.Discarded && !row.AsSpan(shotBytes).SequenceEqual(prediction);
        counts.Shots++;
        counts.Mistakes += fails ? 1 : 0;
        counts.Work += solver.Shot.Effort.Transitions + (Overhead * (Shot.Count + 1));
        return fails;
    }

    /// <summary>The <see cref="Shot"/> with its core, or null where it is decoded rightly.</summary>
    public Failure? Examine(Level level)
    {
        if (!Fails(level, wantsCorrection: true))
        {
            return null;
        }
        // Equal errors are one column, so the difference is taken in the first error of each.
        List<int> difference = faults.ErrorsOf(Shot);
        difference.AddRange(
            Corrections
                .ErrorsOf(solvers[level.Model].Shot)
                .Select(error => faults.Merged.Representatives[faults.Merged.ColumnOfError[error]])
        );
        IndexLists.CancelPairs(difference);
        HashSet<int> logical = LogicalPartOf(difference);
        bool[] isCore =
        [
            .. Shot.Select(fault =>
                logical.Contains(faults.All[fault].Error) || logical.Contains(faults.UsualErrorOf(faults.All[fault].Site))
            ),
        ];
        return new Failure([.. Shot], isCore, logical.Count);
    }

    /// <summary>Makes the row of the <see cref="Shot"/>, and returns the level's solver.</summary>
    private ShotSolver Prepare(Level level)
    {
        usualRow.CopyTo(row, 0);
        foreach (int fault in Shot)
        {
            Flip(faults.All[fault].Error);
            Flip(faults.UsualErrorOf(faults.All[fault].Site));
        }
        return solvers.TryGetValue(level.Model, out ShotSolver? known) ? known : solvers[level.Model] = new ShotSolver(level.Model, meter);
    }

    /// <summary>Those of some errors whose cluster flips an observable.</summary>
    private HashSet<int> LogicalPartOf(List<int> difference)
    {
        var sets = new DisjointSets(new int[difference.Count]);
        Dictionary<int, int> owners = [];
        for (int i = 0; i < difference.Count; i++)
        {
            foreach (int detector in errors.Detectors[difference[i]])
            {
                sets.Join(i, owners.TryAdd(detector, i) ? i : owners[detector]);
            }
        }
        int[] clusters = sets.Number(out int count);
        ulong[] labels = new ulong[count];
        for (int i = 0; i < difference.Count; i++)
        {
            foreach (int observable in errors.Observables[difference[i]])
            {
                labels[clusters[i]] ^= SplitMix.Of((ulong)observable);
            }
        }
        return [.. difference.Where((_, i) => labels[clusters[i]] != 0)];
    }

    private void Flip(int error)
    {
        if (error != Faults.Nothing)
        {
            Bits.Flip(row, errors.Detectors[error]);
            Bits.Flip(row.AsSpan(shotBytes), errors.Observables[error]);
        }
    }
}
