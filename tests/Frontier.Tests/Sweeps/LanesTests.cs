using Frontier.Sweeps;

namespace Frontier.Tests.Sweeps;

public unsafe class LanesTests
{
    private const int Width = 64;

    /// <summary>.NET emulates the vectors that the processor lacks, so all three run anywhere.</summary>
    [Fact]
    public void Every_vector_width_sums_as_scalars_do() => RandomModels.ForAll(50, random =>
    {
        byte[] rows = [.. Enumerable.Range(0, 63 * Width).Select(_ => (byte)random.Next(Scores.MostCharge + 1))];
        short[] bases = [.. Enumerable.Range(0, Width).Select(_ => (short)random.Next(Scores.DeadBase, 0))];
        ulong lit = (ulong)random.NextInt64();
        short[] expected = [.. Enumerable.Range(0, Width).Select(
            j => (short)(bases[j] + (2 * Enumerable.Range(0, 63).Sum(i => ((lit >> i) & 1) != 0 ? rows[(i * Width) + j] : 0))))];
        Assert.Equal(expected, Gains<Lanes128>(rows, bases, lit, 8));
        Assert.Equal(expected, Gains<Lanes256>(rows, bases, lit, 16));
        Assert.Equal(expected, Gains<Lanes512>(rows, bases, lit, 32));
        short[] gains = new short[Width];
        fixed (byte* row = rows)
        fixed (short* from = bases, to = gains)
        {
            Assert.Equal(expected.Max(), Lanes.Gains(from, row, Width, lit, to));
            short limit = expected[random.Next(Width)];
            Assert.Equal(TestModel.Mask(Enumerable.Range(0, Width).Where(j => expected[j] > limit)), Lanes.Above(to, Width, limit));
        }
    });

    [Fact]
    public void Gathering_and_scattering_follow_the_mask() => RandomModels.ForAll(200, random =>
    {
        ulong word = (ulong)random.NextInt64(long.MinValue, long.MaxValue), mask = (ulong)random.NextInt64(long.MinValue, long.MaxValue);
        int[] selected = [.. Enumerable.Range(0, 64).Where(bit => ((mask >> bit) & 1) != 0)];
        ulong packed = (ulong)TestModel.Mask(Enumerable.Range(0, selected.Length).Where(i => ((word >> selected[i]) & 1) != 0));
        Assert.Equal(packed, Keys.Gather(word, mask));
        Assert.Equal(word & mask, Keys.Scatter(packed, mask));
    });

    [Fact]
    public void Scores_add_as_masses_do()
    {
        for (int below = 0; below < 200; below++)
        {
            Assert.Equal(16 * Math.Log(Math.Exp(5 / 16.0) + Math.Exp((5 - below) / 16.0)), Scores.Add(5 - below, 5), 0.5);
        }
    }

    private static short[] Gains<TLanes>(byte[] rows, short[] bases, ulong lit, int count)
        where TLanes : struct, ILanes<TLanes>
    {
        short[] gains = new short[Width];
        fixed (byte* row = rows)
        fixed (short* from = bases, to = gains)
        {
            for (int at = 0; at < Width; at += count)
            {
                var top = Lanes.Sum<TLanes>(row + at, Width, lit).StoreGains(from + at, to + at);
                Assert.Equal(gains[at..(at + count)].Max(), Enumerable.Range(0, 8).Max(lane => top[lane]));
            }
        }
        return gains;
    }
}
