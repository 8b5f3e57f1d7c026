using Frontier.Models;
using Frontier.Ordering;
using Frontier.Sweeps.DetectorPlans;

namespace Frontier.Tests.Ordering;

public class OrderSearchTests
{
    [Fact]
    public void A_shuffled_band_gets_its_width_back() => RandomModels.ForAll(5, random =>
        {
            TestModel band = RandomModels.Banded(random, 2000, 20, 5, 0.01);
            int[] names = [.. Enumerable.Range(0, 2000)];
            random.Shuffle(names);
            Outcome[] errors = [.. band.Errors.Select(error => error with { Detectors = [.. error.Detectors.Select(d => names[d])] })];
            random.Shuffle(errors);
            Part part = PartOf(TestModel.Independent(2000, 1, errors).Build());
            DetectorOrders orders = OrderSearch.Choose(part);
            Assert.StartsWith("spectral", orders.Name, StringComparison.Ordinal);
            foreach (int[] order in new[] { orders.Forward, orders.Backward })
            {
                Assert.Equal(Enumerable.Range(0, 2000), order.Order());
                Assert.InRange(new StepList(part, order).Width, 10, 40);
            }
        });

    [Fact]
    public void A_strip_that_is_listed_lengthwise_is_swept_by_its_coordinate()
    {
        const int Rows = 4,
            Length = 100;
        string text = string.Concat(
            Enumerable
                .Range(0, Rows * Length)
                .Select(d =>
                    $"detector({d / Length}, {d % Length}) D{d}\n"
                    + (d % Length + 1 < Length ? $"error(0.01) D{d} D{d + 1}\n" : "")
                    + (d + Length < Rows * Length ? $"error(0.01) D{d} D{d + Length}\n" : "")
                )
        );
        Part part = PartOf(ErrorModel.Parse(text));
        DetectorOrders orders = OrderSearch.Choose(part);
        Assert.StartsWith("coordinate 1", orders.Name, StringComparison.Ordinal);
        Assert.InRange(new StepList(part, orders.Forward).Width, Rows, Rows + 2);
    }

    [Fact]
    public void A_good_file_keeps_its_order() =>
        Assert.StartsWith(
            "file",
            OrderSearch.Choose(PartOf(RandomModels.Banded(new Random(1), 500, 10, 5, 0.01).Build())).Name,
            StringComparison.Ordinal
        );

    private static Part PartOf(ErrorModel model) => new SplitModel(model, null, split: true).Parts.Single();
}
