using System.CommandLine;
using Frontier.Cli.Files;
using Frontier.Cli.Native;
using Frontier.Shots;

namespace Frontier.Cli;

/// <summary>What <c>predict</c> and <c>count_mistakes</c> share: shots go through the decoder batch by batch.</summary>
internal sealed class DecodingRun : IDisposable
{
    public static readonly Option<string?> In = Flags.File("--in", "The shots (standard input if not given).");
    public static readonly Option<string?> Out = Flags.File("--out", "Where the result goes (standard output if not given).");
    public static readonly Option<bool> Appended = Flags.Switch(
        "--in_includes_appended_observables",
        "Each shot ends with its observables."
    );
    public static readonly Option<string?> OutConfidence = Flags.File(
        "--out_confidence",
        "Where to write a CSV row for each shot: status, gap and more."
    );

    public static readonly Option<bool> Correlations = Flags.Switch(
        "--enable_correlations",
        "Changes nothing: correlations are always used. It is there for PyMatching's scripts."
    );

    public static readonly Option<bool> Stream = Flags.Switch(
        "--stream",
        "Decode each shot as if its rounds arrived one by one. Loops are not unrolled."
    );
    public static readonly Option<long?> Lag = Flags.Whole("--lag", "With --stream: the later detectors that a decision may wait for.", 0);

    private const int FirstBatch = 256;

    private readonly Stack<IDisposable> resources = [];
    private readonly NativeDecoder decoder;
    private readonly Output? confidenceOutput;
    private readonly ConfidenceTable? table;
    private readonly Progress? progress;
    private readonly int threads;
    private long impossible,
        noPath,
        unsettled;
    private double expectedMistakes;

    /// <summary>Opens every file. <paramref name="truth"/> is a further input, which no output may overwrite.</summary>
    public DecodingRun(ParseResult arguments, ShotFormat format, Place? truth, bool withMistakes)
    {
        Place input = Place.OfInput(In.Name, arguments.GetValue(In)),
            output = Place.OfOutput(Out.Name, arguments.GetValue(Out));
        Place? confidence = arguments.GetValue(OutConfidence) is { } path ? Place.OfOutput(OutConfidence.Name, path) : null;
        long? lag = arguments.GetValue(Stream) ? arguments.GetValue(Lag) ?? -1 : null;
        if (lag is null ? arguments.GetValue(Lag) is not null : confidence is not null)
        {
            throw new CommandException(lag is null ? $"{Lag.Name} needs {Stream.Name}." : $"{Stream.Name} takes no {OutConfidence.Name}.");
        }
        try
        {
            decoder = Own(DecoderFlags.Compile(arguments, [input, truth], [output, confidence], lag));

            // `stim detect` writes the observables in dets unasked, and their labels keep them apart from the detectors.
            bool appended = arguments.GetValue(Appended);
            var layout = new ShotLayout(decoder.Detectors, appended || format == ShotFormat.Dets ? Observables : 0);
            string advice = format == ShotFormat.Dets || Observables == 0 ? "" : $", and {(appended ? "with" : "without")} {Appended.Name}";
            Shots = Own(new ShotInput(input, format, layout, advice));
            if (!Shots.IsCountable)
            {
                throw new CommandException($"the model has no detectors, so {format.Name()} data cannot show how many shots there are.");
            }
            Output = Own(new Output(output));
            confidenceOutput = confidence is null ? null : Own(new Output(confidence));
            table = confidenceOutput is null ? null : new ConfidenceTable(confidenceOutput, Observables, withMistakes);
            Batch = new Batch(layout, Observables, withConfidence: table is not null);
            progress = Progress.OnTerminal() is { } line ? Own(line) : null;
            threads = (int)(arguments.GetValue(DecoderFlags.Threads) ?? 0);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public int Observables => decoder.Observables;

    /// <summary>The shots so far in which a post-selected detector has fired.</summary>
    public long Discarded { get; private set; }

    public ShotInput Shots { get; }

    public Output Output { get; }

    public Batch Batch { get; }

    /// <summary>Reads the next batch. They start small and double, so that the first answers come soon.</summary>
    public bool Read()
    {
        Batch.Count = Shots.Read(Batch.Shots, (int)Math.Min(Batch.Capacity, Math.Max(FirstBatch, Shots.Count)));
        return Batch.Count > 0;
    }

    public void Decode()
    {
        long before = Shots.Count - Batch.Count;
        decoder.Decode(Batch, threads, progress is null ? null : done => progress.Show(before + done));
        impossible += Batch.Impossible;
        noPath += Batch.NoPath;
        Discarded += Batch.Status.AsSpan(0, Batch.Count).Count(Batch.Discarded);
        unsettled += Batch.Unsettled;
        expectedMistakes += Batch.ExpectedMistakes;
        progress?.Show(Shots.Count);
        if (!Console.IsOutputRedirected)
        {
            progress?.Clear();
        }
    }

    public void WriteConfidence(bool[]? mistakes = null) => table?.Write(Batch, mistakes);

    /// <summary>Puts the outputs in place, and warns of shots without an answer or unsettled.</summary>
    public void Finish()
    {
        progress?.Clear();
        Output.Commit(Output, confidenceOutput);

        // An earlier program of a pipeline that fails leaves nothing else to notice.
        if (Shots.Count == 0)
        {
            Messages.Say($"warning: {Shots.Name} has no shots.");
        }
        if (Discarded > 0)
        {
            Messages.Say(
                $"{Discarded} of {Plural.Of(Shots.Count, "shot")} were discarded by --postselected. "
                    + "They predict zeros, and count neither as shots nor as mistakes."
            );
        }
        if (impossible + noPath > 0)
        {
            Messages.Say(
                $"warning: {impossible + noPath} of {Plural.Of(Shots.Count, "shot")} had no answer."
                    + (
                        impossible > 0
                            ? $" {impossible} impossible: no set of errors gives the syndrome, so check the model and the format."
                            : ""
                    )
                    + (noPath > 0 ? $" {noPath} no_path: pruning lost every path, so raise --delta or --cap." : "")
            );
        }
        // The rule is that of docs/confidence.md.
        long doubtful = unsettled + noPath;
        if (unsettled > 0 && (100 * doubtful >= Shots.Count - Discarded || doubtful >= Math.Max(10, expectedMistakes)))
        {
            Messages.Say(
                $"warning: {doubtful} of {Plural.Of(Shots.Count, "shot")} are not settled: the search reached its ceiling with the class "
                    + "in doubt, which may distort an error rate. Try --preset accurate without --delta or --cap. "
                    + "--out_confidence marks them."
            );
        }
    }

    public void Dispose()
    {
        while (resources.TryPop(out IDisposable? resource))
        {
            resource.Dispose();
        }
    }

    private T Own<T>(T resource)
        where T : IDisposable
    {
        resources.Push(resource);
        return resource;
    }
}
