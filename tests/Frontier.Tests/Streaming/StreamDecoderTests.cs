using System.Numerics;
using Frontier.Solvers;

namespace Frontier.Tests.Streaming;

public class StreamDecoderTests
{
    [Fact]
    public void With_a_lag_of_the_whole_shot_every_peek_and_finish_is_that_of_brute_force() => RandomModels.ForAll(100, random =>
        {
            TestModel model = RandomModels.Extreme(random, 5, 2, 9);
            var truth = new BruteForce(model);
            var stream = new StreamDecoder(
                StreamModel.Parse($"{model}\ndetector D4\nlogical_observable L1", 5, new DecoderOptions { Preset = Preset.Exact })
            );
            byte[] row = new byte[1];
            foreach (ulong syndrome in truth.Syndromes.Take(4))
            {
                stream.Reset();
                for (int pushed = 1; pushed <= 5; pushed++)
                {
                    stream.Push([(byte)(syndrome >> (pushed - 1))], 1);
                    stream.Peek(row);
                    var masses = truth
                        .Syndromes.Where(other => (other ^ syndrome) % (1UL << pushed) == 0)
                        .SelectMany(truth.Masses)
                        .ToLookup(entry => entry.Key, entry => entry.Value);
                    Assert.Equal(masses.Max(own => own.Sum()), masses[row[0]].Sum(), 1e-9);
                }
                Assert.Equal(ShotStatus.Ok, stream.Finish(row));
                Assert.Equal(truth.Masses(syndrome).Values.Max(), truth.Masses(syndrome)[row[0]], 1e-9);
            }
        });

    [Theory]
    [InlineData(null)]
    [InlineData(0L)]
    [InlineData(77L)]
    public void Cuts_and_peeks_change_nothing_and_the_lag_holds(long? lag)
    {
        var random = new Random(1);
        TestModel model = Repetition(9, 30, 0.04);
        var stream = new StreamDecoder(StreamModel.Parse(model.ToString(), lag));
        for (int shot = 0; shot < 10; shot++)
        {
            BigInteger syndrome = model.Effect(model.Sample(random)).Syndrome;
            byte[] row = new byte[1];
            for (stream.Reset(); stream.NumPushed < model.NumDetectors; stream.Peek(row))
            {
                stream.Push(
                    model.Shot(syndrome >> (int)stream.NumPushed),
                    Math.Min(random.Next(70), model.NumDetectors - stream.NumPushed)
                );
                Assert.InRange(stream.NumPushed - stream.NumCommitted, 0, Math.Max(stream.Model.Lag, 1));
            }
            Assert.Equal(Whole(new StreamDecoder(stream.Model), model.Shot(syndrome)), row[0]);
            stream.Finish(row);
            Assert.Equal(
                (Whole(new StreamDecoder(stream.Model), model.Shot(syndrome)), model.NumDetectors),
                (row[0], (int)stream.NumCommitted)
            );
        }
    }

