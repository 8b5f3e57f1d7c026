using Frontier.Basics;

namespace Frontier.Rates;

/// <summary>Decodes every set of a few faults, and samples the shots that have more. It assumes nothing of how the decoder fails.</summary>
internal sealed class Sampling(Faults faults, Level level, Trials trials)
{
    /// <summary>The shots of one call, which bounds the memory.</summary>
    public const int MostAtOnce = 1 << 16;

    private readonly RareMean sampled = new();
    private readonly FailureSample enumeratedFailures = new(),
        sampledFailures = new();

    /// <summary>Every shot of fewer faults than this has been decoded.</summary>
    public int NumEnumerated { get; private set; }

    /// <summary>Their part of the rate.</summary>
    public double Exact { get; private set; }

    /// <summary>The probability of the other shots.</summary>
    public double Rest { get; private set; } = faults.Probabilities.Sum();

    /// <summary>The sets of the next number of faults.</summary>
    public double NextSets => faults.SetCounts.ElementAtOrDefault(NumEnumerated);

    public long NumSampled => sampled.Count;

    public double NumMistakes => sampled.Effective;

    /// <summary>The part of the rate that was not enumerated.</summary>
    public Interval Sampled => sampled.ToInterval(Rest) is var own ? own with { High = Math.Min(own.High, Rest) } : default;

    public IEnumerable<WeightedFailure> EnumeratedFailures => enumeratedFailures.ScaledTo(Exact);

    public IEnumerable<WeightedFailure> SampledFailures => sampledFailures.ScaledTo(sampled.Mean);

    /// <summary>Decodes every set of the next number of faults. No shot may have been sampled yet.</summary>
    public void Enumerate()
    {
        double sum = 0;
        foreach ((int[] Faults, double Probability)[] sets in faults.Enumerate(NumEnumerated).Chunk(MostAtOnce))
        {
            bool[] fails = new bool[sets.Length];
            trials.Run(sets.Length, (index, referee, ref _) =>
            {
                referee.Shot.Clear();
                referee.Shot.AddRange(sets[index].Faults);
                fails[index] = referee.Fails(level);
            });
            RandomStream draws = trials.NextDraws();
            foreach ((int[] own, double probability) in sets.Where((_, index) => fails[index]))
            {
                sum += probability;
                enumeratedFailures.Add(own, probability, draws.Next());
            }
        }
        Exact += sum;
        Rest = faults.Probabilities.Skip(++NumEnumerated).Sum();
    }

    public void Sample(int count)
    {
        double rest = Rest;
        int[]?[] failed = new int[]?[count];
        trials.Run(
            count,
            level,
            (ref draws, shot) => Draw(rest, ref draws, shot),
            (index, referee) => failed[index] = referee.Fails(level) ? [.. referee.Shot] : null
        );
        RandomStream priorities = trials.NextDraws();
        foreach (int[] own in failed.OfType<int[]>())
        {
            sampled.Add(rest);
            sampledFailures.Add(own, 1, priorities.Next());
        }
        sampled.Count += count;
    }

    private void Draw(double rest, ref RandomStream draws, List<int> shot)
    {
        // Drawing again is quicker than the tree, unless most shots have too few faults.
        if (rest > 0.1)
        {
            do
            {
                level.Draw(ref draws, shot);
            } while (shot.Count < NumEnumerated);
            return;
        }
        int size = NumEnumerated;
        for (double left = draws.Next() * rest; size + 1 < faults.Probabilities.Length && (left -= faults.Probabilities[size]) >= 0; size++)
        { }
        shot.Clear();
        faults.Draw(size, ref draws, shot);
    }
}
