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

    /// <summary>These errors and then some more.</summary>
    public FlatDem With(IReadOnlyList<(double Probability, int[] Detectors, int[] Observables)> more)
    {
        IndexLists.Builder detectors = new(),
            observables = new();
        for (int error = 0, own = Probabilities.Length; error < own + more.Count; error++)
        {
            detectors.Add(error < own ? Detectors[error] : more[error - own].Detectors);
            observables.Add(error < own ? Observables[error] : more[error - own].Observables);
        }
        return new FlatDem(
            [.. Probabilities, .. more.Select(error => error.Probability)],
            detectors.Build(),
            observables.Build(),
            Coordinates
        );
    }

    public static FlatDem Unroll(DemProgram program)
    {
        List<double> probabilities = [];
        IndexLists.Builder detectors = new(),
            observables = new();
        List<int> flippedDetectors = [],
            flippedObservables = [];
        List<float[]> coordinates = [];
        for (var cursor = new DemCursor(program); cursor.MoveNext(); )
        {
            if (cursor.Instruction.Operation == DemOperation.Detector)
            {
                for (int axis = 0; axis < Math.Min(cursor.Arguments.Length, MostAxes); axis++)
                {
                    if (axis == coordinates.Count)
                    {
                        coordinates.Add(new float[program.NumDetectors]);
                    }
                    coordinates[axis][cursor.Shift + cursor.Instruction.Number] = (float)cursor.Coordinate(axis);
                }
                continue;
            }
            flippedDetectors.Clear();
            flippedObservables.Clear();
            foreach (int target in cursor.Targets)
            {
                if (target != DemProgram.Separator)
                {
                    (target >= 0 ? flippedDetectors : flippedObservables).Add(target >= 0 ? (int)(target + cursor.Shift) : ~target);
                }
            }
            probabilities.Add(cursor.Arguments[0]);
            detectors.AddByParity(flippedDetectors.AsSpan());
            observables.AddByParity(flippedObservables.AsSpan());
        }
        return new FlatDem([.. probabilities], detectors.Build(), observables.Build(), [.. coordinates]);
    }
}
