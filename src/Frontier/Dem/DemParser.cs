using System.Text;

namespace Frontier.Dem;

/// <summary>
/// Checks a model's syntax and works out its unrolled size without unrolling it. Nothing recurses, so no nesting can
/// overflow the stack.
/// </summary>
internal ref struct DemParser
{
    /// <summary>Counts saturate here, far above any limit, so that a sum of two cannot overflow.</summary>
    private const long Huge = 1L << 61;

    private const long MostStreamed = 1L << 56;

    private readonly DemProgram program = new();
    private readonly Stack<Block> outer = new();
    private readonly ModelLimits limits;
    private readonly bool unrolls;
    private DemScanner scanner;
    private Block block = new() { Repeats = 1, Runs = true };

    private DemParser(ReadOnlySpan<byte> text, ModelLimits limits, bool unrolls)
    {
        scanner = new DemScanner(text);
        (this.limits, this.unrolls) = (limits, unrolls);
    }

    /// <summary>Where the model is never to be unrolled, the limits on its size and detectors hold for it as it is written.</summary>
    public static DemProgram Parse(ReadOnlySpan<byte> text, ModelLimits limits, bool unrolls = true) =>
        new DemParser(ModelText.ToAsciiCompatible(text), limits, unrolls).ParseAll();

    private DemProgram ParseAll()
    {
        for (scanner.SkipToInstruction(); scanner.Next != DemScanner.End; scanner.SkipToInstruction())
        {
            int line = scanner.Line;
            if (scanner.Take('}'))
            {
                line = block.Line;
                EndRepeat();
            }
            else
            {
                ParseInstruction();
            }
            if (block.Runs && unrolls)
            {
                limits.RequireSize(block.Size, line);
                limits.RequireDetectors(block.Detectors, line);
            }
            else if (block.Runs)
            {
                limits.RequireSize((long)program.Instructions.Count + program.Targets.Count, line);
                if (Math.Max(block.Detectors, block.Shift) > MostStreamed)
                {
                    throw new ModelException(
                        $"the model has more than {MostStreamed} detectors, which is too many even for a stream.",
                        line
                    );
                }
            }
        }
        if (outer.Count > 0)
        {
            throw new ModelException("this repeat block is never closed by '}'.", block.Line);
        }
        program.NumDetectors = block.Detectors;
        return program;
    }

    private void ParseInstruction()
    {
        ReadOnlySpan<byte> rest = scanner.Rest,
            name = scanner.ReadName();
        bool isError = Ascii.EqualsIgnoreCase(name, "error"u8),
            isDetector = Ascii.EqualsIgnoreCase(name, "detector"u8);
        bool isShift = Ascii.EqualsIgnoreCase(name, "shift_detectors"u8),
            isRepeat = Ascii.EqualsIgnoreCase(name, "repeat"u8);
        if (
            !(isError || isDetector || isShift || isRepeat || Ascii.EqualsIgnoreCase(name, "logical_observable"u8))
            || (scanner.Next is '.' or '/' or '\\')
        )
        {
            throw SpellingHint.Explain(name, rest) is { } cause ? scanner.Fail(cause) : scanner.Expected("an instruction");
        }
        scanner.SkipTag();
        if (rest.Length - scanner.Rest.Length > name.Length && block.Runs && (isError || isDetector))
        {
            program.Tags[program.Instructions.Count] = Encoding.UTF8.GetString(rest[name.Length..(rest.Length - scanner.Rest.Length)]);
        }
        block.Size++;
        if (isRepeat)
        {
            BeginRepeat();
            return;
        }
        int first = program.Arguments.Count;
        scanner.ReadArguments(program.Arguments);
        Range arguments = first..program.Arguments.Count;
        if (isError)
        {
            ParseError(arguments);
        }
        else if (isShift)
        {
            scanner.SkipToTarget();
            long shift = scanner.ReadInteger("the number of detectors to shift by");
            block.Shift = Add(block.Shift, shift);
            Emit(DemOperation.Shift, shift, arguments);
        }
        else if (isDetector)
        {
            scanner.SkipToTarget();
            int detector = ReadDetector()
                ?? throw (
                    scanner.Rest.StartsWith("rec["u8) ? scanner.Fail(SpellingHint.Circuit) : scanner.Expected("a detector such as D0")
                );
            Emit(DemOperation.Detector, detector, arguments);
        }
        else
        {
            if (program.Arguments.Count > first)
            {
                throw scanner.Fail("logical_observable takes no arguments in parentheses.");
            }
            scanner.SkipToTarget();
            _ = ReadObservable() ?? throw scanner.Expected("an observable such as L0");
        }
        if (scanner.SkipToTarget() || scanner.Next == '{')
        {
            throw scanner.Expected("the end of the line");
        }
    }

    private void ParseError(Range arguments)
    {
        int count = arguments.End.Value - arguments.Start.Value;
        if (count != 1)
        {
            throw scanner.Fail(
                count == 0
                    ? "an error needs its probability in parentheses right after the word, as in error(0.1)."
                    : $"an error takes one probability, not {count} numbers. Write a decimal point, not a decimal comma."
            );
        }
        if (program.Arguments[^1] is < 0 or > 1)
        {
            throw scanner.Fail(FormattableString.Invariant($"the probability {program.Arguments[^1]} is not between 0 and 1."));
        }
        int first = program.Targets.Count;
        bool afterSeparator = false;
        while (scanner.SkipToTarget())
        {
            if (scanner.Take('^'))
            {
                if (afterSeparator || program.Targets.Count == first)
                {
                    throw scanner.Fail("a '^' needs a target before it.");
                }
                afterSeparator = true;
                program.Targets.Add(DemProgram.Separator);
                continue;
            }
            program.Targets.Add(ReadDetector() ?? ~ReadObservable() ?? throw scanner.Expected("a target such as D0, L0 or ^"));
            block.Size++;
            afterSeparator = false;
        }
        if (afterSeparator)
        {
            throw scanner.Fail("a '^' needs a target after it.");
        }
        Emit(DemOperation.Error, 0, arguments, first..program.Targets.Count);
    }

    private int? ReadDetector()
    {
        if (!scanner.Take('D') && !scanner.Take('d'))
        {
            return null;
        }
        long detector = scanner.ReadInteger("a detector's number");
        block.Detectors = Math.Max(block.Detectors, Add(block.Shift, detector + 1));
        if (block.Runs && !unrolls)
        {
            limits.RequireDetectors(detector + 1, scanner.Line);
        }
        return (int)Math.Min(detector, int.MaxValue); // One that is cut short fails the limit, or never runs.
    }

    private int? ReadObservable()
    {
        if (!scanner.Take('L') && !scanner.Take('l'))
        {
            return null;
        }
        long observable = scanner.ReadInteger("an observable's number");
        limits.RequireObservables(observable + 1, scanner.Line);
        program.NumObservables = Math.Max(program.NumObservables, (int)observable + 1);
        return (int)observable;
    }

    private void BeginRepeat()
    {
        scanner.SkipToTarget();
        long repeats = scanner.ReadInteger("a repeat count");
        if (scanner.SkipToTarget() || !scanner.Take('{'))
        {
            throw scanner.Expected("'{' after the repeat count");
        }
        ModelLimits.Require(outer.Count + 1, limits.MaxNesting, "nested repeat blocks", "max_nesting", scanner.Line);
        outer.Push(block);
        block = new Block
        {
            Repeats = repeats,
            Line = scanner.Line,
            Runs = block.Runs && repeats > 0,
            Size = 1,
        };
        Emit(DemOperation.BeginRepeat, repeats);
    }

    private void EndRepeat()
    {
        if (outer.Count == 0)
        {
            throw scanner.Fail("this '}' closes no repeat block.");
        }
        Emit(DemOperation.EndRepeat, 0);
        Block body = block;
        block = outer.Pop();
        if (body.Repeats > 0 && body.Detectors > 0)
        {
            long lastStart = Add(block.Shift, Multiply(body.Shift, body.Repeats - 1));
            block.Detectors = Math.Max(block.Detectors, Add(lastStart, body.Detectors));
        }
        block.Shift = Add(block.Shift, Multiply(body.Shift, body.Repeats));
        block.Size = Add(block.Size, Multiply(body.Size, body.Repeats));
    }

    private readonly void Emit(DemOperation operation, long number, Range arguments = default, Range targets = default)
    {
        if (block.Runs)
        {
            program.Instructions.Add(new DemInstruction(operation, number, arguments, targets));
        }
    }

    private static long Add(long a, long b) => Math.Min(a + b, Huge);

    private static long Multiply(long a, long b) => (long)Int128.Min((Int128)a * b, Huge);

    /// <summary>What one pass through a block amounts to so far.</summary>
    private struct Block
    {
        public long Repeats,
            Size,
            Shift,
            Detectors;
        public int Line;

        /// <summary>False inside <c>repeat 0</c>, where only observables count.</summary>
        public bool Runs;
    }
}
