namespace Frontier.Tests.Models;

public class ErrorModelTests
{
    [Theory]
    [InlineData(-0.1, 0, 0, "factor 1: the probability -0.1")]
    [InlineData(double.NaN, 0, 0, "factor 1: the probability NaN")]
    [InlineData(0.75, 0, 0, "factor 1: its probabilities sum to 1.25")]
    [InlineData(0.1, 2, 0, "factor 1: detector 2 is out of range")]
    [InlineData(0.1, 0, -1, "factor 1: observable -1 is out of range")]
    public void A_bad_factor_is_named(double probability, int detector, int observable, string message)
    {
        Outcome good = new(0.5, [1], []),
            bad = new(probability, [detector], [observable]);
        var error = Assert.Throws<ModelException>(() =>
            ErrorModel.FromFactors(
                2,
                1,
                [
                    [good],
                    [good, bad],
                ]
            )
        );
        Assert.StartsWith(message, error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void An_index_that_is_listed_twice_cancels()
    {
        ErrorModel model = ErrorModel.FromCheckMatrix(3, 1, [new Outcome(0.1, [2, 1, 0, 1], [0, 0])]);
        Assert.Equal([0, 2], model.Errors.Detectors[0].ToArray());
        Assert.Empty(model.Errors.Observables[0].ToArray());
    }
}
