using System.Collections.Concurrent;
using System.Numerics;
using Frontier.Escalation;
using Frontier.Stopping;

namespace Frontier.Tests.Solvers;

/// <summary>Each stage of the route against exact masses, with the sizes lowered so that it serves a small model.</summary>
public class StageTests
{
    private const int NumShots = 400;

    /// <summary>Its shots have far more errors than its model's noise, which would never show what fails.</summary>
    private const string Planted = "best-first search";

    private static readonly StageSizes Small = new() { MostExactBits = 0, Medium = 0 };

    private static readonly Dictionary<string, (Func<Random, TestModel> Model, StageSizes Sizes, Stages Stages)> Cases = new()
    {
        ["union-find"] = (random => Memories.Repetition(random, 7, 6, 0.04), Small, Stages.UnionFind),
        ["union-find on a ring"] = (random => Memories.Repetition(random, 7, 5, 0.04, isRing: true), Small, Stages.UnionFind),
        ["correlations"] = (random => Memories.Correlated(Memories.Repetition(random, 7, 6, 0.04), 6), Small, Stages.Correlations),
        ["regions of union-find"] = (
            random => Memories.Correlated(Memories.Repetition(random, 6, 24, 0.02), 5),
            Small with
            {
                Medium = 25,
                Large = 0,
            },
            Stages.UnionFind | Stages.Regions | Stages.BlindSweep
        ),
        ["regions of a sweep"] = (random => Memories.Repetition(random, 3, 80, 0.006), Small, Stages.BlindSweep | Stages.Regions),
        ["guided sweeps"] = (random => Memories.Repetition(random, 5, 8, 0.05), Small with { Crowded = 0 }, Stages.GuidedSweep),
        [Planted] = (random => Memories.Repetition(random, 6, 6, 1e-4), Small, Stages.BestFirst),
        ["one yoke"] = (random => Memories.Yoked(Memories.Repetition(random, 4, 6, 0.03), 5, 1, _ => [0]), Small, Stages.Hubs),
        ["yokes on rows and columns"] = (
            random => Memories.Yoked(Memories.Repetition(random, 3, 8, 0.06), 6, 5, copy => [copy / 3, 2 + (copy % 3)]),
            Small,
            Stages.Hubs
        ),
    };

    private static readonly ConcurrentDictionary<(string, bool), (TestModel Model, Sample[] Shots)> Known = [];

    public static IEnumerable<object[]> Inputs =>
        from stage in Cases.Keys
        from withPriors in (bool[])[false, true]
        select new object[] { stage, withPriors };

    [Fact]
    public void The_exact_masses_are_those_of_brute_force() => RandomModels.ForAll(50, random =>
        {
            TestModel model = RandomModels.Extreme(random, 5, 2, 12);
            BigInteger syndrome = model.Effect(model.Sample(random)).Syndrome;
            Dictionary<BigInteger, double> expected = new BruteForce(model).Masses((ulong)syndrome),
                masses = ExactMasses.Of(model, syndrome);
            Assert.Equal(expected.Keys.Order(), masses.Keys.Order());
            Assert.All(expected, entry => Assert.Equal(entry.Value, masses[entry.Key], 1e-12));
        });

    [Theory]
    [MemberData(nameof(Inputs))]
    public void Predictions_gaps_and_risks_are_near_the_exact_ones(string stage, bool withPriors)
    {
        Audit audit = Run(stage, withPriors, depth: null);
        Assert.InRange(audit.Met(Cases[stage].Stages), 5, NumShots);
        audit.Check(mostOff: 0.04);
    }

    [Theory]
    [MemberData(nameof(Inputs))]
    public void With_a_depth_the_gaps_are_the_exact_ones(string stage, bool withPriors) =>
        Run(stage, withPriors, depth: 6).Check(mostOff: 0.01);

    /// <summary>These models are far noisier than those that deep gaps are for, so that paths overlap more.</summary>
    [Theory]
    [MemberData(nameof(Inputs))]
    public void Paths_estimate_gaps_of_any_depth(string stage, bool withPriors)
    {
        Audit audit = Run(stage, withPriors, depth: double.PositiveInfinity);
        Assert.InRange(audit.Met(Stages.Paths), NumShots / 2, NumShots);
        audit.Check(mostOff: 0.05, tolerance: 2.5);
    }

