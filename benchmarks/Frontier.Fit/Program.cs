using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using Frontier.Batches;
using Frontier.Stopping;

namespace Frontier.Fit;

/// <summary>
/// Decodes with other constants than the library's, for <c>benchmarks/fit_rule.py</c>. It first prints the library's. Each line of
/// input then has a model's file, a file of packed shots, a file for the results, a preset and the constants, apart by tabs.
/// The results are the packed predictions and then three arrays of doubles: risks, log evidence and rungs. It answers with the seconds.
/// </summary>
internal static class Program
{
    private static unsafe void Main()
    {
        Console.WriteLine(JsonSerializer.Serialize(new Tuning()));
        while (Console.ReadLine()?.Split('\t') is [string model, string input, string output, string preset, string constants])
        {
            var options = new DecoderOptions
            {
                Preset = Enum.Parse<Preset>(preset, ignoreCase: true),
                Tuning = JsonSerializer.Deserialize<Tuning>(constants)!,
            };
            var decoder = new Decoder(ErrorModel.Parse(File.ReadAllBytes(model)), options);
            byte[] shots = File.ReadAllBytes(input);
            int count = shots.Length / decoder.ShotBytes,
                start = count * decoder.PredictionBytes;
            byte[] results = new byte[start + (3 * count * sizeof(double))];
            int[] rungs = new int[count];
            fixed (
                byte* rows = shots,
                    predictions = results
            )
            fixed (int* rung = rungs)
            {
                double* risks = (double*)(predictions + start);
                var batch = new Batch
                {
                    Count = count,
                    Threads = 1,
                    Shots = rows,
                    ShotStride = decoder.ShotBytes,
                    Predictions = predictions,
                };
                TimeSpan before = Process.GetCurrentProcess().TotalProcessorTime;
                decoder.Run(
                    batch with
                    {
                        PredictionStride = decoder.PredictionBytes,
                        Risk = risks,
                        LogEvidence = risks + count,
                        Rung = rung,
                    },
                    analyze: false
                );
                TimeSpan spent = Process.GetCurrentProcess().TotalProcessorTime - before;
                Array.ConvertAll(rungs, own => (double)own).CopyTo(new Span<double>(risks + (2 * count), count));
                File.WriteAllBytes(output, results);
                Console.WriteLine(spent.TotalSeconds.ToString(CultureInfo.InvariantCulture));
            }
        }
    }
}
