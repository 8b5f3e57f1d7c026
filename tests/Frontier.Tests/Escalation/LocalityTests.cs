using Frontier.Escalation;
using Frontier.Models;

namespace Frontier.Tests.Escalation;

public class LocalityTests
{
    /// <summary>
    /// A grid of matching edges, open above and below, or else at both ends. A hop along it takes a step for each row.
    /// The margin must hold half as many hops as a logical error has edges, and needs no more than all of them.
    /// </summary>
    [Theory]
    [InlineData(3, true, 3 * 2, 3 * 4)]
    [InlineData(20, true, 20 * 11, 20 * 21)]
    [InlineData(3, false, 900, 900)]
    public void The_margin_covers_a_logical_error(int rows, bool across, int least, int most)
    {
        const int Length = 300;
        List<Outcome> errors = [];
        for (int d = 0; d < rows * Length; d++)
        {
            (int x, int y) = Math.DivRem(d, rows);
            int[][] edges = [y + 1 < rows ? [d, d + 1] : across ? [d] : [], x + 1 < Length ? [d, d + rows] : across ? [] : [d]];
            errors.AddRange(edges.Where(edge => edge.Length > 0).Select(edge => new Outcome(0.01, edge, [])));
            errors.AddRange((across ? y : x) == 0 ? [new Outcome(0.01, [d], [0])] : []);
        }
        Part part = new SplitModel(TestModel.Independent(rows * Length, 1, errors).Build(), null, split: true).Parts.Single();
        Assert.InRange(((EscalatingPlan)EscalatingPlan.Compile(part, new DecoderOptions())).Margin, least, most);
    }

    /// <summary>A chain has two explanations of any syndrome, and the lighter one is the answer.</summary>
    [Fact]
    public void A_long_chain_is_decoded_by_majority()
    {
        TestModel model = TestModel.Independent(40, 1, Enumerable.Range(0, 41).Select(
            i => new Outcome(0.35, [.. new[] { i - 1, i }.Where(d => d is >= 0 and < 40)], i == 0 ? [0] : [])));
        Decoder decoder = model.Compile(Preset.Default);
        var random = new Random(1);
        Assert.All(Enumerable.Range(0, 1000), _ => Assert.InRange(
            decoder.DecodeToErrors(model.Shot(model.Effect(model.Sample(random)).Syndrome)).Length, 0, 20));
    }
}
