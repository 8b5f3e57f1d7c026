using System.CommandLine;
using System.Diagnostics;
using Frontier.Cli.Files;
using Frontier.Cli.Native;
using Frontier.Shots;

namespace Frontier.Cli;

/// <summary><c>frontier count_mistakes</c>.</summary>
internal static class CountMistakes
{
    private static readonly FormatFlag InFormat = new("--in_format", "the shots", ShotFormat.ZeroOne);
    public static readonly Option<string?> ObsIn = Flags.File("--obs_in", "The true observables. They outrank appended ones.");
    public static readonly FormatFlag ObsInFormat = new("--obs_in_format", "the true observables", ShotFormat.ZeroOne);
    private static readonly Option<bool> Time = Flags.Switch("--time", "Print the time of reading and decoding on standard error.");

    public static Command Command()
    {
        Command command = DecoderFlags.Command(
            "count_mistakes",
            "Count the shots whose prediction is wrong, as in \"3 / 1000\".",
            Run,
            DecodingRun.In,
            InFormat.Option,
            DecodingRun.Appended,
            ObsIn,
            ObsInFormat.Option,
            DecodingRun.Out,
            DecodingRun.OutConfidence,
            Time,
            DecodingRun.Stream,
            DecodingRun.Lag,
            DecodingRun.Correlations
        );
        command.Aliases.Add("count-mistakes");
        return command;
    }

    private static void Run(ParseResult arguments)
    {
        Place? place = arguments.GetValue(ObsIn) is { } path ? Place.OfInput(ObsIn.Name, path) : null;
        if (place is null && !arguments.GetValue(DecodingRun.Appended))
        {
            throw new CommandException($"count_mistakes needs the true observables: give {ObsIn.Name} or {DecodingRun.Appended.Name}.");
        }
        using var run = new DecodingRun(arguments, InFormat.Value(arguments), place, withMistakes: true);
        using ShotInput? file = place is null
            ? null
            : new ShotInput(place, ObsInFormat.Value(arguments), new ShotLayout(0, run.Observables));

        var clock = Stopwatch.StartNew();
        long mistakes = Count(run, file),
            shots = run.Shots.Count;
        double microseconds = clock.Elapsed.TotalMicroseconds;

        run.Output.Write($"{mistakes} / {shots - run.Discarded}\n");
        run.Finish();
        if (arguments.GetValue(Time))
        {
            Messages.Write(
                $"Total decoding time: {microseconds:F0}us\nDecoding time per shot: {(shots == 0 ? 0 : microseconds / shots):0.###}us\n"
            );
        }
    }

    private static long Count(DecodingRun run, ShotInput? file)
    {
        Batch batch = run.Batch;
        byte[] truths = new byte[batch.Predictions.Length];
        bool[] wrong = new bool[batch.Capacity];
        long mistakes = 0;
        while (run.Read())
        {
            if (file is not null && file.Read(truths, batch.Count) < batch.Count)
            {
                ShotInput.RequireEqualCounts(run.Shots, file);
            }
            run.Decode();
            for (int i = 0; i < batch.Count; i++)
            {
                Span<byte> truth = truths.AsSpan(i * batch.PredictionBytes, batch.PredictionBytes);
                if (file is null)
                {
                    run.Shots.Layout.CopyObservables(batch.Shot(i), truth);
                }
                wrong[i] = !batch.IsDiscarded(i) && !truth.SequenceEqual(batch.Prediction(i));
                mistakes += wrong[i] ? 1 : 0;
            }
            run.WriteConfidence(wrong);
        }
        if (file is not null)
        {
            ShotInput.RequireEqualCounts(run.Shots, file);
        }
        return mistakes;
    }
}
