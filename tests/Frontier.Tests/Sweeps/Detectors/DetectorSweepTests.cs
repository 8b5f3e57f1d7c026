using Frontier.Basics;
using Frontier.Models;
using Frontier.Sweeps;
using Frontier.Sweeps.Columns;
using Frontier.Sweeps.DetectorPlans;
using Frontier.Sweeps.Detectors;

namespace Frontier.Tests.Sweeps.Detectors;

public class DetectorSweepTests
{
    private static readonly Pruning None = new(double.PositiveInfinity, int.MaxValue);

    [Fact]
    public void Any_order_gives_the_masses_of_brute_force() => RandomModels.ForAll(300, random =>
        {
            TestModel model = RandomModels.Banded(random, 5, 3, 3, random.Next(2) == 0 ? 0.02 : 0.3, numObservables: 2);
            Part part = PartOf(model);
            int[] order = [.. Enumerable.Range(0, 5)];
            random.Shuffle(order);
            ulong syndrome = (ulong)random.Next(32);
            SweepResult result = Run(Plan(part, order), [.. Enumerable.Range(0, 5).Where(d => ((syndrome >> d) & 1) != 0)], None);
            var masses = new BruteForce(model).Masses(syndrome);
            Assert.Equal(masses.Count, result.Classes.Count);
            for (int i = 0; i < masses.Count; i++)
            {
                Assert.Equal(Math.Log(masses[result.Classes[i].Label]), result.Classes[i].LogMass + LogNothing(part), 1e-9);
            }
        });

    /// <summary>Few errors of many detectors each make a wide frontier that is still small enough to keep whole.</summary>
    [Theory]
    [InlineData(3, 1)]
    [InlineData(10, 2)]
    [InlineData(17, 3)]
    [InlineData(23, 4)]
    [InlineData(29, 5)]
    public void Every_key_width_agrees_with_the_column_sweep(int own, int words)
    {
        var random = new Random(own);
        const int Pairs = 10;
        IEnumerable<int> Own(int pair) => Enumerable.Range(1 + (pair * own), own);
        Outcome Error(IEnumerable<int> detectors) => new(0.05 + (0.1 * random.NextDouble()), [.. detectors], [random.Next(3)]);
        TestModel model = TestModel.Independent(
            1 + (Pairs * own),
            3,
            Enumerable
                .Range(0, Pairs)
                .SelectMany(pair => new[] { Error([0, .. Own(pair)]), Error([.. Own(pair), .. Own((pair + 1) % Pairs)]) })
        );
        Part part = PartOf(model);
        DetectorPlan plan = Plan(part);
        Assert.Equal(words, plan.Words);
        var columns = new ColumnPlan(part, [.. Enumerable.Range(0, part.NumColumns)], 0);
        for (int shot = 0; shot < 10; shot++)
        {
            int[] fired = Fired(model, random);
            var expected = new SweepResult();
            new ColumnSweep(new WorkMeter(), long.MaxValue).Run(columns, columns.WeightsWith([]), fired, None, expected);
            SweepResult result = Run(Plan(part, alpha: 0.01), fired, None);
            Assert.Equal(expected.Classes[0].Label, result.Classes[0].Label);
            Assert.Equal(expected.Classes.LogTotal, result.Classes.LogTotal + LogNothing(part), 1e-9);
        }
    }

    [Theory]
    [InlineData(8, 4, 0.01, 3, 1000)]
    [InlineData(8, 4, 0.05, 9, 20)]
    [InlineData(100, 6, 0.003, 6, 1000)]
    [InlineData(300, 20, 0.001, 8, 100)]
    [InlineData(30, 90, 0.0005, 7, 1000)]
    public void Shortcuts_change_nothing(int band, int errorsPerDetector, double probability, double delta, int cap) =>
        RandomModels.ForAll(4, random =>
        {
            TestModel model = RandomModels.Banded(random, 500, band, errorsPerDetector, probability, numObservables: 2);
            Part part = PartOf(model);
            DetectorPlan plan = Plan(part);
            for (int shot = 0; shot < 5; shot++)
            {
                int[] fired = Fired(model, random);
                WorkMeter plainMeter = new() { Traces = true },
                    meter = new() { Traces = true };
                SweepResult plain = Run(plan, fired, new Pruning(delta, cap), plainMeter, shortcuts: false);
                SweepResult result = Run(plan, fired, new Pruning(delta, cap), meter);
                Assert.Equal(plain.ListSizes, result.ListSizes);
                Assert.Equal((plain.Lost, plain.Classes.Count, plain.Reach), (result.Lost, result.Classes.Count, result.Reach));
                Assert.Equal(plain.Classes.LogTotal, result.Classes.LogTotal, 1e-12);
                Assert.Equal(plain.Classes.Correction(0), result.Classes.Correction(0));
                Assert.True(meter.Transitions < plainMeter.Transitions);
                Assert.InRange(meter.PeakListSize, 1, cap);
                Assert.Equal((plan.Count, result.ListSizes.Sum()), (result.ListSizes.Count, meter.ListSizeSum));
            }
        });

