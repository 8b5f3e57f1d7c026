using Frontier.Models;

namespace Frontier.Tests.Models;

public class TwinPartsTests
{
    [Theory]
    [InlineData("error(0.1) D1 L2\nerror(0.2) D1 L3\nerror(0.3) D1 L2 L3", true)]
    [InlineData("error(0.1) D1 L105\nerror(0.2) D1 L200\nerror(0.3) D1 L105 L200", true)]
    [InlineData("error(0.1) D1 L2\nerror(0.2) D1 L3\nerror(0.3) D1 L4", false)]
    [InlineData("error(0.1) D1 L2\nerror(0.2) D1 L3\nerror(0.31) D1 L2 L3", false)]
    public void Twins_have_equal_columns_and_labels_whatever_the_numbers_of_their_observables(string second, bool twins)
    {
        Part[] parts = new SplitModel(
            ErrorModel.Parse("error(0.1) D0 L0\nerror(0.2) D0 L1\nerror(0.3) D0 L0 L1\n" + second),
            null,
            true
        ).Parts;
        Assert.Equal((twins, twins), (new TwinParts().Equals(parts[0], parts[1]), new TwinParts().Equals(parts[1], parts[0])));
    }

    [Theory]
    [InlineData(Preset.Exact, 1e-9)]
    [InlineData(Preset.Accurate, 1e-3)]
    public void Twins_keep_their_own_observables_and_priors(Preset preset, double tolerance) => RandomModels.ForAll(50, random =>
        {
            Outcome[] patch = RandomModels.Banded(random, 3, 2, 2, 0.2, numObservables: 2).Errors;
            int shift = random.Next(3);
            TestModel model = TestModel.Independent(
                6,
                4,
                [
                    .. patch,
                    .. patch.Select(error => new Outcome(
                        error.Probability,
                        [.. error.Detectors.Select(d => d + 3)],
                        [.. error.Observables.Select(o => o + shift)]
                    )),
                ]
            );
            Dictionary<int, double> priors = new() { [random.Next(12)] = 0.4 };
            ulong syndrome = (ulong)random.Next(64);
            var posterior = new BruteForce(model.With(priors)).Posterior(syndrome);
            var found = model.Compile(preset).Analyze(model.Shot(syndrome), priors).Posterior;
            Assert.NotEmpty(found);
            Assert.All(found, entry => Assert.Equal(posterior[entry.Class], entry.Probability, tolerance));
        });
}
