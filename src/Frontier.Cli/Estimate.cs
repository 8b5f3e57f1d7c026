using System.CommandLine;
using System.Runtime.InteropServices;
using System.Text;
using Frontier.Cli.Files;
using Frontier.Cli.Native;
using Frontier.Interop;

namespace Frontier.Cli;

/// <summary><c>frontier estimate</c>.</summary>
internal static unsafe class Estimate
{
    private static readonly Option<double?> Precision = Flags.Real(
        "--precision",
        "Go on until both ends of the interval are within a factor of 1 + this of the rate."
    );
    private static readonly Option<long?> Shots = Flags.Whole(
        "--shots",
        "The most to decode: 100000 if not given, or no limit with --precision."
    );
    private static readonly Option<long?> Seed = Flags.Whole("--seed", "Of the samples (0 if not given).", 0);

    public static Command Command() =>
        DecoderFlags.Command(
            "estimate",
            "Estimate the rate of wrong shots on the model, however rare, and print it at each multiple of the noise as CSV.",
            Run,
            Precision,
            Shots,
            Seed
        );

    private static void Run(ParseResult arguments)
    {
        // To the library, 0 is no precision.
        double precision =
            arguments.GetValue(Precision) is not { } given ? 0
            : given != 0 ? given
            : throw new CommandException("--precision must be above 0. 0.5 asks for a factor of 1.5.");
        Place place = Place.OfOutput("standard output", null);
        using NativeDecoder decoder = DecoderFlags.Compile(arguments, [], [place]);
        ulong seed = (ulong)(arguments.GetValue(Seed) ?? 0);
        Library.Check(Library.CreateEstimator(decoder.Handle, arguments.GetValue(Shots) ?? 0, precision, seed, out nint estimator));
        Measure(estimator, (int)(arguments.GetValue(DecoderFlags.Threads) ?? 0));

        Library.Check(Library.EstimatorCurve(estimator, default, 0, out nuint count));
        double[] curve = new double[count];
        Library.Check(Library.EstimatorCurve(estimator, curve, count, out _));
        Library.Check(Library.EstimatorWarning(estimator, default, 0, out count));
        byte[] warning = new byte[count];
        Library.Check(Library.EstimatorWarning(estimator, warning, count, out _));
        Library.FreeEstimator(estimator);
        using var output = new Output(place);
        output.Write("noise_multiple,rate,low,high\n");
        foreach (double[] row in curve.Chunk(4))
        {
            output.Write(FormattableString.Invariant($"{row[0]:g6},{row[1]:g6},{row[2]:g6},{row[3]:g6}\n"));
        }
        Output.Commit(output);
        if (count > 1)
        {
            Messages.Say($"warning: this estimate falls short: {Encoding.UTF8.GetString(warning.AsSpan(..^1))}.");
        }
    }

    /// <summary>Takes all steps, or those before Ctrl-C.</summary>
    private static void Measure(nint estimator, int threads)
    {
        using var stop = new CancellationTokenSource();
        using var signal = PosixSignalRegistration.Create(PosixSignal.SIGINT, context =>
        {
            context.Cancel = true;
            stop.Cancel();
        });
        using var token = new GCHandle<CancellationTokenSource>(stop);
        using Progress? progress = Progress.OnTerminal();
        var batch = new NativeBatch
        {
            Size = (nuint)sizeof(NativeBatch),
            Threads = threads,
            KeepGoing = &KeepGoing,
            Context = (void*)GCHandle<CancellationTokenSource>.ToIntPtr(token),
        };
        for (int goesOn = 1; goesOn != 0; )
        {
            int status = Library.StepEstimator(estimator, batch, out goesOn);
            Library.Check(stop.IsCancellationRequested ? Library.Ok : status);
            var rate = new NativeRate { Size = (nuint)sizeof(NativeRate) };
            Library.Check(Library.EstimatorRate(estimator, &rate));
            progress?.Show(rate.Shots, FormattableString.Invariant($"; rate {rate.Rate:g2} ({rate.Low:g2} to {rate.High:g2})"));
        }
    }

    [UnmanagedCallersOnly]
    private static int KeepGoing(void* context) =>
        GCHandle<CancellationTokenSource>.FromIntPtr((nint)context).Target.IsCancellationRequested ? 0 : 1;
}
