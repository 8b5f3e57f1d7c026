using System.CommandLine;
using System.Runtime.InteropServices;
using Frontier.Cli.Files;
using Frontier.Cli.Native;
using Frontier.Interop;
using Frontier.Shots;

namespace Frontier.Cli;

/// <summary><c>frontier learn</c>.</summary>
internal static unsafe class Learn
{
    private static readonly FormatFlag InFormat = new("--in_format", "the shots", ShotFormat.B8);
    private static readonly Option<bool> NewErrors = Flags.Switch(
        "--new_errors",
        "Add errors for detectors that fire, alone or in pairs, as the model cannot explain."
    );
    private static readonly Option<long?> Seed = Flags.Whole("--seed", "Chooses the shots that are held back (0 if not given).", 0);

    public static Command Command()
    {
        var command = new Command("learn", "Fit a model's probabilities to measured shots, and write the new model.");
        Option[] options =
        [
            DecoderFlags.Dem,
            DecodingRun.In,
            InFormat.Option,
            DecodingRun.Appended,
            CountMistakes.ObsIn,
            CountMistakes.ObsInFormat.Option,
            NewErrors,
            Seed,
            DecodingRun.Out,
            DecoderFlags.Threads,
            .. DecoderFlags.Limits,
        ];
        Array.ForEach(options, command.Options.Add);
        command.SetAction(Run);
        return command;
    }

    private static void Run(ParseResult arguments)
    {
        Place model = Place.OfInput(DecoderFlags.Dem.Name, arguments.GetValue(DecoderFlags.Dem)),
            input = Place.OfInput(DecodingRun.In.Name, arguments.GetValue(DecodingRun.In));
        Place? truth = arguments.GetValue(CountMistakes.ObsIn) is { } path ? Place.OfInput(CountMistakes.ObsIn.Name, path) : null;
        Place target = Place.OfOutput(DecodingRun.Out.Name, arguments.GetValue(DecodingRun.Out));
        Place.RequireApart([model, input, truth], [target]);
        using NativeBytes text = new(),
            shots = new(),
            observables = new(),
            result = new();
        ModelFile.Read(model, text);
        Library.Load();
        NativeOptions options = DecoderFlags.Options(arguments);
        Library.Check(Library.DemSizes(text.Span, text.Length, options, out nuint detectors, out nuint numObservables), model.Name);

        using var output = new Output(target);
        (ShotFormat format, bool appended) = (InFormat.Value(arguments), arguments.GetValue(DecodingRun.Appended));
        ShotLayout layout = new((int)detectors, appended || format == ShotFormat.Dets ? (int)numObservables : 0),
            flips = new(0, (int)numObservables);
        using var source = new ShotInput(input, format, layout);
        using ShotInput? measured = truth is null ? null : new ShotInput(truth, CountMistakes.ObsInFormat.Value(arguments), flips);
        ReadAll(source, measured, appended ? flips.Bytes : 0, shots, observables);
        var learning = new NativeLearning
        {
            Size = (nuint)sizeof(NativeLearning),
            NumShots = (nuint)source.Count,
            Shots = shots.Start,
            ShotsLength = shots.Length,
            ShotStride = (nuint)layout.Bytes,
            Observables = observables.Start,
            ObservablesLength = observables.Length,
            ObservableStride = (nuint)flips.Bytes,
            Seed = (ulong)(arguments.GetValue(Seed) ?? 0),
            NewErrors = arguments.GetValue(NewErrors) ? 1 : 0,
        };
        nint learned = Fit(text, options, &learning, (int)(arguments.GetValue(DecoderFlags.Threads) ?? 0));
        Library.Check(Library.LearnedText(learned, default, 0, out nuint length));
        Library.Check(Library.LearnedText(learned, result.Room((int)length), length, out _));
        Library.Check(Library.LearnedLeftOut(learned, out long impossible, out long lost));
        Library.FreeLearned(learned);
        output.Stream.Write(result.Room((int)length));
        Output.Commit(output);
        if (impossible + lost > 0)
        {
            Messages.Say(
                $"warning: {impossible + lost} of {Plural.Of(source.Count, "shot")} were left out: "
                    + $"{impossible} impossible under the model, and {lost} without a path."
            );
        }
    }

    /// <summary>Both files are read in step, since they may be pipes of one writer.</summary>
    private static void ReadAll(ShotInput source, ShotInput? measured, int appendedBytes, NativeBytes shots, NativeBytes observables)
    {
        int width = source.Layout.Bytes,
            flipBytes = measured?.Layout.Bytes ?? appendedBytes;
        for (
            ;
            source.IsCountable && source.Read(shots.Room(width), 1) == 1;
            shots.Length += (nuint)width, observables.Length += (nuint)flipBytes
        )
        {
            if (measured is null && flipBytes > 0)
            {
                source.Layout.CopyObservables(shots.Room(width), observables.Room(flipBytes));
            }
            else if (flipBytes > 0 && measured!.Read(observables.Room(flipBytes), 1) == 0)
            {
                break;
            }
        }
        if (measured is not null)
        {
            ShotInput.RequireEqualCounts(source, measured);
        }
    }

    private static nint Fit(NativeBytes text, in NativeOptions options, NativeLearning* learning, int threads)
    {
        nuint* done = stackalloc nuint[] { 0 };
        using Progress? progress = Progress.OnTerminal();
        using var callback = new GCHandle<Action>(() => progress?.Show((long)*done));
        var batch = new NativeBatch
        {
            Size = (nuint)sizeof(NativeBatch),
            Threads = threads,
            KeepGoing = &Library.KeepGoing,
            Context = (void*)GCHandle<Action>.ToIntPtr(callback),
            ShotsDone = done,
        };
        Library.Check(Library.Learn(text.Span, text.Length, options, learning, batch, out nint learned));
        return learned;
    }
}