    [Theory]
    [InlineData(4, 1e-3)]
    [InlineData(6, 1e-3)]
    [InlineData(8, 1e-3)]
    [InlineData(4, 1e-6)]
    [InlineData(8, 1e-6)]
    public void Every_half_of_a_logical_error_is_a_tie(int distance, double p)
    {
        TestModel model = Memories.Repetition(new Random(0), distance, 30, p);
        model = TestModel.Independent(model.NumDetectors, 1, model.Errors.Select(error => error with { Probability = p }));
        Decoder decoder = model.Compile(Preset.Default);
        foreach (int half in Enumerable.Range(0, 1 << distance).Where(bits => 2 * int.PopCount(bits) == distance))
        {
            IEnumerable<int> errors = Enumerable.Range(0, distance).Where(bit => ((half >> bit) & 1) != 0);
            Analysis result = decoder.Analyze(model.Shot(model.Effect(errors.Select(bit => bit + (10 * ((2 * distance) - 1)))).Syndrome));
            Assert.InRange(result.Gap, 0, 0.2);
            Assert.InRange(result.Risk, 0.45, 0.55);
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Windows_take_the_route_and_predict_nearly_as_well_as_the_exact_masses(bool withLikelyErrors)
    {
        var random = new Random(1);
        TestModel plain = Memories.Repetition(random, 7, 40, 0.035);
        TestModel model = plain.With(
            Enumerable.Range(0, withLikelyErrors ? 20 : 0).ToDictionary(i => 25 * i, i => 1 - plain.Errors[25 * i].Probability)
        );
        var stream = new StreamDecoder(StreamModel.Parse(model.ToString(), options: new DecoderOptions { Sizes = Small }));
        Assert.InRange(stream.Model.Lag, 1, model.NumDetectors * 2 / 3);
        (double least, double mistakes, Stages met) = (0, 0, Stages.None);
        byte[] prediction = new byte[1];
        for (int shot = 0; shot < 200; shot++)
        {
            BigInteger syndrome = model.Effect(model.Sample(random)).Syndrome;
            Dictionary<BigInteger, double> masses = ExactMasses.Of(model, syndrome);
            stream.Reset();
            stream.Push(model.Shot(syndrome), model.NumDetectors);
            stream.Finish(prediction);
            least += 1 - (masses.Values.Max() / masses.Values.Sum());
            mistakes += 1 - (masses[prediction[0]] / masses.Values.Sum());
            met |= stream.Stages;
        }
        Assert.True(met.HasFlag(Stages.UnionFind | Stages.BlindSweep));
        Assert.InRange(least, 0.5, 200);
        Assert.InRange(mistakes, 0, (1.1 * least) + 0.2);
    }

    [Fact]
    public void Union_find_serves_a_window_whose_end_cuts_errors_that_flip_the_observable()
    {
        TestModel plain = Memories.Repetition(new Random(1), 9, 60, 0.01);
        // Each is an edge in the middle of one round, and the observable's edge of the next.
        IEnumerable<Outcome> pairs = Enumerable
            .Range(0, 59)
            .Select(round => new Outcome(1e-4, [(8 * round) + 3, (8 * round) + 4, 8 * (round + 1)], [0]));
        var model = TestModel.Independent(plain.NumDetectors, 1, plain.Errors.Concat(pairs));
        var stream = new StreamDecoder(StreamModel.Parse(model.ToString()));

        // The first error is the observable's edge of the first round.
        stream.Push(model.Shot(model.Effect([0]).Syndrome), stream.Model.Lag);
        Assert.True(stream.Stages.HasFlag(Stages.UnionFind));
        Assert.Equal([1], stream.Flips.ToArray());
    }

    private static Audit Run(string stage, bool withPriors, double? depth)
    {
        (TestModel model, Sample[] shots) = Known.GetOrAdd((stage, withPriors), _ => Draw(stage, withPriors));
        var decoder = new Decoder(model.Build(), new DecoderOptions { Sizes = Cases[stage].Sizes, GapDepth = depth });
        (var audit, byte[] prediction) = (new Audit(), new byte[decoder.PredictionBytes]);
        foreach ((BigInteger syndrome, Dictionary<int, double> priors, Dictionary<BigInteger, double> masses) in shots)
        {
            Analysis result = decoder.Analyze(model.Shot(syndrome), priors);
            audit.Add(result, masses);
            decoder.Decode(model.Shot(syndrome), prediction, priors);
            Assert.Equal(prediction, result.Prediction.ToArray());
            Assert.Equal((syndrome, TestModel.Unpack(prediction)), model.Effect(result.Errors));
            Assert.InRange(result.LogEvidence, double.MinValue, Math.Log(masses.Values.Sum()) + (depth > 100 ? 1 : 0.5));
            Assert.True(!result.Settled || !result.GapIsBound || result.Gap >= (depth ?? 0) - 1e-9);
        }
        return audit;
    }

    private static (TestModel, Sample[]) Draw(string stage, bool withPriors)
    {
        var random = new Random(1);
        TestModel model = Cases[stage].Model(random);
        int numErrors = model.Errors.Length;
        TestModel noisy = model.With(Enumerable.Range(0, numErrors).ToDictionary(error => error, _ => 0.05));
        var shots = new Sample[NumShots];
        for (int shot = 0; shot < NumShots; shot++)
        {
            Dictionary<int, double> priors = [];
            foreach (double probability in withPriors ? [0.5, 0.5, 0.2, 0.95, 0] : Array.Empty<double>())
            {
                priors[random.Next(numErrors)] = probability;
            }
            TestModel own = model.With(priors);
            BigInteger syndrome = own.Effect((stage == Planted ? noisy.With(priors) : own).Sample(random)).Syndrome;
            shots[shot] = new Sample(syndrome, priors, ExactMasses.Of(own, syndrome));
        }
        return (model, shots);
    }

    private sealed record Sample(BigInteger Syndrome, Dictionary<int, double> Priors, Dictionary<BigInteger, double> Masses);
}
