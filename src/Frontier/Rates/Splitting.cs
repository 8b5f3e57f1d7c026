using Frontier.Basics;

namespace Frontier.Rates;

/// <summary>
/// Samples failures at a noise where they are common, and thins them, level by level, down to the model's. A thinned shot is a shot of the
/// level below, and goes on if it still fails. Its weight is multiplied by the number of times that noise must be added to it until it
/// fails above. That count is unbiased for 1 / P(fails above), so failures below that come from no failure above are made up for.
/// </summary>
/// <remarks>
/// Each failure at the top founds a family. Families are independent samples of the rate, and the interval is made from them.
/// </remarks>
internal sealed class Splitting
{
    /// <summary>The failures at the top that a round aims for.</summary>
    private const int Founders = 12;

    /// <summary>
    /// The fewest and the most thinnings at each level for each founder. Between, they take as much work as founding does.
    /// </summary>
    private const int LeastTries = 3,
        MostTries = 64;

    /// <summary>
    /// The faults of its core that a thinning drops on average. Most would end the failure, so fewer are dropped than is fair.
    /// </summary>
    private const double CoreDrops = 0.7;

    /// <summary>
    /// A failure's chance to last is taken to fall by the levels' ratio for so many faults for each error of its logical error.
    /// </summary>
    private const double Essential = 0.25;

    /// <summary>The most times that noise is added to one shot, and the fewest for which there must be shots left.</summary>
    private const int MostThickenings = 200,
        LeastThickenings = 20;

    /// <summary>
    /// The effective number of families from which their scatter is trusted. Among many, a few heavy ones only widen the interval.
    /// </summary>
    private const int LeastFamilies = 5,
        ManyFamilies = 200;

    private readonly Faults faults;
    private readonly Trials trials;
    private readonly Func<int, int[], bool> counts;

    /// <summary>For each level, the families' weights: of all failures, and of those that no other method counts.</summary>
    private readonly RareMean[] all,
        counted;

    /// <summary>For each level, the sum of the promise of all failures so far.</summary>
    private readonly double[] promise;

    private readonly FailureSample failures = new();
    private readonly double firstRate;
    private int? typicalLength;
    private double triesPerFounder = LeastTries;
    private (long Founding, long Thinning, double Tries) spent;

    /// <param name="faults">Those of the model.</param>
    /// <param name="levels">From the model's own up.</param>
    /// <param name="topRate">Roughly the rate at the top.</param>
    /// <param name="trials">Decodes.</param>
    /// <param name="counts">Whether a failure at some level is this method's to count.</param>
    public Splitting(Faults faults, Level[] levels, double topRate, Trials trials, Func<int, int[], bool> counts)
    {
        (this.faults, Levels, firstRate, this.trials, this.counts) = (faults, levels, topRate, trials, counts);
        (all, counted) = (Array.ConvertAll(levels, _ => new RareMean()), Array.ConvertAll(levels, _ => new RareMean()));
        promise = new double[levels.Length];
    }

    public Level[] Levels { get; }

    public long NumFounders { get; private set; }

    /// <summary>The shots that were sampled at the top.</summary>
    public long NumSampled => all[^1].Count;

    public IEnumerable<WeightedFailure> Failures => failures.ScaledTo(counted[0].Mean);

    /// <summary>Whether enough families have reached a level.</summary>
    public bool Vouches(int level) => all[level].Effective >= LeastFamilies || all[level].NumAdded >= ManyFamilies;

    /// <summary>Where too few families have reached a level, its high end is that of the nearest above where enough have.</summary>
    public Interval At(int level)
    {
        if (level == Levels.Length - 1)
        {
            return counted[level].ToInterval(1);
        }
        Interval own = counted[level].ToInterval(all[level].Typical);
        return Vouches(level) ? own : own with { High = Math.Max(own.High, HighOfAll(level + 1)) };
    }

    /// <summary>Follows some more families down. Returns false, and counts none of them, where the shots run out first.</summary>
    public bool TryRound()
    {
        double rate = NumFounders > 0 ? all[^1].Mean : firstRate / (1 + (NumSampled * firstRate));
        int count = (int)Math.Min(Math.Min(Founders / rate, Sampling.MostAtOnce), trials.ShotsLeft / 2);
        var generations = new List<Particle>[Levels.Length];
        long start = trials.Work;
        generations[^1] = Found(count);
        (int founders, long founded) = (generations[^1].Count, trials.Work);
        for (int level = Levels.Length - 1; level > 0; level--)
        {
            if (Descend(level, generations[level], founders) is not { } next)
            {
                return false;
            }
            generations[level - 1] = next;
        }
        for (int level = 0; level < Levels.Length; level++)
        {
            Record(level, generations[level], count);
        }
        NumFounders += founders;
        spent = (spent.Founding + founded - start, spent.Thinning + trials.Work - founded, spent.Tries + (triesPerFounder * founders));
        if (spent.Thinning > 0 && trials.MostShots == long.MaxValue)
        {
            triesPerFounder = Math.Clamp((double)spent.Founding / NumFounders / (spent.Thinning / spent.Tries), LeastTries, MostTries);
        }
        return count > 0;
    }

