using BenchmarkDotNet.Attributes;
using Frontier.Basics;
using Frontier.Ordering;
using Frontier.Sweeps;
using Frontier.Sweeps.Columns;
using Frontier.Sweeps.Detectors;

namespace Frontier.Benchmarks;

/// <summary>One forward sweep of the gross code: column by column, detector by detector, and with the shortcuts.</summary>
public class SweepBenchmarks
{
    private readonly ColumnPlan columns = new(
        GrossCode.Part,
        DeadlineOrder.OfFactors(GrossCode.Part.Supports, GrossCode.Part.NumDetectors, false),
        0.8
    );
    private readonly ColumnSweep columnSweep = new(new WorkMeter(), long.MaxValue);
    private readonly DetectorSweep detectorSweep = DetectorSweep.Create(GrossCode.Sweeps.Forward.Words, new WorkMeter());
    private readonly SweepResult result = new();

    [Params(4.5, 6, 10)]
    public double Delta { get; set; }

    [Benchmark(OperationsPerInvoke = GrossCode.Shots)]
    public void Column()
    {
        foreach (int[] fired in GrossCode.Syndromes)
        {
            columnSweep.Run(columns, columns.WeightsWith([]), fired, new Pruning(Delta, 1024), result);
        }
    }

    [Benchmark(OperationsPerInvoke = GrossCode.Shots)]
    public void DetectorWithoutShortcuts() => Sweep(shortcuts: false);

    [Benchmark(OperationsPerInvoke = GrossCode.Shots, Baseline = true)]
    public void Detector() => Sweep(shortcuts: true);

    private void Sweep(bool shortcuts)
    {
        detectorSweep.TakesShortcuts = shortcuts;
        foreach (int[] fired in GrossCode.Syndromes)
        {
            detectorSweep.Run(GrossCode.Sweeps.Forward, fired, new Pruning(Delta, 1024), result);
        }
    }
}
