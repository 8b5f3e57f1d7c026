using Frontier.Models;
using Frontier.Stopping;

namespace Frontier.Tests.Stopping;

public class DualBoundTests
{
    [Fact]
    public void No_set_of_errors_weighs_less_than_the_shares_of_its_syndrome() => RandomModels.ForAll(200, random =>
        {
            Part part = new SplitModel(RandomModels.Banded(random, 30, 5, 4, 0.05).Build(), null, split: false).Parts[0];
            float[] weights = [.. part.Probabilities.Select(p => (float)Math.Log((1 - p) / p))];
            var shares = new DualBound(part);
            for (int shot = 0; shot < 5; shot++)
            {
                int[] columns = [.. Enumerable.Range(0, part.NumColumns).Where(_ => random.Next(20) == 0)];
                List<int> fired = [];
                part.Apply(columns, fired);
                shares.Compute([.. fired], weights);
                Assert.True(fired.Sum(detector => shares[detector]) <= columns.Sum(column => weights[column]) + 1e-3);
                for (int detector = 0; detector < 30; detector++)
                {
                    float expected = !fired.Contains(detector)
                        ? 0
                        : part.Rows[detector]
                            .ToArray()
                            .Min(column => weights[column] / part.Detectors[column].ToArray().Count(fired.Contains));
                    Assert.Equal(expected, shares[detector], 1e-4);
                }
            }
        });
}
