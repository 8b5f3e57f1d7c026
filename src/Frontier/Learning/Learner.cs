using Frontier.Basics;
using Frontier.Batches;
using Frontier.Escalation;
using Frontier.Models;

namespace Frontier.Learning;

/// <summary>Expectation-maximisation of a model's probabilities, until shots that were held back no longer grow likelier.</summary>
internal sealed class Learner(ErrorModel first, Sample sample, Batch settings)
{
    /// <summary>The first model counts as this many occurrences of each column, so that rare ones stay near it.</summary>
    private const double Anchor = 3;

    /// <summary>However rare it says that a column is, it can deny only so many of the occurrences that were counted.</summary>
    private const double MostDenied = 10;

    /// <summary>
    /// A step goes this many times as far in log probability, but at most twice too far, since equal explanations make it creep.
    /// </summary>
    private const double Haste = 1.3;

    /// <summary>A tenth of the shots is held back, and at most this many.</summary>
    private const int MostHeld = 10_000;

    /// <summary>A pass over fewer shots than this learns more noise than it saves time.</summary>
    private const int LeastShots = 10_000;

    /// <summary>The share of the shots in each pass. The first ones only find the way, which few shots can do.</summary>
    private static readonly double[] Shares = [0.125, 0.25, 0.5, 1, 1, 1];

    public int Passes { get; private set; }

    /// <summary>Of the last pass, which takes every shot.</summary>
    public (long Weighed, long Impossible, long Lost) Shots { get; private set; }

    public double[] Run()
    {
        long held = Math.Min(sample.Count / 10, MostHeld),
            rest = sample.Count - held;
        long[] sizes = [.. Shares.Select(share => Math.Min(rest, Math.Max((long)(share * rest), LeastShots)))];
        double done = 0,
            scale = (double)sample.Count / sizes.Sum(size => size + held);
        double[] current = first.Errors.Probabilities,
            before = new double[held],
            now = new double[held];
        for (long next = 0; ; (before, now) = (now, before))
        {
            var step = new Expectation(first.With(first.Errors with { Probabilities = current }), sample);
            Add(step, rest, held, now);
            bool isLast = Passes + 1 == sizes.Length || (Passes > 0 && !Improves(before, now));
            if (!isLast)
            {
                step.Forget();
            }
            long size = isLast ? rest : sizes[Passes];
            next = next + size <= rest ? next : 0;
            Add(step, next, size, null);
            (current, next, Shots) = (Maximise(step, current, isLast ? 1 : Haste), next + size, step.Shots);
            Passes++;
            if (isLast)
            {
                return current;
            }
        }

        void Add(Expectation step, long from, long count, double[]? logProbabilities)
        {
            step.Add(from, count, settings with { Progress = (done, scale) }, logProbabilities);
            done += count * scale;
        }
    }

    /// <summary>Whether the shots that both models explain have become likelier.</summary>
    private static bool Improves(double[] before, double[] now) => now.Zip(before, (a, b) => a - b).Where(double.IsFinite).Sum() > 0;

    /// <summary>The data cannot tell the errors of one column apart, so they keep their proportions.</summary>
    private double[] Maximise(Expectation step, double[] current, double haste)
    {
        double[] next = [.. current],
            anchors = first.Errors.Probabilities;
        (IndexLists members, double shots) = (step.Model.Split.Members, step.Shots.Weighed);
        for (int column = 0; column < members.Count; column++)
        {
            int[] errors = [.. members[column].ToArray().Where(error => step.Model.Gauge?.Removes(error) is not true)];
            double anchor = errors.Aggregate(0.0, (sum, error) => MergedModel.Either(sum, anchors[error]));
            double now = errors.Aggregate(0.0, (sum, error) => MergedModel.Either(sum, current[error]));
            // Errors that flip nothing that was measured, and those of probability 0, ½ or more, stay as they are.
            bool isSeen =
                errors.Length > 0
                && (
                    !step.Model.Split.Source.Errors.Detectors[errors[0]].IsEmpty
                    || (sample.ObservableBytes > 0 && !step.Model.Split.ObservablesOf(column).IsEmpty)
                );
            if (!isSeen || anchor == 0 || errors.Any(error => anchors[error] >= 0.5))
            {
                continue;
            }
            double count = Math.Max(step.CountOf(column), 0);
            double learned = Math.Max((count + Anchor) / (shots + (Anchor / anchor)), (count - MostDenied) / shots);
            double power =
                DetectionRates.Strength(Math.Min(learned * Math.Clamp(Math.Pow(learned / now, haste - 1), 0.5, 2), 0.499))
                / DetectionRates.Strength(anchor);
            foreach (int error in errors)
            {
                next[error] = DetectionRates.Scale(anchors[error], power);
            }
        }
        step.Rates.Match(first.Errors, next, Anchor);
        return next;
    }
}
