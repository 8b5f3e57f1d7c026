using System.Runtime.InteropServices;
using Frontier.Batches;

namespace Frontier.Tests.Batches;

public unsafe class BatchRunTests
{
    private static readonly TestModel Model = RandomModels.Banded(new Random(1), 24, 4, 3, 0.02, numObservables: 3);

    [Theory]
    [InlineData(Preset.Default)]
    [InlineData(Preset.Paper)]
    public void A_shots_result_depends_on_neither_threads_nor_other_shots(Preset preset)
    {
        const int Count = 2100;
        var random = new Random(2);
        byte[] shots = [.. Enumerable.Range(0, Count).SelectMany(_ => Model.Shot(Model.Effect(Model.Sample(random)).Syndrome))];
        Decoder decoder = Model.Compile(preset);
        Analysis[] alone = [.. shots.Chunk(3).Select(shot => decoder.Analyze(shot))];
        nuint* counts = stackalloc nuint[3];
        foreach (int threads in new[] { 1, 0, 5, int.MaxValue })
        {
            (byte[] predictions, double[] gaps, long[] transitions) = (new byte[Count], new double[Count], new long[Count]);
            fixed (
                byte* rows = shots,
                    output = predictions
            )
            fixed (double* gap = gaps)
            fixed (long* work = transitions)
            {
                var batch = new Batch
                {
                    Count = Count,
                    Threads = threads,
                    Shots = rows,
                    ShotStride = 3,
                    Predictions = output,
                    PredictionStride = 1,
                };
                decoder.Run(batch with { Gap = gap, Transitions = work, StatusCounts = counts }, analyze: false);
            }
            Assert.Equal(alone.Select(analysis => analysis.Prediction.Span[0]), predictions);
            Assert.Equal(alone.Select(analysis => analysis.Gap), gaps);
            Assert.Equal(alone.Select(analysis => analysis.Transitions), transitions);
            Assert.Equal((nuint)Count, counts[0] + counts[1] + counts[2]);
        }
    }

    [Fact]
    public void Each_shot_has_its_own_priors()
    {
        const int Count = 50_000;
        var decoder = new Decoder(ErrorModel.Parse("error(0.1) D0 L0\nerror(0.2) D0"), new DecoderOptions { Preset = Preset.Exact });
        Dictionary<int, double> erased = new() { [0] = 0.5 };
        byte[] shots = [.. Enumerable.Repeat((byte)1, Count)],
            predictions = new byte[Count];
        byte[] expected = [.. Enumerable.Range(0, Count).Select(i => (byte)(i % 3 == 0 ? 1 : 0))];
        decoder.DecodeBatch(shots, predictions, new ShotStatus[Count], [.. expected.Select(flip => flip == 1 ? erased : null)], threads: 3);
        Assert.Equal(expected, predictions);
        decoder.DecodeBatch(shots, predictions, new ShotStatus[Count], threads: 3);
        Assert.DoesNotContain((byte)1, predictions);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void An_endless_batch_asks_the_calling_thread_whether_to_go_on(int threads)
    {
        Decoder decoder = Model.Compile(Preset.Exact);
        int* state = stackalloc int[] { Environment.CurrentManagedThreadId, 0 };
        byte* rows = stackalloc byte[] { 0, 0, 0, 0 };
        nuint done = 0;
        var batch = new Batch
        {
            Count = 1L << 50,
            Threads = threads,
            Shots = rows,
            Predictions = rows + 3,
            ShotsDone = &done,
        };
        batch = batch with { KeepGoing = &AllowTwice, Context = state };
        Assert.Throws<OperationCanceledException>(() => decoder.Run(batch, analyze: false));
        Assert.Equal(3, state[1]);
        Assert.Equal(ShotStatus.Ok, decoder.Decode([1, 0, 0], new byte[1]));
    }

    [Fact]
    public void A_token_interrupts_a_long_shot()
    {
        TestModel model = RandomModels.Banded(new Random(1), 10_000, 40, 4, 0.3);
        var decoder = new Decoder(
            model.Build(),
            new DecoderOptions
            {
                Preset = Preset.Paper,
                Cap = 100_000,
                Delta = 100,
            }
        );
        using var source = new CancellationTokenSource(millisecondsDelay: 20);
        Assert.Throws<OperationCanceledException>(() =>
            decoder.DecodeBatch(model.Shot(0), new byte[1], new ShotStatus[1], cancellation: source.Token)
        );
    }

    /// <summary>Counts its calls. One on the wrong thread spoils the count.</summary>
    [UnmanagedCallersOnly]
    private static int AllowTwice(void* context)
    {
        int* state = (int*)context;
        state[1] += state[0] == Environment.CurrentManagedThreadId ? 1 : 100;
        return state[1] < 3 ? 1 : 0;
    }
}
