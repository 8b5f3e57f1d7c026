using System.Numerics;
using Frontier.Basics;
using Frontier.Sweeps;

namespace Frontier.Confidence;

/// <summary>
/// A shot's classes, kept as each group's alternatives to the prediction. Their product has exponentially many classes,
/// so only the likeliest are listed, and only on request.
/// </summary>
internal sealed class Posterior
{
    private const int MostClasses = 256,
        MostExactClasses = 65536;

    /// <summary>For each group in doubt, its other classes, likeliest first.</summary>
    private readonly List<Alternative[]> groups = [];
    private readonly byte[] prediction;
    private readonly double logBest;
    private readonly int most;

    /// <summary>Copies what it needs of the shot last solved.</summary>
    public Posterior(SolvedShot shot, ReadOnlySpan<byte> prediction)
    {
        this.prediction = prediction.ToArray();
        most =
            !shot.HasAnswer ? 0
            : shot.IsExact ? MostExactClasses
            : MostClasses;
        Convolution classes = shot.Convolution;
        for (int group = 0; shot.HasAnswer && group < shot.Split.Groups.Count; group++)
        {
            shot.Convolve(shot.Split.Groups[group]);
            double logTotal = 0;
            for (int i = 1; i < classes.Count; i++)
            {
                logTotal = ClassList.LogAdd(logTotal, classes.LogMass(i) - classes.LogMass(0));
            }
            logBest -= logTotal;
            if (classes.Count > 1)
            {
                groups.Add([.. Enumerable.Range(1, Math.Min(classes.Count, most) - 1).Select(index => Compare(shot, index))]);
            }
        }
    }

    /// <summary>The likeliest classes, the prediction first. They sum to 1, less those that are left out.</summary>
    public (BigInteger Class, double Probability)[] List()
    {
        List<Combination> best = most == 0 ? [] : [new Combination(0, null, [])];
        foreach (Alternative[] group in groups.OrderByDescending(group => group[0].LogRatio))
        {
            int count = best.Count;
            double least = count == most ? best[^1].LogRatio : double.NegativeInfinity;
            for (int j = 0; j < group.Length; j++)
            {
                // At least (i + 1)(j + 2) combinations are as likely as this one.
                for (int i = 0; i < Math.Min(count, most / (j + 2)) && best[i].LogRatio + group[j].LogRatio > least; i++)
                {
                    best.Add(new Combination(best[i].LogRatio + group[j].LogRatio, best[i], group[j].Flips));
                }
            }
            if (best.Count > count)
            {
                best = [.. best.OrderByDescending(combination => combination.LogRatio).Take(most)];
            }
        }
        return [.. best.Select(combination => (ClassOf(combination), Math.Exp(logBest + combination.LogRatio)))];
    }

    private static Alternative Compare(SolvedShot shot, int index)
    {
        List<int> flips = [];
        foreach ((int part, int own) in shot.Convolution.ChoicesOf(index))
        {
            if (own != shot.Parts[part].Choice)
            {
                shot.AddObservables(part, own, flips);
                shot.AddObservables(part, shot.Parts[part].Choice, flips);
            }
        }
        shot.WorkMeter.Tick(flips.Count);
        IndexLists.CancelPairs(flips);
        return new Alternative(shot.Convolution.LogMass(index) - shot.Convolution.LogMass(0), [.. flips]);
    }

    private BigInteger ClassOf(Combination? combination)
    {
        byte[] row = [.. prediction];
        for (; combination is not null; combination = combination.Rest)
        {
            foreach (int observable in combination.Flips)
            {
                row[observable / 8] ^= (byte)(1 << (observable % 8));
            }
        }
        return new BigInteger(row, isUnsigned: true);
    }

    /// <summary>A class of a group: its log mass over the best class's, and the observables in which they differ.</summary>
    private readonly record struct Alternative(double LogRatio, int[] Flips);

    /// <summary>Alternatives of several groups, as a linked list.</summary>
    private sealed record Combination(double LogRatio, Combination? Rest, int[] Flips);
}
