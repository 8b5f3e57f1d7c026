using BenchmarkDotNet.Attributes;
using Frontier.Basics;
using Frontier.Escalation;

namespace Frontier.Benchmarks;

/// <summary>The stages around the sweep, on the gross code.</summary>
public class StageBenchmarks
{
    private readonly byte[] text = GrossCode.Text;
    private readonly ErrorModel model = ErrorModel.Parse(GrossCode.Text);
    private readonly Shares shares = new(GrossCode.Part);
    private readonly IPartSolver solver = GrossCode.Plan.CreateSolver(new Meter());
    private readonly PartResult result = new();

    [Benchmark]
    public ErrorModel Parse() => ErrorModel.Parse(text);

    [Benchmark]
    public Decoder Compile() => new(model);

    [Benchmark(OperationsPerInvoke = GrossCode.Shots)]
    public void ComputeShares()
    {
        foreach (int[] fired in GrossCode.Syndromes)
        {
            shares.Compute(fired, GrossCode.Plan.Weights);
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
