using Frontier.Basics;
using Frontier.Models;
using Frontier.Sweeps;
using Frontier.Sweeps.Columns;

namespace Frontier.Tests.Sweeps.Columns;

public class ColumnSweepTests
{
    /// <summary>After the first column, the two survivors have the masses 0.9 and 0.1.</summary>
    private const string Pair = "error(0.1) D0 L0\nerror(0.01) D0";

    private static readonly Pruning None = new(double.PositiveInfinity, int.MaxValue);

    [Fact]
    public void Any_order_gives_the_masses_of_brute_force() => RandomModels.ForAll(100, random =>
        {
            TestModel model = RandomModels.Banded(random, 5, 3, 2, 0.2, numObservables: 2);
            Part part = PartOf(model.Build());
            int[] order = [.. Enumerable.Range(0, part.NumFactors)];
            random.Shuffle(order);
            ulong syndrome = (ulong)random.Next(32);
            SweepResult result = Run(part, [.. Enumerable.Range(0, 5).Where(d => ((syndrome >> d) & 1) != 0)], None, order: order);
            var masses = new BruteForce(model).Masses(syndrome);
            Assert.Equal((masses.Count, double.PositiveInfinity), (result.Classes.Count, result.Reach));
            for (int i = 0; i < masses.Count; i++)
            {
                Assert.Equal(Math.Log(masses[result.Classes[i].Label]), result.Classes[i].LogMass, 1e-9);
            }
        });

    [Theory]
    [InlineData(2.3, 9, 2, double.PositiveInfinity)]
    [InlineData(2.1, 9, 1, 2.1)]
    [InlineData(9.0, 1, 1, 0)]
    public void The_gap_and_the_cap_prune(double delta, int cap, int survivors, double reach)
    {
        SweepResult result = Run(PartOf(ErrorModel.Parse(Pair)), [], new Pruning(delta, cap), alpha: 0);
        Assert.Equal(survivors, result.ListSizes[0]);
        Assert.Equal(Math.Min(reach, delta), Math.Min(result.Reach, delta));
        Assert.Equal(Math.Log(0.9 * 0.99), result.LogMass, 1e-12);
    }

    [Theory]
    [InlineData(0, 0UL, 0.9 * 0.01)]
    [InlineData(1, 1UL, 0.1 * 0.99)]
    public void The_suffix_score_favours_a_residual_that_the_rest_can_clear(double alpha, ulong label, double mass)
    {
        SweepResult result = Run(PartOf(ErrorModel.Parse(Pair)), [0], new Pruning(10, 1), alpha);
        Assert.Equal(label, result.Classes[0].Label);
        Assert.Equal(Math.Log(mass), result.LogMass, 1e-12);
    }

    [Fact]
    public void A_frontier_may_be_wider_than_a_word()
    {
        int[] all = [.. Enumerable.Range(0, 150)];
        TestModel model = TestModel.Independent(150, 1, [new Outcome(0.1, all, [0]), .. all.Select(d => new Outcome(0.4, [d], []))]);
        SweepResult result = Run(PartOf(model.Build()), all, None);
        Assert.Equal(Math.Log(0.1) + (150 * Math.Log(0.6)), result.Classes[0].LogMass, 1e-9);
        Assert.Equal(Math.Log(0.9) + (150 * Math.Log(0.4)), result.Classes[1].LogMass, 1e-9);
    }

    [Fact]
    public void Corrections_survive_the_collection_of_a_long_trail()
    {
        var random = new Random(2);
        TestModel model = RandomModels.Banded(random, 2000, 8, 4, 0.02);
        Part part = PartOf(model.Build());
        var syndrome = model.Effect(model.Sample(random)).Syndrome;
        SweepResult result = Run(part, [.. Enumerable.Range(0, 2000).Where(d => !(syndrome >> d).IsEven)], None);
        Assert.Equal(2, result.Classes.Count);
        for (int i = 0; i < 2; i++)
        {
            int[] columns = result.Classes.Correction(i).ToArray();
            Assert.Equal(syndrome, TestModel.Mask(columns.SelectMany(column => part.Detectors[column].ToArray())));
            Assert.Equal(result.Classes[i].Label, part.LabelOf(columns));
        }
    }

    private static Part PartOf(ErrorModel model) => TestModel.PartOf(model);

    private static SweepResult Run(Part part, int[] fired, Pruning pruning, double alpha = 0.8, int[]? order = null)
    {
        var plan = new ColumnPlan(part, order ?? [.. Enumerable.Range(0, part.NumFactors)], alpha);
        var result = new SweepResult();
        new ColumnSweep(new WorkMeter { Traces = true }, 1L << 30).Run(plan, plan.WeightsWith([]), fired, pruning, result);
        return result;
    }
}
