using System.CommandLine;
using System.Runtime.CompilerServices;
using System.Text;
using Frontier.Cli.Files;
using Frontier.Cli.Native;
using Frontier.Interop;
using Frontier.Shots;

namespace Frontier.Cli;

/// <summary>The model and the decoder's options, which every subcommand takes. Their defaults are the library's.</summary>
internal static class DecoderFlags
{
    public static readonly Option<string?> Dem = Required(Flags.File("--dem", "The detector error model."));

    public static readonly Option<long?> Threads = Flags.Whole(
        "--threads",
        "0, the default, takes one for each usable processor. Results do not depend on it.",
        0,
        int.MaxValue
    );

    // The names of each choice are in the order of their numbers in frontier.h.
    private static readonly Option<int?> Preset = Flags.Choice(
        "--preset",
        "The balance of speed and accuracy.",
        "default",
        "fast",
        "accurate",
        "paper",
        "exact"
    );

    private static readonly Option<int?> Directions = Flags.Choice("--directions", "Which sweeps run.", "both", "forward", "backward");

    private static readonly Option<int?> Committee = Flags.Choice(
        "--committee",
        "How the paper preset chooses between the directions.",
        "largest_mass",
        "escalate"
    );

    private static readonly Option<double?> Delta = Flags.Real("--delta", "The score gap, or its ceiling where the preset escalates.");
    private static readonly Option<double?> MinDelta = Flags.Real("--min_delta", "The score gap from which a preset escalates.");
    private static readonly Option<double?> GapDepth = Flags.Real(
        "--gap_depth",
        "Gaps below it are measured, or else the shot is not settled. inf gives an estimate of every gap."
    );
    private static readonly Option<double?> Alpha = Flags.Real("--alpha", "The weight of the suffix score.");

    private static readonly Option<long?> Cap = Flags.Whole(
        "--cap",
        "The most survivors, or their ceiling where the preset escalates.",
        most: int.MaxValue
    );

    private static readonly Option<string?> Order = Flags.File("--order", "Every error's index once, in the order of the forward sweep.");
    private static readonly Option<string?> Postselected = Flags.File(
        "--postselected",
        "Detectors that must be quiet, as 3,4,7 or in a file. Any other shot is discarded."
    );
    private static readonly Option<long?> MemoryLimit = Flags.Whole(
        "--memory_limit",
        "The bytes that one frontier of paper or exact may take."
    );
    private static readonly Option<long?> MaxDetectors = Flags.Whole("--max_detectors", "The limit on the model's detectors.");
    private static readonly Option<long?> MaxObservables = Flags.Whole("--max_observables", "The limit on the model's observables.");
    private static readonly Option<long?> MaxModelSize = Flags.Whole(
        "--max_model_size",
        "The limit on instructions plus targets, with loops unrolled."
    );
    private static readonly Option<long?> MaxNesting = Flags.Whole("--max_nesting", "The limit on the depth of repeat blocks.");

    public static Option[] Limits => [MaxDetectors, MaxObservables, MaxModelSize, MaxNesting];

    /// <summary>A subcommand with the model, its own flags, and then the options.</summary>
    public static Command Command(string name, string description, Action<ParseResult> run, params Option[] own)
    {
        var command = new Command(name, description);
        Option[] options =
        [
            Dem,
            .. own,
            Threads,
            Preset,
            Delta,
            MinDelta,
            GapDepth,
            Cap,
            Alpha,
            Directions,
            Committee,
            Order,
            Postselected,
            MemoryLimit,
            .. Limits,
        ];
        Array.ForEach(options, command.Options.Add);
        command.SetAction(run);
        return command;
    }

    /// <summary>Checks that the subcommand's files and the decoder's are apart, and then compiles the model.</summary>
    public static NativeDecoder Compile(ParseResult arguments, Place?[] inputs, Place?[] outputs, long? lag = null)
    {
        Place model = Place.OfInput(Dem.Name, arguments.GetValue(Dem));
        Place? order = arguments.GetValue(Order) is { } path ? Place.OfInput(Order.Name, path) : null;
        string quiet = arguments.GetValue(Postselected) ?? "";
        Place? list = !quiet.All("0123456789, -D".Contains) || quiet == "-" ? Place.OfInput(Postselected.Name, quiet) : null;
        Place.RequireApart([model, order, list, .. inputs], outputs);

        using var text = new NativeBytes();
        ModelFile.Read(model, text);
        Library.Load();
        using var typed = new MemoryStream(Encoding.UTF8.GetBytes(quiet.Replace("D", "", StringComparison.Ordinal)));
        int[] postselected = list is null ? ReadIndices(typed, Postselected.Name, "a detector") : ReadIndices(list, "a detector");
        return new NativeDecoder(
            text.Span,
            model.Name,
            Options(arguments),
            order is null ? null : ReadIndices(order, "an error"),
            postselected,
            lag
        );
    }

    public static NativeOptions Options(ParseResult arguments)
    {
        Library.Check(Library.InitOptions(out NativeOptions options, (nuint)Unsafe.SizeOf<NativeOptions>()));
        options.Preset = arguments.GetValue(Preset) ?? options.Preset;
        options.Directions = arguments.GetValue(Directions) ?? options.Directions;
        options.Committee = arguments.GetValue(Committee) ?? options.Committee;
        options.Delta = arguments.GetValue(Delta) ?? options.Delta;
        options.MinDelta = arguments.GetValue(MinDelta) ?? options.MinDelta;
        options.GapDepth = arguments.GetValue(GapDepth) ?? options.GapDepth;
        options.Alpha = arguments.GetValue(Alpha) ?? options.Alpha;
        options.Cap = (int?)arguments.GetValue(Cap) ?? options.Cap;
        options.MemoryLimit = arguments.GetValue(MemoryLimit) ?? options.MemoryLimit;
        options.MaxDetectors = arguments.GetValue(MaxDetectors) ?? options.MaxDetectors;
        options.MaxObservables = arguments.GetValue(MaxObservables) ?? options.MaxObservables;
        options.MaxModelSize = arguments.GetValue(MaxModelSize) ?? options.MaxModelSize;
        options.MaxNesting = arguments.GetValue(MaxNesting) ?? options.MaxNesting;
        return options;
    }

    private static int[] ReadIndices(Place place, string what)
    {
        using Stream stream = place.Open(FileAccess.Read);
        return ReadIndices(stream, place.Name, what);
    }

    /// <summary>Indices between commas or white space. The library checks their range.</summary>
    private static int[] ReadIndices(Stream stream, string name, string what)
    {
        var text = new TextSource(new ByteSource(stream.Read));
        List<int> indices = [];
        for (text.SkipBlankLines(); !text.AtEnd; text.SkipBlankLines())
        {
            if (!text.TryReadNumber(out long index))
            {
                throw new CommandException($"{name}: line {text.Line}: expected the index of {what}, but found {text.Next}.");
            }
            indices.Add(
                index <= int.MaxValue ? (int)index : throw new CommandException($"{name}: line {text.Line}: an index is too large.")
            );
            text.SkipSpaces();
            text.Bytes.Accept(","u8);
        }
        return [.. indices];
    }

    private static Option<string?> Required(Option<string?> option)
    {
        option.Required = true;
        return option;
    }
}
