using System.CommandLine;
using Frontier.Shots;

namespace Frontier.Cli;

/// <summary><c>frontier predict</c>.</summary>
internal static class Predict
{
    private static readonly FormatFlag InFormat = new("--in_format", "the shots", ShotFormat.B8);
    private static readonly FormatFlag OutFormat = new("--out_format", "the predictions", ShotFormat.ZeroOne);

    public static Command Command() =>
        DecoderFlags.Command(
            "predict",
            "Predict the observables of each shot.",
            Run,
            DecodingRun.In,
            InFormat.Option,
            DecodingRun.Appended,
            DecodingRun.Out,
            OutFormat.Option,
            DecodingRun.OutConfidence,
            DecodingRun.Stream,
            DecodingRun.Lag,
            DecodingRun.Correlations
        );

    private static void Run(ParseResult arguments)
    {
        using var run = new DecodingRun(arguments, InFormat.Value(arguments), truth: null, withMistakes: false);
        var writer = new ShotWriter(run.Output.Stream, OutFormat.Value(arguments), new ShotLayout(0, run.Observables));
        while (run.Read())
        {
            run.Decode();
            writer.Write(run.Batch.Predictions, run.Batch.Count);
            run.WriteConfidence();
        }
        writer.Finish();
        run.Finish();
    }
}
