using System.Numerics;

namespace Frontier.Tests.Confidence;

public class MarginalsTests
{
    [Theory]
    [InlineData(Preset.Exact, 1e-9)]
    [InlineData(Preset.Default, 0.02)]
    [InlineData(Preset.Paper, 0.02)]
    public void They_are_those_of_brute_force(Preset preset, double tolerance) => RandomModels.ForAll(150, random =>
        {
            TestModel model = random.Next(3) == 0 ? RandomModels.Factors(random, 4, 2, 3) : RandomModels.Extreme(random, 4, 2, 9);
            Decoder decoder = model.Compile(preset);
            Dictionary<int, double> priors = random.Next(2) == 0 ? [] : RandomModels.Priors(random, model);
            (TestModel changed, int count) = (model.With(priors), model.Errors.Length);
            ILookup<BigInteger, (int[] Errors, double Mass)> sets = Enumerable
                .Range(0, 1 << count)
                .Select(mask => Enumerable.Range(0, count).Where(error => ((mask >> error) & 1) != 0).ToArray())
                .Select(errors => (errors, Mass: changed.Probability(errors)))
                .Where(set => set.Mass > 0)
                .ToLookup(set => model.Effect(set.errors).Syndrome);
            double[] found = new double[count];
            for (int syndrome = 0; syndrome < 16; syndrome++)
            {
                Assert.Equal(sets.Contains(syndrome), decoder.ErrorMarginals(model.Shot(syndrome), found, priors));
                for (int error = 0; error < count; error++)
                {
                    Assert.Equal(
                        sets[syndrome].Where(set => set.Errors.Contains(error)).Sum(set => set.Mass) / sets[syndrome].Sum(set => set.Mass),
                        found[error],
                        tolerance
                    );
                }
            }
        });
}
