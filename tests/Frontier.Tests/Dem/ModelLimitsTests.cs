namespace Frontier.Tests.Dem;

public class ModelLimitsTests
{
    [Theory]
    [InlineData("repeat 1000000000000 {\nerror(0.1) D0\n}", "max_model_size")]
    [InlineData("repeat 1000000000000 {\n}", "max_model_size")]
    [InlineData("repeat 1000000000 {\nrepeat 1000000000000000 {\nshift_detectors 1000000000000\n}\n}", "max_model_size")]
    [InlineData("error(0.1) D4000000000", "max_detectors")]
    [InlineData("shift_detectors 4000000000\ndetector D0", "max_detectors")]
    [InlineData("error(0.1) L4000000000", "max_observables")]
    public void A_huge_model_is_refused_before_it_takes_memory(string text, string option) => AssertRefusedCheaply(text, option);

    [Fact]
    public void Deep_nesting_is_refused_unless_it_is_allowed()
    {
        string text = Nested(100_000);
        AssertRefusedCheaply(text, "max_nesting");
        Assert.Equal(1, ErrorModel.Parse(text, new ModelLimits { MaxNesting = 100_000 }).NumErrors);
    }

    [Fact]
    public void A_model_may_just_meet_its_limits()
    {
        const string Text = "error(0.1) D4 L2";
        var limits = new ModelLimits
        {
            MaxDetectors = 5,
            MaxObservables = 3,
            MaxModelSize = 3,
        };
        Assert.Equal(5, ErrorModel.Parse(Text, limits).NumDetectors);
        Assert.Throws<ModelException>(() => ErrorModel.Parse(Text, limits with { MaxDetectors = 4 }));
        Assert.Throws<ModelException>(() => ErrorModel.Parse(Text, limits with { MaxObservables = 2 }));
        Assert.Throws<ModelException>(() => ErrorModel.Parse(Text, limits with { MaxModelSize = 2 }));
    }

    [Fact]
    public void No_option_lifts_a_limit_past_32_bits()
    {
        var limits = new ModelLimits { MaxDetectors = long.MaxValue };
        var error = Assert.Throws<ModelException>(() => ErrorModel.Parse("error(0.1) D4000000000", limits));
        Assert.Contains("cannot be raised", error.Message, StringComparison.Ordinal);
    }

    private static string Nested(int depth) =>
        string.Concat(Enumerable.Repeat("repeat 1 {\n", depth)) + "error(0.1) D0\n" + string.Concat(Enumerable.Repeat("}\n", depth));

    private static void AssertRefusedCheaply(string text, string option)
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        var error = Assert.Throws<ModelException>(() => ErrorModel.Parse(text));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 10_000_000);
        Assert.Contains(option, error.Message, StringComparison.Ordinal);
        Assert.True(error.Line > 0);
    }
}
