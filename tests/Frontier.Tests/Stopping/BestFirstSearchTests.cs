using System.Numerics;
using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;
using Frontier.Stopping;

namespace Frontier.Tests.Stopping;

public class BestFirstSearchTests
{
    [Fact]
    public void A_search_that_runs_out_of_paths_has_found_the_lightest_correction() => RandomModels.ForAll(300, random =>
        {
            Part part = new SplitModel(RandomModels.Independent(random, 8, 2, 14, 0.001, 0.2).Build(), null, split: false).Parts[0];
            float[] weights = [.. part.Probabilities.Select(p => (float)Math.Max(Math.Log((1 - p) / p), 0))];
            List<int> correction =
                [.. Enumerable.Range(0, part.NumColumns).Where(column => !part.Detectors[column].IsEmpty && random.Next(3) == 0)],
                fired = [],
                change = [];
            part.Apply(correction.AsSpan(), fired);
            var (rule, search) = (
                new StoppingRule(part, new int[part.NumColumns], new Tuning(), 0.75),
                new BestFirstSearch(part, new WorkMeter())
            );
            rule.Start(fired.AsSpan(), weights, 0, Noise.Of(part, weights), 0, 1);
            for (bool improves = true; improves; )
            {
                rule.Group(fired.AsSpan(), correction.AsSpan());
                search.Start(weights, random.Next(5));
                search.Seed(fired.AsSpan(), rule.Clusters, rule.Dual, 0);
                (search.Work, search.Margin) = (long.MaxValue, -0.01f);
                if (improves = search.TryNext(change))
                {
                    correction.AddRange(change);
                    IndexLists.CancelPairs(correction);
                }
            }
            Assert.True(search.IsExhausted);
            Assert.Equal(TestModel.Mask(fired), SyndromeOf(part, correction));
            float lightest = Enumerable
                .Range(0, 1 << part.NumColumns)
                .Select(set => Enumerable.Range(0, part.NumColumns).Where(column => ((set >> column) & 1) == 1).ToArray())
                .Where(columns => columns.Sum(column => weights[column]) <= correction.Sum(column => weights[column]) + 1e-3)
                .Where(columns => SyndromeOf(part, columns) == TestModel.Mask(fired))
                .Min(columns => columns.Sum(column => weights[column]));
            Assert.Equal(lightest, correction.Sum(column => weights[column]), 0.05);
        });

    private static BigInteger SyndromeOf(Part part, IEnumerable<int> columns) =>
        TestModel.Mask(columns.SelectMany(column => part.Detectors[column].ToArray()));
}
