using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Dem;

namespace Frontier.Models;

/// <summary>
/// A model without its errors of probability ½, such as those of gauge detectors. Such an error takes one of its
/// detectors: wherever anything else flips that detector, the error is added to it. That is exact, since the error is as
/// likely with it as without. Errors and detectors keep their numbers, and those that were removed flip nothing.
/// </summary>
internal sealed class Gauge
{
    /// <summary>Removal stops short of making the model this many times larger. The sweeps take the errors that are left.</summary>
    private const int MostGrowth = 8;

    private readonly Pivot[] pivots;
    private readonly bool[] isPivot;

    private Gauge(ErrorModel reduced, Pivot[] pivots, bool[] isPivot) => (Reduced, this.pivots, this.isPivot) = (reduced, pivots, isPivot);

    public ErrorModel Reduced { get; }

    public int Count => pivots.Length;

    /// <summary>The log probability that the removed errors are just as a correction needs them.</summary>
    public double LogProbability => -Count * Math.Log(2);

    /// <summary>Null where there is nothing to remove.</summary>
    public static Gauge? Of(ErrorModel model)
    {
        FlatDem errors = model.Errors;
        if (model.FactorStarts is not null || !errors.Probabilities.AsSpan().Contains(0.5))
        {
            return null;
        }
        // An error's targets are its observables, complemented, and then its detectors.
        int[][] targets =
        [
            .. Enumerable
                .Range(0, model.NumErrors)
                .Select(error =>
                    (int[])[.. errors.Observables[error].ToArray().Select(observable => ~observable).Order(), .. errors.Detectors[error]]
                ),
        ];
        int[] halves = [.. Enumerable.Range(0, model.NumErrors).Where(error => errors.Probabilities[error] == 0.5)];
        IndexLists firstRows = errors.Detectors.Transpose(model.NumDetectors);
        Dictionary<int, HashSet<int>> rows = halves
            .SelectMany(error => errors.Detectors[error].ToArray())
            .Distinct()
            .ToDictionary(detector => detector, detector => new HashSet<int>(firstRows[detector].ToArray()));
        List<Pivot> pivots = [];
        double[] probabilities = [.. errors.Probabilities];
        bool[] isPivot = new bool[model.NumErrors];
        long room = 1024 + (MostGrowth * ((long)errors.Detectors.Total + errors.Observables.Total));
        foreach (int error in halves)
        {
            int[] added = targets[error],
                detectors = [.. added.Where(target => target >= 0)];
            if (
                detectors.Length == 0
                || detectors.MinBy(own => rows[own].Count) is var detector && (long)rows[detector].Count * added.Length > room
            )
            {
                continue;
            }
            int[] members = [.. rows[detector].Order()];
            foreach (int member in members)
            {
                int[] sum = [.. targets[member], .. added];
                Array.Resize(ref sum, IndexLists.CancelPairs(sum));
                room -= sum.Length - targets[member].Length;
                targets[member] = sum;
            }
            Array.ForEach(detectors, own => rows[own].SymmetricExceptWith(members));
            pivots.Add(new Pivot(error, detector, added, [.. members.Where(member => member != error)]));
            (probabilities[error], isPivot[error]) = (0, true);
        }
        IndexLists.Builder flipped = new(),
            observed = new();
        foreach (int[] own in targets)
        {
            flipped.Add([.. own.Where(target => target >= 0)]);
            observed.Add([.. own.Where(target => target < 0).Select(target => ~target).Order()]);
        }
        return pivots.Count == 0
            ? null
            : new Gauge(
                model.With(new FlatDem(probabilities, flipped.Build(), observed.Build(), errors.Coordinates)),
                [.. pivots],
                isPivot
            );
    }

    public bool Removes(int error) => isPivot[error];

    /// <summary>Whether a shot's priors leave the removed errors at ½.</summary>
    public bool Allows(ReadOnlySpan<long> errors, ReadOnlySpan<double> probabilities)
    {
        for (int i = 0; i < errors.Length; i++)
        {
            if (isPivot[errors[i]] && probabilities[i] != 0.5)
            {
                return false;
            }
        }
        return true;
    }

    /// <summary>One thread's shot, as the reduced model sees it.</summary>
    internal sealed class Shot(Gauge gauge)
    {
        private readonly byte[] row = new byte[(gauge.Reduced.NumDetectors + 7) / 8];

        /// <summary>For each removed error, whether its detector was lit at its turn.</summary>
        private readonly bool[] taken = new bool[gauge.Count];

        public Gauge Gauge => gauge;

        /// <summary>The packed observables by which the shot's prediction differs from the reduced model's.</summary>
        public byte[] Flips { get; } = new byte[(gauge.Reduced.NumObservables + 7) / 8];

        public ReadOnlySpan<byte> Reduce(ReadOnlySpan<byte> shot)
        {
            shot.CopyTo(row);
            Array.Clear(Flips);
            for (int i = 0; i < taken.Length; i++)
            {
                Pivot pivot = gauge.pivots[i];
                int lit = (row[pivot.Detector >> 3] >> (pivot.Detector & 7)) & 1;
                taken[i] = lit != 0;
                foreach (int target in pivot.Targets)
                {
                    int index = target < 0 ? ~target : target;
                    (target < 0 ? Flips : row)[index >> 3] ^= (byte)(lit << (index & 7));
                }
            }
            return row;
        }

        /// <summary>Completes a correction of the reduced model by the removed errors that it needs, and sorts it.</summary>
        public void Restore(List<int> errors)
        {
            HashSet<int> chosen = [.. errors.Where(error => !gauge.isPivot[error])];
            for (int i = taken.Length - 1; i >= 0; i--)
            {
                if (gauge.pivots[i].Members.Count(chosen.Contains) % 2 == 1 != taken[i])
                {
                    chosen.Add(gauge.pivots[i].Error);
                }
            }
            errors.Clear();
            errors.AddRange(chosen);
            errors.AsSpan().Sort();
        }
    }

    /// <summary>A removed error with its detector, and, as they were at its turn, its targets and the detector's other errors.</summary>
    private readonly record struct Pivot(int Error, int Detector, int[] Targets, int[] Members);
}