    [Fact]
    public void A_stretch_gives_the_correction_of_the_whole_sweep() => RandomModels.ForAll(30, random =>
        {
            TestModel model = RandomModels.Banded(random, 300, 6, 3, 0.01);
            DetectorPlan plan = Plan(PartOf(model));
            int[] fired = Bits(model.Effect([random.Next(420, 450), random.Next(450, 480)]).Syndrome);
            SweepResult whole = Run(plan, fired, new Pruning(8, 1000)),
                result = new();
            var meter = new WorkMeter();
            DetectorSweep.Create(plan.Words, meter).Run(plan, fired, new Pruning(8, 1000), new Stretch(100, 200), result);
            Assert.Equal(whole.Classes.Correction(0), result.Classes.Correction(0));
            Assert.InRange(meter.Steps, 100, 110);
        });

    [Fact]
    public void A_region_gives_the_masses_of_its_own_columns() => RandomModels.ForAll(30, random =>
        {
            TestModel model = RandomModels.Banded(random, 200, 5, 3, 0.02, numObservables: 2);
            DetectorPlan plan = Plan(PartOf(model));
            int[] region = [.. Enumerable.Range(60, 80).Where(detector => detector % 40 < 6)];
            var open = new OpenSteps(plan.Steps);
            open.Set(region);
            int[] columns = [.. Enumerable.Range(0, plan.Part.NumColumns).Where(column => open.Has(plan.StepOfColumn[column]))];
            List<int> fired = [];
            plan.Part.Apply([.. columns.Where(_ => random.Next(8) == 0)], fired);
            (SweepResult result, SweepResult plain, SweepResult expected) = (new(), new(), new());
            foreach ((SweepResult own, bool shortcuts) in new[] { (result, true), (plain, false) })
            {
                var sweep = DetectorSweep.Create(plan.Words, new WorkMeter());
                (sweep.Open, sweep.TakesShortcuts) = (open, shortcuts);
                sweep.Run(plan, [.. fired], new Pruning(30, 10_000), open.Stretch, own);
            }
            var all = new ColumnPlan(plan.Part, [.. Enumerable.Range(0, plan.Part.NumColumns)], 0);
            ColumnPrior[] barred =
            [
                .. Enumerable.Range(0, plan.Part.NumColumns).Except(columns).Select(column => new ColumnPrior(column, 0)),
            ];
            new ColumnSweep(new WorkMeter(), long.MaxValue).Run(all, all.WeightsWith(barred), [.. fired], None, expected);
            double logNothing = columns.Sum(column => Math.Log(1 - plan.Part.Probabilities[column]));
            Assert.Equal(plain.Classes.LogTotal, result.Classes.LogTotal, 1e-12);
            Assert.Equal(expected.Classes.LogTotal, result.Classes.LogTotal + logNothing, 1e-4);
        });

    [Fact]
    public void Work_is_bounded_where_errors_are_as_likely_as_not()
    {
        TestModel model = RandomModels.Banded(new Random(1), 100, 40, 60, 0.33);
        DetectorPlan plan = Plan(PartOf(model));
        var meter = new WorkMeter();
        Run(plan, Fired(model, new Random(2)), new Pruning(100, 50), meter);
        Assert.Equal(50, meter.PeakListSize);
        Assert.InRange(meter.Transitions, 0, 50L * 40 * plan.Count);
    }

    [Fact]
    public void A_long_sweep_keeps_its_mass_and_its_correction()
    {
        // A chain has two explanations of any syndrome, each the other's complement.
        const int Length = 400_000;
        var random = new Random(3);
        TestModel model = TestModel.Independent(
            Length,
            1,
            Enumerable
                .Range(0, Length + 1)
                .Select(i => new Outcome(0.4, [.. new[] { i - 1, i }.Where(d => d is >= 0 and < Length)], i == 0 ? [0] : []))
        );
        bool[] occurred = [.. Enumerable.Range(0, Length + 1).Select(i => i % 2 == 0 && random.Next(2) == 0)];
        for (int i = 1; i < Length; i += 2)
        {
            occurred[i] = !occurred[i - 1];
        }
        occurred[Length] = false;
        int[] fired = [.. Enumerable.Range(0, Length).Where(d => occurred[d] != occurred[d + 1])];
        SweepResult result = Run(Plan(PartOf(model)), fired, new Pruning(10, 10));
        Assert.Equal(Enumerable.Range(0, Length + 1).Where(i => occurred[i]), result.Classes.Correction(0).ToArray().Order());
        Assert.Equal(Length / 2 * Math.Log(0.4 / 0.6), result.Classes[0].LogMass, 1e-6);
        Assert.Equal(((Length / 2) + 1) * Math.Log(0.4 / 0.6), result.Classes[1].LogMass, 1e-6);
    }

