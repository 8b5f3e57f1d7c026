using System.Text;
using Frontier.Dem;

namespace Frontier.Tests.Dem;

public class TimelineTests
{
    [Fact]
    public void A_range_has_the_errors_of_the_unrolled_model_and_its_trace_tells_them() => RandomModels.ForAll(200, random =>
        {
            byte[] text = Encoding.ASCII.GetBytes(Block(random, 3));
            var timeline = new Timeline(DemParser.Parse(text, new ModelLimits(), unrolls: false), new ModelLimits());
            FlatDem flat = ErrorModel.Parse(text).Errors;
            Dictionary<ulong, string[]> traced = [];
            for (int first = 0, length = 1 + random.Next(12); first < Math.Min(timeline.NumDetectors, 200); first++)
            {
                string[] found = Lines(timeline.Read(first, first + length).Errors, 0, length);
                Assert.Equal(Lines(flat, first, length), found);
                traced.TryAdd(timeline.Trace(first, first + length), found);
                Assert.Equal(traced[timeline.Trace(first, first + length)], found);
            }
        });

    [Fact]
    public void The_errors_of_the_steady_range_recur_with_its_period()
    {
        int compared = 0;
        RandomModels.ForAll(300, random =>
        {
            byte[] text = Encoding.ASCII.GetBytes($"{Block(random, 2)}repeat 30 {{\n{Block(random, 1)}}}\n{Block(random, 2)}");
            (long first, long end, long period) = new Timeline(
                DemParser.Parse(text, new ModelLimits(), unrolls: false),
                new ModelLimits()
            ).Steady();
            if (end - first - period is > 0 and long length)
            {
                FlatDem flat = ErrorModel.Parse(text).Errors;
                Assert.Equal(Lines(flat, (int)first, (int)length), Lines(flat, (int)(first + period), (int)length));
                Interlocked.Increment(ref compared);
            }
        });
        Assert.InRange(compared, 50, 300);
    }

    [Fact]
    public void Nested_loops_of_any_length_are_read_at_once()
    {
        byte[] text = "repeat 1000000 {\nrepeat 1000000 {\nerror(0.1) D0 D1\nshift_detectors 1\n}\nerror(0.2) D0 L0\n}"u8.ToArray();
        var timeline = new Timeline(DemParser.Parse(text, new ModelLimits(), unrolls: false), new ModelLimits());
        Assert.Equal(1_000_000_000_001, timeline.NumDetectors);
        Assert.Equal([0.1, 0.1, 0.2], timeline.Read(499_999_999_999, 500_000_000_001).Errors.Probabilities);
        Assert.Equal(timeline.Trace(10, 20), timeline.Trace(777_000_000_123, 777_000_000_133));
    }

    private static string[] Lines(FlatDem errors, int first, int length) =>
        [
            .. Enumerable
                .Range(0, errors.Probabilities.Length)
                .Where(error => errors.Detectors[error] is [int anchor, ..] && anchor >= first && anchor < first + length)
                .Select(error =>
                    $"{errors.Probabilities[error]} {string.Join(' ', errors.Detectors[error].ToArray().Select(d => d - first))}"
                    + $" / {errors.Observables[error].Length}"
                )
                .Order(),
        ];

    private static string Block(Random random, int depth) =>
        string.Concat(
            Enumerable
                .Range(0, random.Next(1, 6))
                .Select(_ =>
                    random.Next(depth > 0 ? 5 : 4) switch
                    {
                        0 => $"shift_detectors {random.Next(4)}\n",
                        4 => $"repeat {random.Next(7)} {{\n{Block(random, depth - 1)}}}\n",
                        _ => $"error(0.{random.Next(1, 99)}) D{random.Next(6)} D{random.Next(6)}{(random.Next(2) == 0 ? " L0" : "")}\n",
                    }
                )
        );
}
