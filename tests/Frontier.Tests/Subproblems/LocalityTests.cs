using Frontier.Escalation;
using Frontier.Models;
using Frontier.Solvers;
using Frontier.Subproblems;

namespace Frontier.Tests.Subproblems;

public class LocalityTests
{
    /// <summary>
    /// A hop along the grid takes a step for each row. The margin must hold half as many hops as a logical error has
    /// edges, and needs no more than all of them.
    /// </summary>
    [Theory]
    [InlineData(3, 3 * 2, 3 * 4)]
    [InlineData(20, 20 * 11, 20 * 21)]
    public void The_margin_covers_a_logical_error(int rows, int least, int most)
    {
        Locality locality = LocalityOf(rows, across: true);
        Assert.Equal((false, true), (locality.Spans(least - 1, margins: 1), locality.Spans(most, margins: 1)));
    }

    [Fact]
    public void No_margin_covers_a_logical_error_along_the_sweep() => Assert.False(LocalityOf(3, across: false).Spans(900, margins: 1));

    [Fact]
    public void A_rival_seen_before_a_split_still_sets_the_gap()
    {
        TestModel model = Grid(4, across: true, 0.02);
        Decoder accurate = model.Compile(Preset.Accurate),
            exact = model.Compile(Preset.Exact);
        var random = new Random(2);
        int close = 0;
        for (int i = 0; i < 400; i++)
        {
            byte[] shot = model.Shot(model.Effect(model.Sample(random)).Syndrome);
            if (exact.Analyze(shot).Gap is < 7 and double gap)
            {
                // A bound may lie further below the gap than a measured one. Neither may overstate it.
                Analysis found = accurate.Analyze(shot);
                Assert.InRange(found.Gap, gap - (found.GapIsBound ? 2 : 1), gap + 0.1);
                close++;
            }
        }
        Assert.InRange(close, 50, 400);
    }

    /// <summary>A chain has two explanations of any syndrome, and the lighter one is the answer.</summary>
    [Fact]
    public void A_long_chain_is_decoded_by_majority()
    {
        TestModel model = TestModel.Independent(
            40,
            1,
            Enumerable
                .Range(0, 41)
                .Select(i => new Outcome(0.35, [.. new[] { i - 1, i }.Where(d => d is >= 0 and < 40)], i == 0 ? [0] : []))
        );
        Decoder decoder = model.Compile(Preset.Default);
        var random = new Random(1);
        Assert.All(Enumerable.Range(0, 1000), _ =>
            Assert.InRange(decoder.DecodeToErrors(model.Shot(model.Effect(model.Sample(random)).Syndrome)).Length, 0, 20)
        );
    }

    private static Locality LocalityOf(int rows, bool across)
    {
        Part part = new SplitModel(Grid(rows, across, 0.01).Build(), null, split: true).Parts.Single();
        return ((RoutePlan)Route.Compile(part, new Schedule())).Climb.Blind.Locality!;
    }

    /// <summary>Matching edges, with open boundaries above and below, or else at both ends.</summary>
    private static TestModel Grid(int rows, bool across, double p)
    {
        const int Length = 300;
        List<Outcome> errors = [];
        for (int d = 0; d < rows * Length; d++)
        {
            (int x, int y) = Math.DivRem(d, rows);
            int[][] edges =
            [
                y + 1 < rows ? [d, d + 1]
                : across ? [d]
                : [],
                x + 1 < Length ? [d, d + rows]
                : across ? []
                : [d],
            ];
            errors.AddRange(edges.Where(edge => edge.Length > 0).Select(edge => new Outcome(p, edge, [])));
            errors.AddRange((across ? y : x) == 0 ? [new Outcome(p, [d], [0])] : []);
        }
        return TestModel.Independent(rows * Length, 1, errors);
    }
}
