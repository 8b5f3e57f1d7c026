using System.Runtime.InteropServices;
using System.Text;
using Frontier.Batches;
using Frontier.Dem;

namespace Frontier.Interop;

/// <summary>The functions of frontier.h that learn a model.</summary>
internal static unsafe class LearningExports
{
    [UnmanagedCallersOnly(EntryPoint = "frontier_dem_sizes")]
    public static Status Sizes(byte* text, nuint length, NativeOptions* options, nuint* numDetectors, nuint* numObservables)
    {
        try
        {
            DemProgram program = DemParser.Parse(Arguments.Text(text, length), NativeOptions.Read(options).Limits);
            Arguments.Put(numDetectors, (int)program.NumDetectors);
            Arguments.Put(numObservables, program.NumObservables);
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_dem_flatten")]
    public static Status Flatten(byte* text, nuint length, NativeOptions* options, byte* flat, nuint capacity, nuint* count)
    {
        try
        {
            DemProgram program = DemParser.Parse(Arguments.Text(text, length), NativeOptions.Read(options).Limits);
            byte[] bytes = Encoding.UTF8.GetBytes(DemWriter.Write(program, FlatDem.Unroll(program)));
            bytes.AsSpan(0, Arguments.Offer(bytes.Length, flat != null, capacity, count)).CopyTo(new Span<byte>(flat, bytes.Length));
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_learn")]
    public static Status Learn(
        byte* text,
        nuint length,
        NativeOptions* options,
        NativeLearning* learning,
        NativeBatch* request,
        nint* learned
    )
    {
        try
        {
            Arguments.Require(learned, "learned");
            *learned = 0;
            Arguments.Require(learning, "learning");
            NativeLearning given = Arguments.ReadStruct(learning, default, "frontier_learning");
            DemProgram program = DemParser.Parse(Arguments.Text(text, length), NativeOptions.Read(options).Limits);
            int observableBytes = given.Observables == null ? 0 : (program.NumObservables + 7) / 8;
            Batch rows = NativeBatch.Read(request, given.NumShots, 0) with
            {
                Shots = given.Shots,
                ShotStride = Arguments.RequireRows(
                    given.Shots,
                    given.ShotsLength,
                    given.ShotStride,
                    given.NumShots,
                    (int)((program.NumDetectors + 7) / 8),
                    "shots"
                ),
                Predictions = given.Observables,
                PredictionStride = Arguments.RequireRows(
                    given.Observables,
                    given.ObservablesLength,
                    given.ObservableStride,
                    given.NumShots,
                    observableBytes,
                    "observables"
                ),
            };
            *learned = Arguments.NewHandle(LearnedModel.Run(program, rows, given.NewErrors != 0, given.Seed));
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_learned_text")]
    public static Status ReadText(nint handle, byte* text, nuint capacity, nuint* count)
    {
        try
        {
            Arguments.Copy(Encoding.UTF8.GetBytes(Arguments.Target<LearnedModel>(handle, "learned").Text), text, capacity, count);
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_learned_probabilities")]
    public static Status ReadProbabilities(nint handle, double* probabilities, nuint capacity, nuint* count)
    {
        try
        {
            Arguments.Copy(Arguments.Target<LearnedModel>(handle, "learned").Probabilities, probabilities, capacity, count);
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_learned_left_out")]
    public static Status ReadLeftOut(nint handle, long* impossible, long* lost)
    {
        try
        {
            LearnedModel learned = Arguments.Target<LearnedModel>(handle, "learned");
            Arguments.Require(impossible, "impossible");
            Arguments.Require(lost, "lost");
            (*impossible, *lost) = (learned.ImpossibleShots, learned.LostShots);
            return Status.Ok;
        }
        catch (Exception exception)
        {
            return Failure.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "frontier_learned_free")]
    public static void Free(nint learned) => Arguments.FreeHandle(learned);
}
