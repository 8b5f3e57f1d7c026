using System.Numerics;
using Frontier.Guides;
using Frontier.Models;

namespace Frontier.Tests.Guides;

public class GrowthTests
{
    /// <summary>The plain way: relax every edge of what is left ungrown, until nothing changes.</summary>
    [Fact]
    public void Growth_gives_a_correction_and_the_crossing_is_the_shortest_way() => RandomModels.ForAll(100, random =>
    {
        TestModel model = RandomModels.Planar(random, 7, 0.02 + (0.05 * random.NextDouble()));
        var split = new SplitModel(model.Build(), null, split: false);
        Part part = split.Parts[0];
        PlanarGraph graph = PlanarGraph.Of(part)!;
        var lengths = new Lengths(graph, 1);
        (Growth growth, Crossing crossing) = (new(graph), new(graph, lengths));
        for (int shot = 0; shot < 5; shot++)
        {
            List<int> fired = [], edges = [];
            part.Apply([.. model.Sample(random).Select(error => split.ColumnOfError[error])], fired);
            ulong label = fired.Aggregate(growth.Grow([.. fired], lengths.Arcs), (sum, detector) => sum ^ graph.Potentials[detector]);
            int[] distances = [.. Enumerable.Repeat(Lengths.Unreached, part.NumDetectors), 0, Lengths.Unreached];
            for (int pass = 0; pass < part.NumDetectors; pass++)
            {
                for (int i = 0; i < graph.Edges.Length; i++)
                {
                    (int a, int b) = (graph.Edges[i].From, graph.Edges[i].To < 0 ? part.NumDetectors + ~graph.Edges[i].To : graph.Edges[i].To);
                    int left = Math.Max(0, Lengths.Of(lengths.Probabilities[i]) - growth.RadiusAt(a) - growth.RadiusAt(b));
                    (distances[a], distances[b]) = (Math.Min(distances[a], distances[b] + left), Math.Min(distances[b], distances[a] + left));
                }
            }
            Assert.Equal(distances[^1], crossing.Length(growth, lengths.Arcs, [], 1000, 0));
            growth.Peel(edges);
            int[] columns = [.. edges.Select(edge => graph.Edges[edge].Column)];
            part.Apply(columns, fired);
            Assert.Empty(fired);
            Assert.Equal(label, part.LabelOf(columns));
        }
        GC.KeepAlive(new object[] { growth, crossing });
    });

    [Theory]
    [InlineData("error(0.1) D0 D1 L0\nerror(0.1) D1 D2\nerror(0.1) D0 D2")]
    [InlineData("error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1 D2\nerror(0.1) D2\nerror(0.1) D0 D1 D2")]
    [InlineData("error(0.1) D0 L0\nerror(0.1) D0\nerror(0.1) D0 D1")]
    [InlineData("error(0.1) D0 L0\nerror(0.6) D0 D1\nerror(0.1) D1 D2\nerror(0.1) D2")]
    public void Other_forms_have_no_planar_graph(string text) => Assert.Null(PlanarGraph.Of(new SplitModel(ErrorModel.Parse(text), null, split: false).Parts[0]));

    [Fact]
    public void The_shortcut_agrees_with_the_sweeps_and_its_gaps_are_honest()
    {
        var random = new Random(1);
        TestModel model = RandomModels.Planar(random, 11, 0.04);
        Decoder decoder = model.Compile(Preset.Default), swept = new(model.Build(), new DecoderOptions { MinDelta = 10 });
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
}