    [Fact]
    public void Rounds_that_repeat_share_bodies_and_give_the_masses_of_the_column_sweep()
    {
        const int Period = 4,
            Rounds = 400;
        var random = new Random(4);
        Outcome[] round = [.. RandomModels.Banded(random, 20, 5, 3, 0.03).Errors.Take(3 * Period)];
        TestModel model = TestModel.Independent(
            Period * Rounds,
            1,
            Enumerable
                .Range(0, Rounds)
                .SelectMany(r =>
                    round.Select(error =>
                        error with
                        {
                            Detectors = [.. error.Detectors.Select(d => d + (r * Period)).Where(d => d < Period * Rounds)],
                        }
                    )
                )
        );
        Part part = PartOf(model);
        DetectorPlan plan = Plan(part);
        Assert.InRange(Enumerable.Range(0, plan.Count).Select(index => BodyOf(plan, index)).Distinct().Count(), Period, 50);
        var columns = new ColumnPlan(part, [.. Enumerable.Range(0, part.NumColumns)], 0);
        int[] fired = Fired(model, random);
        var expected = new SweepResult();
        new ColumnSweep(new WorkMeter(), long.MaxValue).Run(columns, columns.WeightsWith([]), fired, None, expected);
        foreach (DetectorPlan either in new[] { plan, new DetectorPlan(plan) })
        {
            Assert.Equal(expected.Classes[0].LogMass, Run(either, fired, None).Classes[0].LogMass + LogNothing(part), 1e-8);
        }
    }

    [Fact]
    public void A_detector_that_cannot_close_marks_the_sweep_lost()
    {
        TestModel model = TestModel.Independent(2, 1, new Outcome(0.1, [0, 1], [0]));
        Assert.True(Run(Plan(PartOf(model)), [1], None).Lost);
    }

    [Fact]
    public void A_patched_plan_gives_the_masses_of_a_rebuilt_model_and_then_its_own_again() => RandomModels.ForAll(200, random =>
        {
            TestModel model = RandomModels.Banded(random, 6, 3, 2, 0.01, numObservables: 2);
            var split = new SplitModel(model.Build(), null, split: false);
            DetectorPlan plan = Plan(split.Parts[0]);
            var patched = new PatchedPlan(plan);
            Dictionary<int, double> priors = [];
            for (int error = 0; error < model.Errors.Length; error++)
            {
                if (random.Next(3) == 0 && split.Members[split.ColumnOfError[error]].Length == 1)
                {
                    priors[error] = random.Next(3) * 0.25;
                    double odds = priors[error] / (1 - priors[error]);
                    patched.SetOdds(split.ColumnOfError[error], odds, Math.Log(odds));
                }
            }
            TestModel rebuilt = model.With(priors);
            int[] fired = Fired(rebuilt, random);
            double evidence = new BruteForce(rebuilt).Evidence((ulong)TestModel.Mask(fired));
            Assert.Equal(Math.Log(evidence), Run(patched.Plan, fired, None).Classes.LogTotal + LogNothing(PartOf(rebuilt)), 1e-9);
            Assert.Equal(
                Math.Log(evidence),
                Run(patched.Plan, fired, new Pruning(12, 99)).Classes.LogTotal + LogNothing(PartOf(rebuilt)),
                1e-2
            );
            patched.Restore();
            Assert.Equal(
                Run(plan, fired, new Pruning(4, 9)).Classes.LogTotal,
                Run(patched.Plan, fired, new Pruning(4, 9)).Classes.LogTotal
            );
        });

    private static unsafe int BodyOf(DetectorPlan plan, int index) => plan[index]->Body;

    private static Part PartOf(TestModel model) => TestModel.PartOf(model.Build());

    private static double LogNothing(Part part) => part.Probabilities.Sum(p => Math.Log(1 - p));

    private static DetectorPlan Plan(Part part, int[]? order = null, double alpha = 0.75) =>
        new(part, new StepList(part, order ?? [.. Enumerable.Range(0, part.NumDetectors)]), alpha);

    private static int[] Bits(System.Numerics.BigInteger mask) =>
        [.. Enumerable.Range(0, (int)mask.GetBitLength()).Where(bit => !(mask >> bit).IsEven)];

    private static int[] Fired(TestModel model, Random random) => Bits(model.Effect(model.Sample(random)).Syndrome);

    private static SweepResult Run(DetectorPlan plan, int[] fired, Pruning pruning, WorkMeter? meter = null, bool shortcuts = true)
    {
        DetectorSweep sweep = DetectorSweep.Create(plan.Words, meter ?? new WorkMeter());
        sweep.TakesShortcuts = shortcuts;
        var result = new SweepResult();
        sweep.Run(plan, fired, pruning, result);
        return result;
    }
}
