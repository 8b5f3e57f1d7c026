using System.Numerics;
using Frontier.Models;

namespace Frontier.Tests.Models;

public class GaugeTests
{
    /// <summary>Priors that move an error off ½ take the model as it was.</summary>
    [Fact]
    public void Removing_errors_of_one_half_changes_no_result() => RandomModels.ForAll(300, random =>
        {
            TestModel model = RandomModels.Independent(random, 5, 2, 10);
            model = model.With(Enumerable.Range(0, 4).ToDictionary(error => 2 * error, _ => 0.5));
            var decoder = new Decoder(model.Build(), new DecoderOptions { MinDelta = 60 });
            for (ulong syndrome = 0; syndrome < 32; syndrome++)
            {
                Dictionary<int, double> priors = random.Next(3) switch
                {
                    0 => [],
                    1 => new() { [1] = 0.7, [2] = 0.5 },
                    _ => new() { [2] = 0.1 },
                };
                var truth = new BruteForce(model.With(priors));
                Analysis result = decoder.Analyze(model.Shot(syndrome), priors);
                Assert.Equal(truth.IsPossible(syndrome) ? ShotStatus.Ok : ShotStatus.Impossible, result.Status);
                if (result.Status == ShotStatus.Ok)
                {
                    Dictionary<BigInteger, double> posterior = truth.Posterior(syndrome);
                    Assert.Equal((syndrome, TestModel.Unpack(result.Prediction.Span)), model.Effect(result.Errors));
                    Assert.Equal(Math.Log(truth.Evidence(syndrome)), result.LogEvidence, 1e-9);
                    Assert.All(result.Posterior, entry => Assert.Equal(posterior[entry.Class], entry.Probability, 1e-9));
                    Assert.Equal(posterior.Where(entry => !entry.Key.IsEven).Sum(entry => entry.Value), result.FlipProbabilities[0], 1e-9);
                }
            }
        });

    [Fact]
    public void No_error_of_one_half_is_left_on_a_detector()
    {
        Gauge gauge = Gauge.Of(ErrorModel.Parse("error(0.5) D0 D1\nerror(0.5) D1 D2\nerror(0.5) D0 D2 L0\nerror(0.1) D0"))!;
        Assert.Equal(2, gauge.Count);
        Assert.Equal([0, 0, 0, 1], Enumerable.Range(0, 4).Select(error => gauge.Reduced.Errors.Detectors[error].Length));
        Assert.Equal([0], gauge.Reduced.Errors.Observables[2].ToArray());
    }
}
