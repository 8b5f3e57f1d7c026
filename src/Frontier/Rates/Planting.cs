using Frontier.Basics;

namespace Frontier.Rates;

/// <summary>
/// Importance sampling, at one level, of the shots that hold about half of a known logical error. It plants each fault of one with
/// probability ½, amid the usual noise, and weighs the shot by how much likelier that has made it.
/// </summary>
internal sealed class Planting
{
    /// <summary>A shot is this method's to count if its <see cref="Lift"/> is at least this.</summary>
    private const double LeastLift = 0.3;

    private readonly Faults faults;
    private readonly Level level;
    private readonly int[][] logicals;
    private readonly double[] bounds;
    private readonly RareMean mean = new();
    private readonly FailureSample failures = new();
    private readonly int leastFaults;

    /// <param name="faults">Those of the model.</param>
    /// <param name="level">The noise and the decoder.</param>
    /// <param name="logicals">Each one's faults.</param>
    /// <param name="leastFaults">A shot of fewer has been enumerated, and does not count.</param>
    public Planting(Faults faults, Level level, int[][] logicals, int leastFaults)
    {
        (this.faults, this.level, this.logicals, this.leastFaults) = (faults, level, logicals, leastFaults);
        bounds = Array.ConvertAll(logicals, logical => BoundOf(level, logical));
        Bound = bounds.Sum();
    }

    /// <summary>The sum of the logical errors' <see cref="BoundOf"/>.</summary>
    public double Bound { get; }

    public Interval Estimate => mean.ToInterval(Bound / LeastLift);

    public IEnumerable<WeightedFailure> Failures => failures.ScaledTo(mean.Mean);

    /// <summary>Bhattacharyya's bound on the probability that a shot holds the heavier half of a logical error.</summary>
    public static double BoundOf(Level level, int[] logical) =>
        logical.Select(level.ProbabilityOf).Aggregate(1.0, (product, p) => product * 2 * Math.Sqrt(p * (1 - p)));

    public bool Counts(int[] shot) => shot.Length >= leastFaults && Lift(shot) >= LeastLift;

    public void Sample(int count, Trials trials)
    {
        int[]?[] failed = new int[]?[count];
        trials.Run(count, (index, referee, ref draws) =>
        {
            Draw(ref draws, referee.Shot);
            int[] shot = [.. referee.Shot];
            failed[index] = Counts(shot) && referee.Fails(level) ? shot : null;
        });
        RandomStream priorities = trials.NextDraws();
        foreach (int[] shot in failed.OfType<int[]>())
        {
            double weight = Bound / Lift(shot);
            mean.Add(weight);
            failures.Add(shot, weight, priorities.Next());
        }
        mean.Count += count;
    }

    /// <summary>
    /// How many times likelier planting makes a shot, times the <see cref="Bound"/>. An exact half of one logical error has 1.
    /// </summary>
    private double Lift(int[] shot)
    {
        HashSet<int> occurred = [.. shot];
        return logicals.Sum(logical =>
            Math.Exp(logical.Sum(fault => (occurred.Contains(fault) ? 0.5 : -0.5) * Math.Log((1 / level.ProbabilityOf(fault)) - 1)))
        );
    }

    private void Draw(ref RandomStream draws, List<int> shot)
    {
        int chosen = 0;
        for (double left = draws.Next() * Bound; chosen + 1 < bounds.Length && (left -= bounds[chosen]) >= 0; chosen++) { }
        level.Draw(ref draws, shot);
        foreach (int fault in logicals[chosen])
        {
            double p = level.ProbabilityOf(fault);
            if (draws.Next() < (0.5 - p) / (1 - p))
            {
                shot.RemoveAll(other => faults.All[other].Site == faults.All[fault].Site);
                shot.Add(fault);
            }
        }
    }
}
