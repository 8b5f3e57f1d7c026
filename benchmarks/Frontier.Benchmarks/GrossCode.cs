using System.IO.Compression;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Solvers;

namespace Frontier.Benchmarks;

/// <summary>The demo's model, with fixed syndromes of it.</summary>
internal static class GrossCode
{
    public const int Shots = 200;

    public static byte[] Text { get; } = Read();

    public static Part Part { get; } = new SplitModel(ErrorModel.Parse(Text), null, split: true).Parts[0];

    public static RoutePlan Plan { get; } = (RoutePlan)Route.Compile(Part, new Schedule());

    public static DetectorSweeps Sweeps { get; } = (DetectorSweeps)Plan.Climb.Blind;

    public static int[][] Syndromes { get; } = [.. Enumerable.Range(0, Shots).Select(Sample)];

    private static byte[] Read()
    {
        using var packed = new GZipStream(
            typeof(GrossCode).Assembly.GetManifestResourceStream("gross_code.dem.gz")!,
            CompressionMode.Decompress
        );
        using var text = new MemoryStream();
        packed.CopyTo(text);
        return text.ToArray();
    }

    private static int[] Sample(int seed)
    {
        var random = new Random(seed);
        List<int> fired = [];
        Part.Apply([.. Enumerable.Range(0, Part.NumColumns).Where(column => random.NextDouble() < Part.Probabilities[column])], fired);
        return [.. fired];
    }
}
