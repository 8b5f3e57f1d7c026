using BenchmarkDotNet.Attributes;
using Frontier.Basics;
using Frontier.Escalation;
using Frontier.Stopping;

namespace Frontier.Benchmarks;

/// <summary>The stages around the sweep, on the gross code.</summary>
public class StageBenchmarks
{
    private readonly byte[] text = GrossCode.Text;
    private readonly ErrorModel model = ErrorModel.Parse(GrossCode.Text);
    private readonly DualBound dual = new(GrossCode.Part);
    private readonly IPartSolver solver = GrossCode.Plan.CreateSolver(new WorkMeter());
    private readonly PartResult result = new();

    [Benchmark]
    public ErrorModel Parse() => ErrorModel.Parse(text);

    [Benchmark]
    public Decoder Compile() => new(model);

    [Benchmark(OperationsPerInvoke = GrossCode.Shots)]
    public void ComputeDualBound()
    {
        foreach (int[] fired in GrossCode.Syndromes)
        {
            dual.Compute(fired, GrossCode.Plan.Climb.Plain.Weights);
        }
    }

    [Benchmark(OperationsPerInvoke = GrossCode.Shots)]
    public void Escalate()
    {
        foreach (int[] fired in GrossCode.Syndromes)
        {
            solver.Solve(fired, [], result);
        }
    }
}
