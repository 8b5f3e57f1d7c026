using System.Numerics;
using Frontier.Escalation;
using Frontier.Tests.Solvers;

namespace Frontier.Tests.Models;

/// <summary>The same errors, under models that differ only in how they are written.</summary>
public class NormalFormTests
{
    private const int Checks = 5;

    /// <summary>Each takes a detector of the plain model, and gives those that take it in.</summary>
    private static readonly Dictionary<string, (Func<int, int, IEnumerable<int>> Rows, int Factor, string Said)> Bases = new()
    {
        ["each twice"] = ((own, _) => [2 * own, (2 * own) + 1], 2, "redundant"),
        ["sums of neighbours too"] = (
            (own, count) => own + 1 < count ? [2 * own, (2 * own) + 1, (2 * own) + 3] : [2 * own, (2 * own) + 1],
            2,
            "redundant"
        ),
        ["against the first round"] = (
            (own, count) => Enumerable.Range(0, count).Where(d => d >= own && (d - own) % Checks == 0),
            1,
            "sparser"
        ),
        ["sums of two rounds"] = ((own, count) => own + Checks < count ? [own, own + Checks] : [own], 1, "sparser"),
    };

    public static TheoryData<string> Forms => [.. Bases.Keys, "rare errors", "vanishing errors", "likely errors", "late observables"];

    [Theory]
    [MemberData(nameof(Forms))]
    public void A_rewritten_memory_takes_the_same_stages_and_work_and_is_as_near_the_exact_answers(string form) =>
        RandomModels.ForAll(3, random =>
        {
            TestModel plain = Memories.Repetition(random, Checks + 1, 14, 0.025 + (0.01 * random.NextDouble()));
            (TestModel model, int[] opposite, int shift) = Rewrite(plain, form);
            var options = new DecoderOptions { Sizes = new StageSizes { Large = random.Next(2) * 1000 } };
            Decoder before = new(plain.Build(), options),
                after = new(model.Build(), options);
            Assert.Equal(before.Describe().Split("stages:")[1], after.Describe().Split("stages:")[1]);
            Audit expected = new(),
                audit = new();
            for (int shot = 0; shot < 200; shot++)
            {
                int[] errors = plain.Sample(random);
                BigInteger syndrome = plain.Effect(errors).Syndrome,
                    offset = model.Effect(opposite).Class;
                Dictionary<BigInteger, double> masses = ExactMasses.Of(plain, syndrome);
                expected.Add(before.Analyze(plain.Shot(syndrome)), masses);
                syndrome = model.Effect([.. errors, .. opposite]).Syndrome;
                Analysis result = after.Analyze(model.Shot(syndrome));
                audit.Add(result, masses.ToDictionary(entry => (entry.Key << shift) ^ offset, entry => entry.Value));
                Assert.Equal((syndrome, TestModel.Unpack(result.Prediction.Span)), model.Effect(result.Errors));
            }
            audit.Check(mostOff: 0.04);
            Assert.InRange(audit.Transitions, 0, 1.5 * expected.Transitions);
        });

    [Theory]
    [InlineData("each twice")]
    [InlineData("sums of neighbours too")]
    [InlineData("against the first round")]
    public void Describe_says_what_was_done_and_a_contradiction_is_impossible(string form)
    {
        TestModel plain = Memories.Repetition(new Random(1), Checks + 1, 14, 0.01),
            model = Rewrite(plain, form).Model;
        Assert.Contains("normal form: as written", plain.Compile(Preset.Default).Describe(), StringComparison.Ordinal);
        Decoder decoder = model.Compile(Preset.Default);
        Assert.Contains(Bases[form].Said, decoder.Describe(), StringComparison.Ordinal);
        ShotStatus expected = Bases[form].Factor > 1 ? ShotStatus.Impossible : ShotStatus.Ok;
        Assert.All(Enumerable.Range(0, model.NumDetectors), own =>
            Assert.Equal(expected, decoder.Analyze(model.Shot(BigInteger.One << own)).Status)
        );
    }

    [Fact]
    public void Any_sums_of_a_tiny_model_s_detectors_give_the_posteriors_of_brute_force() => RandomModels.ForAll(200, random =>
        {
            TestModel plain = RandomModels.Extreme(random, 4, 2, 10);
            int[][] rows = [.. Enumerable.Range(0, 4).Select(_ => Enumerable.Range(0, 6).Where(_ => random.Next(2) == 0).ToArray())];
            TestModel model = WithRows(plain, 6, own => rows[own]);
            Dictionary<int, double> priors = random.Next(2) == 0 ? [] : RandomModels.Priors(random, model);
            (var truth, Decoder decoder) = (new BruteForce(model.With(priors)), model.Compile(Preset.Default));
            for (ulong syndrome = 0; syndrome < 64; syndrome++)
            {
                Analysis result = decoder.Analyze(model.Shot(syndrome), priors);
                Assert.Equal(truth.IsPossible(syndrome) ? ShotStatus.Ok : ShotStatus.Impossible, result.Status);
                Assert.All(result.Posterior, entry => Assert.Equal(truth.Posterior(syndrome)[entry.Class], entry.Probability, 1e-9));
            }
        });

    private static TestModel WithRows(TestModel plain, int count, Func<int, IEnumerable<int>> rows) =>
        TestModel.Independent(
            count,
            plain.NumObservables,
            plain.Errors.Select(error => error with { Detectors = [.. error.Detectors.SelectMany(rows)] })
        );

    /// <summary>The model, the errors that it tells as their opposites, and by how much it shifts the observables.</summary>
    private static (TestModel Model, int[] Opposite, int Shift) Rewrite(TestModel plain, string form)
    {
        (int count, Outcome[] errors) = (plain.NumDetectors, plain.Errors);
        int[] opposite = [.. Enumerable.Range(0, errors.Length).Where(error => error % 7 == 0)];
        return form switch
        {
            "rare errors" or "vanishing errors" => (
                TestModel.Independent(
                    count,
                    1,
                    [.. errors, .. Enumerable.Range(0, count).Select(own => new Outcome(form == "rare errors" ? 1e-12 : 1e-60, [own], []))]
                ),
                [],
                0
            ),
            "likely errors" => (plain.With(opposite.ToDictionary(error => error, error => 1 - errors[error].Probability)), opposite, 0),
            "late observables" => (
                TestModel.Independent(
                    count,
                    101,
                    errors.Select(error => error with { Observables = [.. error.Observables.Select(own => own + 100)] })
                ),
                [],
                100
            ),
            _ => (WithRows(plain, Bases[form].Factor * count, own => Bases[form].Rows(own, count)), [], 0),
        };
    }
}