    [Fact]
    public void Its_own_lag_is_nearly_as_good_as_the_whole_shot_and_allocates_nothing()
    {
        var random = new Random(2);
        TestModel model = Repetition(9, 100, 0.045);
        var stream = new StreamDecoder(StreamModel.Parse(model.ToString()));
        Assert.InRange(stream.Model.Lag, 9 * 8, 3 * 9 * 8);
        var shots = Enumerable
            .Range(0, 1000)
            .Select(_ => model.Effect(model.Sample(random)))
            .Select(shot => (Row: model.Shot(shot.Syndrome), shot.Class))
            .ToArray();
        var whole = new StreamDecoder(StreamModel.Parse(model.ToString(), long.MaxValue));
        int least = shots.Count(shot => Whole(whole, shot.Row) != shot.Class);
        Assert.InRange(least, 10, 200);
        Assert.InRange(shots.Count(shot => Whole(stream, shot.Row) != shot.Class), 0, (1.1 * least) + 3);
        long before = GC.GetAllocatedBytesForCurrentThread();
        Whole(stream, shots[0].Row);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    /// <summary>Two repetition codes whose errors often come together. A shot is quiet, so most windows are answered by growth.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_second_graph_is_decoded_as_well_as_by_the_sweeps_whether_it_has_observables_or_not(bool isMute)
    {
        var random = new Random(4);
        Outcome[] edges = Repetition(9, 100, 0.004, 16).Errors;
        Outcome[] twins =
        [
            .. edges.Select(edge =>
                edge with
                {
                    Detectors = [.. edge.Detectors.Select(detector => detector + 8)],
                    Observables = !isMute && edge.Detectors.Count(detector => detector % 16 == 3) == 1 ? [1] : [],
                }
            ),
        ];
        IEnumerable<Outcome> both = edges.Zip(twins, (edge, twin) =>
            new Outcome(0.002, [.. edge.Detectors, .. twin.Detectors], [.. edge.Observables, .. twin.Observables])
        );
        TestModel model = TestModel.Independent(1600, 2, edges.Concat(twins).Concat(both));
        var stream = new StreamDecoder(StreamModel.Parse(model.ToString(), 16 * 18));
        Assert.Equal(isMute, ((RoutePlan)stream.Model.WindowAt(0).Model.Plans.Single()).UnionFind!.SkippingCut is not null);
        var swept = new StreamDecoder(StreamModel.Parse(model.ToString(), 16 * 18, new DecoderOptions { MinDelta = 10 }));
        for (int shot = 0; shot < 100; shot++)
        {
            (BigInteger syndrome, BigInteger flips) = model.Effect(model.Sample(random));
            Assert.Equal((flips, flips), (Whole(swept, model.Shot(syndrome)), Whole(stream, model.Shot(syndrome))));
            Assert.Equal(0, stream.NumLost);
        }
    }

    [Theory]
    [InlineData(20)]
    [InlineData(33)]
    [InlineData(72)]
    public void A_loop_is_decoded_as_its_unrolled_text_is(long lag)
    {
        var random = new Random(5);
        string body = string.Concat(
            Enumerable
                .Range(0, 12)
                .Select(d =>
                    FormattableString.Invariant($"error({0.02 + (0.1 * random.NextDouble())}) D{d} D{d + 4}\n")
                    + $"error(0.05) D{d}{(d % 4 == 3 ? "" : $" D{d + 1}")}\n{(d % 4 == 0 ? $"error(0.05) D{d} L0\n" : "")}"
                )
        );
        const string Around = "error(0.2) D1 D6 L0\nerror(0.2) D9\n",
            Shift = "shift_detectors 12\n";
        var looped = new StreamDecoder(StreamModel.Parse($"{Around}repeat 60 {{\n{body}{Shift}}}\n{Around}", lag));
        var unrolled = new StreamDecoder(StreamModel.Parse(Around + string.Concat(Enumerable.Repeat(body + Shift, 60)) + Around, lag));
        for (int shot = 0; shot < 40; shot++)
        {
            byte[] row = [.. Enumerable.Range(0, 92).Select(i => (byte)(i < 90 ? random.Next() & random.Next() & random.Next() : 0))];
            Assert.Equal(Whole(unrolled, row), Whole(looped, row));
        }
    }

    /// <summary>Detector 8 of each round is flipped by nothing. The flips of the later rounds alone are compared with the truth.</summary>
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void After_a_burst_or_an_impossible_round_it_says_so_and_recovers(bool isBurst)
    {
        var random = new Random(3);
        TestModel model = Repetition(9, 200, 0.005, 9);
        var stream = new StreamDecoder(StreamModel.Parse($"{model}\ndetector D1799"));
        int[] late = [.. Enumerable.Range(0, model.Errors.Length).Where(error => model.Errors[error].Detectors[0] >= 9 * 150)];
        for (int shot = 0; shot < 10; shot++)
        {
            (BigInteger syndrome, BigInteger flips) = model.Effect(model.Sample(random).Intersect(late));
            byte[] row = model.Shot(
                syndrome ^ TestModel.Mask(isBurst ? Enumerable.Range(90, 400).Where(d => d % 9 < 8 && random.Next(2) == 0) : [98])
            );
            stream.Reset();
            stream.Push(row, 8 * 160);
            (long lost, byte before) = (stream.NumLost, stream.Flips[0]);
            Assert.True(lost > 0 && stream.Status == (isBurst ? ShotStatus.Ok : ShotStatus.Impossible));
            stream.Push(row.AsSpan(160), model.NumDetectors - (8 * 160));
            stream.Finish(row.AsSpan(0, 1));
            Assert.Equal((lost, flips), (stream.NumLost, row[0] ^ before));
        }
    }

    private static byte Whole(StreamDecoder stream, byte[] shot)
    {
        Span<byte> row = [0];
        stream.Reset();
        stream.Push(shot, stream.Model.NumDetectors);
        stream.Finish(row);
        return row[0];
    }

    private static TestModel Repetition(int distance, int rounds, double p, int? perRound = null)
    {
        int width = perRound ?? distance - 1;
        return TestModel.Independent(
            width * rounds,
            1,
            Enumerable
                .Range(0, rounds)
                .SelectMany(round =>
                    Enumerable
                        .Range(0, distance)
                        .SelectMany(bit =>
                        {
                            int check = (round * width) + bit;
                            Outcome flip = new(
                                p,
                                bit == 0 ? [check]
                                    : bit == distance - 1 ? [check - 1]
                                    : [check - 1, check],
                                bit == 0 ? [0] : []
                            );
                            return bit < distance - 1 && round + 1 < rounds
                                ? [flip, new Outcome(p, [check, check + width], [])]
                                : new[] { flip };
                        })
                )
        );
    }
}
