using System.Numerics;
using Frontier.Models;
using Frontier.UnionFind;

namespace Frontier.Tests.UnionFind;

public class ClusterGrowthTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Growth_gives_a_correction_and_the_cluster_gap_is_the_shortest_logical_error_left(bool isTorus) =>
        RandomModels.ForAll(40, random =>
        {
            double probability = 0.02 + (0.05 * random.NextDouble());
            TestModel model = isTorus ? RandomModels.Torus(random, 7, probability) : RandomModels.Planar(random, 6, probability);
            var split = new SplitModel(model.Build(), null, split: false);
            Part part = split.Parts[0];
            MatchingGraph graph = MatchingGraph.Of(part)!;
            var lengths = new EdgeLengths(graph, 1);
            var growth = new ClusterGrowth(graph);
            ClusterGap[] gaps = [.. AnchorPaths.Of(lengths)!.Select(anchors => new ClusterGap(graph, anchors))];
            int longest = AnchorPaths.Of(lengths)!.Min(anchors => anchors.Shortest);
            bool Finds(int limit) => gaps.Any(gap => gap.Search(growth, new ShotLengths(lengths), limit, findsAll: false));
            for (int shot = 0; shot < 5; shot++)
            {
                List<int> fired = [],
                    edges = [];
                part.Apply([.. model.Sample(random).Select(error => split.ColumnOfError[error])], fired);
                ulong label = fired.Aggregate(growth.Grow([.. fired], lengths.Arcs), (sum, detector) => sum ^ graph.Potentials[detector]);
                int shortest = ShortestLogicalError(lengths, growth);
                Assert.True(shortest >= longest || Finds(shortest + 1));
                // A wall may also find a way that leaves it and comes back elsewhere.
                Assert.True(isTorus || !Finds(shortest));
                growth.Peel(edges);
                int[] columns = [.. edges.Select(edge => graph.Edges[edge].Column)];
                part.Apply(columns, fired);
                Assert.Empty(fired);
                Assert.Equal(label, part.LabelOf(columns));
            }
            GC.KeepAlive(growth);
        });

    [Fact]
    public void Peeling_one_cluster_at_a_time_gives_each_its_own_edges_once() => RandomModels.ForAll(40, random =>
        {
            TestModel model = RandomModels.Planar(random, 9, 0.06);
            var split = new SplitModel(model.Build(), null, split: false);
            MatchingGraph graph = MatchingGraph.Of(split.Parts[0])!;
            var growth = new ClusterGrowth(graph);
            List<int> fired = [],
                edges = [];
            graph.Part.Apply([.. model.Sample(random).Select(error => split.ColumnOfError[error])], fired);
            growth.Grow([.. fired], new EdgeLengths(graph, 1).Arcs);
            HashSet<int> peeled = [];
            foreach (int detector in Enumerable.Range(0, graph.Part.NumDetectors).OrderBy(_ => random.Next()))
            {
                edges.Clear();
                growth.Peel(detector, edges);
                List<int> explained = [];
                graph.Part.Apply([.. edges.Select(edge => graph.Edges[edge].Column)], explained);
                int cluster = growth.ClusterOf(detector);
                Assert.Equal(peeled.Add(cluster) ? fired.Where(other => growth.ClusterOf(other) == cluster) : [], explained);
            }
            edges.Clear();
            growth.Peel(edges);
            Assert.Empty(edges);
        });

    [Theory]
    [InlineData("error(1e-12) D0 D1 D2 D3 D4 L1", true)]
    [InlineData("error(0.1) D0 D1 D2 D3 D4 L1", false)]
    public void Only_unlikely_hyperedges_leave_a_graph(string hyperedge, bool isGraph)
    {
        string text =
            $"error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1 D2\nerror(0.1) D2 D3\nerror(0.1) D3 D4\nerror(0.1) D4\n{hyperedge}";
        MatchingGraph? graph = MatchingGraph.Of(new SplitModel(ErrorModel.Parse(text), null, split: false).Parts[0]);
        Assert.Equal(isGraph ? 1 : null, graph?.Hyperedges.Length);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_shortcut_agrees_with_the_sweeps_and_its_gaps_are_honest(bool isTorus)
    {
        var random = new Random(1);
        TestModel model = isTorus ? RandomModels.Torus(random, 11, 0.03) : RandomModels.Planar(random, 11, 0.04);
        Decoder decoder = model.Compile(Preset.Default),
            swept = new(model.Build(), new DecoderOptions { MinDelta = 10 });
        (int skipped, int overstated) = (0, 0);
        for (int shot = 0; shot < 300; shot++)
        {
            BigInteger syndrome = model.Effect(model.Sample(random)).Syndrome;
            Analysis result = decoder.Analyze(model.Shot(syndrome));
            byte[] prediction = new byte[1];
            decoder.Decode(model.Shot(syndrome), prediction);
            Assert.Equal(prediction, result.Prediction.ToArray());
            Assert.Equal((syndrome, (BigInteger)prediction[0]), model.Effect(result.Errors));
            if (result.Transitions == 0)
            {
                Analysis truth = swept.Analyze(model.Shot(syndrome));
                Assert.Equal(truth.Prediction.ToArray(), prediction);
                Assert.Equal(Math.Log(model.Probability(result.Errors)), result.LogEvidence, 1e-3);
                (skipped, overstated) = (skipped + 1, overstated + (!truth.GapIsBound && truth.Gap < result.Gap ? 1 : 0));
            }
        }
        Assert.InRange(skipped, 50, 295);
        Assert.InRange(overstated, 0, 3);
    }

    /// <summary>The plain way: from every node, the shortest walk back to it that flips an observable, over what is left ungrown.</summary>
    private static int ShortestLogicalError(EdgeLengths lengths, ClusterGrowth growth)
    {
        (MatchingGraph graph, int boundary, int shortest) = (lengths.Graph, lengths.Graph.Part.NumDetectors, int.MaxValue);
        var arcs = graph
            .Edges.SelectMany(
                (edge, index) =>
                {
                    int to = edge.To < 0 ? boundary : edge.To;
                    int left = Math.Max(EdgeLengths.Of(lengths.Probabilities[index]) - growth.RadiusAt(edge.From) - growth.RadiusAt(to), 0);
                    return new[] { (edge.From, to), (to, edge.From) }.Select(ends =>
                        (From: ends.Item1, To: ends.Item2, left, graph.Part.Labels[edge.Column])
                    );
                }
            )
            .ToLookup(arc => arc.From);
        for (int start = 0; start <= boundary; start++)
        {
            HashSet<(int, ulong)> seen = [];
            for (
                PriorityQueue<(int Node, ulong Label), int> queue = new([((start, 0), 0)]);
                queue.TryDequeue(out var state, out int distance);

            )
            {
                shortest = state.Node == start && state.Label != 0 ? Math.Min(shortest, distance) : shortest;
                foreach ((_, int to, int left, ulong label) in seen.Add(state) ? arcs[state.Node] : [])
                {
                    queue.Enqueue((to, state.Label ^ label), distance + left);
                }
            }
        }
        return shortest;
    }
}
