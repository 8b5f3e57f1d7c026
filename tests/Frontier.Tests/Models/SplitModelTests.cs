using Frontier.Models;

namespace Frontier.Tests.Models;

public class SplitModelTests
{
    private static readonly ErrorModel Model = ErrorModel.Parse(
        """
        error(0.1) D0 D4 L0
        error(0.3) D1 L1
        error(0.2) D4 D0 L0
        error(0.4) D2 L0
        error(0.5) D4
        """
    );

    [Fact]
    public void Equal_errors_merge_and_parts_that_share_an_observable_form_a_group()
    {
        var split = new SplitModel(Model, null, split: true);
        Assert.Equal([0, 1, 2, -1, 0], split.PartOfDetector);
        Assert.Equal([0, 2, 0, 3, 1], split.ColumnOfError);
        Assert.Equal(0.26, split.Parts[0].Probabilities[0], 1e-15);
        Assert.Equal([0, 1], split.Parts[0].Detectors[0].ToArray());
        Assert.Equal([0, 2], split.Groups[0].ToArray());
        Assert.Equal([1], split.Groups[1].ToArray());
    }

    [Fact]
    public void Columns_follow_a_given_order() =>
        Assert.Equal([2, 3, 2, 1, 0], new SplitModel(Model, [4, 3, 2, 1, 0], split: false).ColumnOfError);

    [Fact]
    public void An_unlikely_error_keeps_a_certain_one_from_being_certain()
    {
        Assert.True(MergedModel.Either(1, 1e-30) < 1);
        Assert.Equal((1, 0), (MergedModel.Either(1, 0), MergedModel.Either(1, 1)));
    }
}
