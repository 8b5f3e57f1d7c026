using System.Numerics;
using Frontier.Basics;
using Frontier.MinSum;
using Frontier.Models;
using Frontier.Subproblems;

namespace Frontier.Tests.MinSum;

/// <summary>These run at each vector width, and so show that all give the same bits.</summary>
public class MinSumLanesTests
{
    [Fact]
    public void Each_lane_is_multiplied_by_its_own_factor()
    {
        for (int value = sbyte.MinValue; value <= sbyte.MaxValue; value++)
        {
            Factors factors = default;
            int[] own = [.. Enumerable.Range(0, MinSumLanes.Count).Select(lane => ((value + 128 + (7 * lane)) % 127) - 63)];
            Array.ForEach([.. own.Index()], factor => factors.Set(factor.Index, factor.Item));
            Vector<sbyte> products = factors.Times(Vector.Create((sbyte)value));
            Assert.Equal(own.Select(factor => Share(value, factor)), own.Select((_, lane) => (int)products[lane]));
        }
    }

    [Fact]
    public void Lanes_that_start_at_any_time_follow_plain_min_sum()
    {
        var random = new Random(1);
        TestModel model = Hypergraphs.Convolutional(random, 60, 0.06);
        (Part part, FactoredGraph graph) = Compile(model);
        var lanes = new MinSumLanes(graph);
        var expected = new IEnumerator<int[]>[MinSumLanes.Count];
        for (int iteration = 0; iteration < 40; iteration++)
        {
            for (int lane = 0; lane < expected.Length; lane++)
            {
                if (iteration == 0 || random.Next(6) == 0)
                {
                    (int[] events, Leg leg) = (
                        EventsOf(model, part, random),
                        new Leg(random.Next(30, 64), random.Next(-8, 30), random.Next(12, 40))
                    );
                    lanes.Start(lane, leg, events, [], []);
                    expected[lane] = PlainMinSum(graph, leg, events).GetEnumerator();
                }
            }
            List<int>[] chosen = MinSumLanes.Lists();
            lanes.Iterate();
            lanes.Read(ulong.MaxValue, chosen);
            Assert.All(expected, (run, lane) => Assert.Equal(run.MoveNext() ? run.Current : null, chosen[lane]));
        }
    }

    [Fact]
    public void A_ballot_is_the_same_alone_and_among_others()
    {
        var random = new Random(2);
        TestModel model = Hypergraphs.WithPairs(Hypergraphs.Convolutional(random, 60, 0.025));
        (Part part, FactoredGraph graph) = Compile(model);
        BallotQueue NewQueue() => new(graph, Leg.Firsts[0].Vary(2), new Voting(2, 3, 0), new WorkMeter());
        (int[] Events, ColumnPrior[] Priors)[] shots =
        [
            .. Enumerable
                .Range(0, 300)
                .Select(shot =>
                    (
                        EventsOf(model, part, random),
                        graph
                            .Columns.Where(_ => random.Next(60) < shot % 3)
                            .Select(column => new ColumnPrior(column, random.NextDouble()))
                            .ToArray()
                    )
                ),
        ];
        BallotQueue queue = NewQueue();
        Array.ForEach(shots, shot => queue.Add(shot.Events, shot.Priors));
        // Some shots that were foreseen are never asked for.
        string[] together = [.. shots.Where((_, shot) => shot % 7 != 3).Select(shot => Describe(queue.Take(shot.Events, shot.Priors)))];
        Assert.Equal(shots.Where((_, shot) => shot % 7 != 3).Select(shot => Describe(NewQueue().Take(shot.Events, shot.Priors))), together);
        Assert.InRange(together.Count(own => own.StartsWith("False", StringComparison.Ordinal)), 10, 200);

        static string Describe(Ballot ballot) =>
            $"{ballot.Stands} {ballot.Doubt} "
            + string.Join(";", ballot.Findings.ToArray().Select(found => string.Join(",", ballot.NodesOf(found!.Value).ToArray())));
    }

    [Fact]
    public void The_sides_are_found_however_the_detectors_are_numbered()
    {
        var random = new Random(3);
        TestModel half = Hypergraphs.Convolutional(random, 30, 0.02),
            model = Hypergraphs.WithPairs(half);
        int[] numbers = [.. Enumerable.Range(0, model.NumDetectors)];
        random.Shuffle(numbers);
        Outcome[] errors =
        [
            .. model.Errors.Select(error => error with { Detectors = [.. error.Detectors.Select(detector => numbers[detector])] }),
        ];
        random.Shuffle(errors);
        Part part = TestModel.PartOf(TestModel.Independent(model.NumDetectors, model.NumObservables, errors).Build());
        var sides = new Sides(part);
        Assert.Equal(numbers.Select((_, detector) => detector < half.NumDetectors), numbers.Select(detector => sides.IsSecond[detector]));
        Assert.Equal(part.NumColumns / 3, Enumerable.Range(0, part.NumColumns).Count(column => sides.HalvesOf(column) is not null));
    }

    private static (Part, FactoredGraph) Compile(TestModel model)
    {
        Part part = TestModel.PartOf(model.Build());
        return (part, new FactoredGraph(part, new PartWeights(part, folds: true).Weights, [.. Enumerable.Range(0, part.NumDetectors)]));
    }

    private static int[] EventsOf(TestModel model, Part part, Random random)
    {
        BigInteger syndrome = model.Effect(model.Sample(random)).Syndrome;
        return [.. Enumerable.Range(0, part.NumDetectors).Where(detector => !(syndrome >> detector).IsEven)];
    }

    private static int Share(int value, int sixtyFourths) => (int)Math.Floor((value * sixtyFourths / 64.0) + 0.5);

    private static int Saturate(int value) => Math.Clamp(value, sbyte.MinValue, sbyte.MaxValue);

    /// <summary>The nodes that it takes to have occurred after each iteration.</summary>
    private static IEnumerable<int[]> PlainMinSum(FactoredGraph graph, Leg leg, int[] events)
    {
        int[] priors = [.. graph.Weights.Select(weight => (int)weight)],
            posteriors = [.. priors];
        Dictionary<(int, int), int> messages = [];
        while (true)
        {
            for (int check = 0; check < graph.Detectors.Length; check++)
            {
                Dictionary<int, int> heard = graph
                    .Rows[check]
                    .ToArray()
                    .ToDictionary(node => node, node => Saturate(posteriors[node] - messages.GetValueOrDefault((check, node))));
                foreach (int node in heard.Keys)
                {
                    int[] others = [sbyte.MaxValue, .. heard.Where(other => other.Key != node).Select(other => other.Value)];
                    int size = Math.Min(Share(others.Min(Math.Abs), leg.Scale), leg.Clip);
                    bool isOdd = others.Count(other => other < 0) % 2 == 1 != events.Contains(graph.Detectors[check]);
                    posteriors[node] = Saturate(heard[node] + (messages[(check, node)] = isOdd ? -size : size));
                }
            }
            yield return [.. Enumerable.Range(0, posteriors.Length).Where(node => posteriors[node] < 0)];
            for (int node = 0; node < priors.Length; node++)
            {
                int prior = Saturate(graph.Weights[node] + Share(Saturate(posteriors[node] - graph.Weights[node]), leg.Memory));
                (priors[node], posteriors[node]) = (prior, Saturate(prior + Saturate(posteriors[node] - priors[node])));
            }
        }
    }
}
