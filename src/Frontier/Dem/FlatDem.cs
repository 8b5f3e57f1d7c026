using CommunityToolkit.HighPerformance;
using Frontier.Basics;

namespace Frontier.Dem;

/// <summary>A model with its loops unrolled: one entry for each error line, with its targets combined by parity.</summary>
/// <param name="Probabilities">Each error's probability.</param>
/// <param name="Detectors">Each error's detectors, ascending.</param>
/// <param name="Observables">Each error's observables, ascending.</param>
/// <param name="Coordinates">For each of the first few axes, each detector's coordinate, or 0 where it has none.</param>
internal sealed record FlatDem(double[] Probabilities, IndexLists Detectors, IndexLists Observables, float[][] Coordinates)
{
    /// <summary>Space and time. Later coordinates are annotations by convention, and say nothing about order.</summary>
    private const int MostAxes = 4;

    public static FlatDem Unroll(DemProgram program)
    {
        List<double> probabilities = [];
        IndexLists.Builder detectors = new(), observables = new();
        List<int> flippedDetectors = [], flippedObservables = [];
        List<float[]> coordinates = [];
        double[] origin = new double[MostAxes];
        Stack<(int Begin, long Left)> loops = new();
        long shift = 0; // It may wrap, but only after the last detector.

        for (int at = 0; at < program.Instructions.Count; at++)
        {
            DemInstruction instruction = program.Instructions[at];
            ReadOnlySpan<double> arguments = program.Arguments.AsSpan()[instruction.Arguments];
            int axes = Math.Min(arguments.Length, MostAxes);
            switch (instruction.Operation)
            {
                case DemOperation.Error:
                    flippedDetectors.Clear();
                    flippedObservables.Clear();
                    foreach (int target in program.Targets.AsSpan()[instruction.Targets])
                    {
                        (target >= 0 ? flippedDetectors : flippedObservables).Add(target >= 0 ? (int)(target + shift) : ~target);
                    }
                    probabilities.Add(arguments[0]);
                    detectors.AddByParity(flippedDetectors.AsSpan());
                    observables.AddByParity(flippedObservables.AsSpan());
                    break;
                case DemOperation.Detector:
                    for (int axis = 0; axis < axes; axis++)
                    {
                        if (axis == coordinates.Count)
                        {
                            coordinates.Add(new float[program.NumDetectors]);
                        }
                        coordinates[axis][shift + instruction.Number] = (float)(origin[axis] + arguments[axis]);
                    }
                    break;
                case DemOperation.Shift:
                    shift += instruction.Number;
                    for (int axis = 0; axis < axes; axis++)
                    {
                        origin[axis] += arguments[axis];
                    }
                    break;
                case DemOperation.BeginRepeat:
                    loops.Push((at, instruction.Number));
                    break;
                case DemOperation.EndRepeat:
                    (int begin, long left) = loops.Pop();
                    if (left > 1)
                    {
                        loops.Push((begin, left - 1));
                        at = begin;
                    }
                    break;
            }
        }
        return new FlatDem([.. probabilities], detectors.Build(), observables.Build(), [.. coordinates]);
    }
}
