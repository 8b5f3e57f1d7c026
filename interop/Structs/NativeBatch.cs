using System.Runtime.InteropServices;

namespace Frontier.Interop;

/// <summary><c>frontier_batch</c>, for the library and the command.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe partial struct NativeBatch
{
    public nuint Size;
    public int Threads;
    public delegate* unmanaged<void*, int> KeepGoing;
    public void* Context;
    public nuint* ShotsDone;
    public NativeLists* Priors;
    public double* PriorProbabilities;
    public nuint* StatusCounts;
    public byte* Status;
    public double* LogEvidence,
        Gap;
    public byte* GapIsBound;
    public double* FlipProbabilities;
    public int* Rung;
    public double* MeanListSize;
    public int* PeakListSize;
    public long* Transitions;
    public byte* Settled;
    public nuint* UnsettledCount;
    public double* ExpectedMistakes;
    public double* DensePriors,
        ErrorMarginals,
        Risk;
    public byte* Corrections;
    public double* ObservableGaps;
}
