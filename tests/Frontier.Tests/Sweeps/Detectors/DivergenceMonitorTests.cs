using Frontier.Basics;
using Frontier.Models;
using Frontier.Sweeps;
using Frontier.Sweeps.DetectorPlans;
using Frontier.Sweeps.Detectors;

namespace Frontier.Tests.Sweeps.Detectors;

public class DivergenceMonitorTests
{
    private const int Length = 3000,
        Interval = 40;

    private static readonly Pruning Narrow = new(1, 4);
    private static readonly Pruning[] Wider = [new(6, 100), new(9, 500)];

    [Fact]
    public void A_sweep_that_never_strays_is_the_plain_one() => RandomModels.ForAll(10, random =>
        {
            var shot = new Shot(random);
            (SweepResult plain, _) = shot.Sweep(Wider[0], null);
            (SweepResult watched, WorkMeter meter) = shot.Sweep(Wider[0], new DivergenceLimits(Interval, 1000, Wider));
            Assert.Equal(plain.ListSizes, watched.ListSizes);
            Assert.Equal(plain.Classes.Correction(0), watched.Classes.Correction(0));
            Assert.Equal((plain.Classes.LogTotal, shot.Plan.Count), (watched.Classes.LogTotal, meter.Steps));
        });

    /// <summary>With no weight allowed for the fired detectors, every width seems to stray everywhere.</summary>
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void Going_back_leaves_a_true_correction_in_bounded_work(double natsPerFired) => RandomModels.ForAll(10, random =>
        {
            var shot = new Shot(random);
            var watch = new DivergenceLimits(Interval, natsPerFired, Wider);
            (SweepResult result, WorkMeter meter) = shot.Sweep(Narrow, watch);
            (SweepResult plain, _) = shot.Sweep(Narrow, watch, shortcuts: false);
            List<int> explained = [];
            shot.Plan.Part.Apply(result.Classes.Correction(0), explained);
            Assert.Equal(shot.Fired, explained);
            double logOdds = -shot.WeightOf(result.Classes.Correction(0).ToArray());
            Assert.InRange(result.LogMass, logOdds - 1e-6, 0.8 * logOdds);
            Assert.InRange(meter.Steps, shot.Plan.Count + (natsPerFired == 0 ? Interval : 0), (1 + Wider.Length) * shot.Plan.Count);
            Assert.InRange(result.Reach, 0, Narrow.Delta);
            Assert.Equal(shot.Plan.Count, result.ListSizes.Count);
            Assert.Equal(plain.ListSizes, result.ListSizes);
            Assert.Equal(plain.Classes.Correction(0), result.Classes.Correction(0));
        });

    [Fact]
    public void A_watched_sweep_comes_much_nearer_to_the_weight_of_the_true_errors()
    {
        var random = new Random(1);
        double plain = 0,
            watched = 0;
        for (int i = 0; i < 20; i++)
        {
            var shot = new Shot(random);
            var watch = new DivergenceLimits(Interval, shot.TrueWeight / shot.Fired.Length, Wider);
            plain += -shot.Sweep(Narrow, null).Result.LogMass - shot.TrueWeight;
            watched += -shot.Sweep(Narrow, watch).Result.LogMass - shot.TrueWeight;
        }
        Assert.InRange(plain, 1000, 1e9);
        Assert.InRange(watched, -1e9, plain / 2);
    }

    /// <summary>A long band in which every detector also has an error of its own that passes it on, so no sweep is ever lost.</summary>
    private sealed class Shot
    {
        public Shot(Random random)
        {
            Outcome Error(double probability, params int[] detectors) =>
                new(probability, [.. detectors.Where(d => d < Length).Distinct()], []);
            TestModel model = TestModel.Independent(
                Length,
                0,
                Enumerable
                    .Range(0, Length)
                    .SelectMany(d =>
                        new[]
                        {
                            Error(0.01, d, d + 20),
                            Error(0.01, d, d + random.Next(1, 10), d + random.Next(10, 20)),
                            Error(0.01, d, d + random.Next(1, 10), d + random.Next(10, 20), d + random.Next(21, 30)),
                        }
                    )
            );
            Part part = new SplitModel(model.Build(), null, split: false).Parts[0];
            Plan = new DetectorPlan(part, new StepList(part, [.. Enumerable.Range(0, Length)]), 0.75);
            int[] errors = [.. Enumerable.Range(0, part.NumColumns).Where(column => random.NextDouble() < part.Probabilities[column])];
            List<int> fired = [];
            part.Apply(errors, fired);
            (Fired, TrueWeight) = ([.. fired], WeightOf(errors));
        }

        public DetectorPlan Plan { get; }

        public int[] Fired { get; }

        public double TrueWeight { get; }

        public double WeightOf(int[] columns) => columns.Sum(column => Math.Log((1 / Plan.Part.Probabilities[column]) - 1));

        public (SweepResult Result, WorkMeter WorkMeter) Sweep(Pruning pruning, DivergenceLimits? watch, bool shortcuts = true)
        {
            (var meter, var result) = (new WorkMeter { Traces = true }, new SweepResult());
            DetectorSweep sweep = DetectorSweep.Create(Plan.Words, meter);
            sweep.TakesShortcuts = shortcuts;
            sweep.Run(Plan, Fired, pruning, new Stretch(0, Plan.Count), result, watch);
            Assert.False(result.Lost);
            return (result, meter);
        }
    }
}
