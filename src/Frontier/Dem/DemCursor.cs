using CommunityToolkit.HighPerformance;

namespace Frontier.Dem;

/// <summary>Goes through the errors and detectors of a program, with its loops unrolled.</summary>
internal sealed class DemCursor(DemProgram program)
{
    private readonly Stack<(int Begin, long Left)> loops = new();
    private readonly List<double> origin = [];

    /// <summary>The number of the instruction at hand.</summary>
    public int Index { get; private set; } = -1;

    public DemInstruction Instruction => program.Instructions[Index];

    public ReadOnlySpan<double> Arguments => program.Arguments.AsSpan()[Instruction.Arguments];

    public ReadOnlySpan<int> Targets => program.Targets.AsSpan()[Instruction.Targets];

    /// <summary>What its detectors are relative to. It may wrap, but only after the last detector.</summary>
    public long Shift { get; private set; }

    /// <summary>A coordinate of the detector at hand.</summary>
    public double Coordinate(int axis) => Arguments[axis] + (axis < origin.Count ? origin[axis] : 0);

    public bool MoveNext()
    {
        while (++Index < program.Instructions.Count)
        {
            switch (Instruction.Operation)
            {
                case DemOperation.Shift:
                    Shift += Instruction.Number;
                    for (int axis = 0; axis < Arguments.Length; axis++)
                    {
                        origin.AddRange(axis < origin.Count ? ReadOnlySpan<double>.Empty : [0]);
                        origin[axis] += Arguments[axis];
                    }
                    break;
                case DemOperation.BeginRepeat:
                    loops.Push((Index, Instruction.Number));
                    break;
                case DemOperation.EndRepeat:
                    if (loops.Pop() is (int begin, > 1 and long left))
                    {
                        loops.Push((Index = begin, left - 1));
                    }
                    break;
                default:
                    return true;
            }
        }
        return false;
    }
}