    private double HighOfAll(int level) =>
        level == Levels.Length - 1 ? all[level].ToInterval(1).High
        : Vouches(level) ? all[level].ToInterval(0).High
        : HighOfAll(level + 1);

    private List<Particle> Found(int count)
    {
        var found = new Failure?[count];
        Level top = Levels[^1];
        // A prediction alone is quicker, and few shots fail. But a shot that was foreseen is quick only once.
        trials.Run(count, top, top.Draw, (index, referee) =>
            found[index] = top.Model.Foresees || referee.Fails(top) ? referee.Examine(top) : null
        );
        return [.. found.OfType<Failure>().Select((failure, family) => new Particle(failure, 1, family))];
    }

    /// <summary>About what a failure will add to the rate at the bottom, in a unit of its level's.</summary>
    private double PromiseOf(int level, Particle particle)
    {
        typicalLength ??= particle.Failure.Length;
        return particle.Weight
            * Math.Exp(Math.Clamp(Essential * (typicalLength.Value - particle.Failure.Length) * Math.Log(Levels[level].Scale), -30, 30));
    }

    /// <summary>Thins each failure about as often as it is promising. Returns null where too few shots are left.</summary>
    private List<Particle>? Descend(int level, List<Particle> parents, int founders)
    {
        double own = parents.Sum(parent => PromiseOf(level, parent));
        // A rich round gets more tries than a poor one, up to a limit.
        double perTry = Math.Max((promise[level] + own) / (NumFounders + founders), own / (4 * founders)) / triesPerFounder;
        RandomStream rounding = trials.NextDraws();
        List<Particle> tries = [];
        foreach (Particle parent in parents)
        {
            double expected = PromiseOf(level, parent) / perTry;
            tries.AddRange(Enumerable.Repeat(parent with { Weight = parent.Weight / expected }, (int)(expected + rounding.Next())));
        }
        long most = Math.Min((trials.ShotsLeft / Math.Max(tries.Count, 1)) - 1, MostThickenings);
        if (most < LeastThickenings)
        {
            return null;
        }
        var children = new Particle?[tries.Count];
        trials.Run(tries.Count, (index, referee, ref draws) =>
            children[index] = Thin(Levels[level], tries[index], most, referee, ref draws)
        );
        return [.. children.OfType<Particle>()];
    }

    private Particle? Thin(Level above, Particle parent, long mostThickenings, Referee referee, ref RandomStream draws)
    {
        (Level below, Failure failure, double weight) = (above.Below!, parent.Failure, parent.Weight);
        double coreDrop = CoreDrops / Math.Max(failure.IsCore.AsSpan().Count(true), 1);
        referee.Shot.Clear();
        for (int i = 0; i < failure.Faults.Length; i++)
        {
            int site = faults.All[failure.Faults[i]].Site;
            double fair = 1 - (below.Probabilities[site] / above.Probabilities[site]),
                drop = failure.IsCore[i] ? Math.Min(fair, coreDrop) : fair;
            if (draws.Next() < drop)
            {
                weight *= fair / drop;
            }
            else
            {
                weight *= (1 - fair) / (1 - drop);
                referee.Shot.Add(failure.Faults[i]);
            }
        }
        // Where faults are few, thinning and thickening often leave a shot as it is.
        bool isSameDecoder = above.Model == below.Model;
        if ((isSameDecoder && referee.Shot.Count == failure.Faults.Length ? failure : referee.Examine(below)) is not { } child)
        {
            return null;
        }
        int thickenings = 0;
        do
        {
            referee.Shot.Clear();
            referee.Shot.AddRange(child.Faults);
            above.Thicken(ref draws, referee.Shot);
        } while (++thickenings < mostThickenings && !(isSameDecoder && referee.Shot.Count == child.Faults.Length) && !referee.Fails(above));
        return new Particle(child, weight * thickenings, parent.Family);
    }

    private void Record(int level, List<Particle> particles, int numSampled)
    {
        RandomStream priorities = trials.NextDraws();
        foreach (IGrouping<int, Particle> family in particles.GroupBy(particle => particle.Family))
        {
            Particle[] own = [.. family.Where(particle => counts(level, particle.Failure.Faults))];
            all[level].Add(family.Sum(particle => particle.Weight));
            counted[level].Add(own.Sum(particle => particle.Weight));
            foreach (Particle particle in level == 0 ? own : [])
            {
                failures.Add(particle.Failure.Faults, particle.Weight, priorities.Next(), NumFounders + family.Key);
            }
        }
        all[level].Count = counted[level].Count += numSampled;
        promise[level] += particles.Sum(particle => PromiseOf(level, particle));
    }

    /// <summary>A failure, the number of sampled ones that it stands for, and its founder's number in the round.</summary>
    private sealed record Particle(Failure Failure, double Weight, int Family);
}
