using Frontier.Basics;
using Frontier.Sweeps;

namespace Frontier.Tests.Basics;

public unsafe class LanesTests
{
    private const int Width = 64;

    /// <summary>.NET emulates the vectors that the processor lacks, so all three run anywhere.</summary>
    [Fact]
    public void Every_vector_width_sums_as_scalars_do() => RandomModels.ForAll(50, random =>
        {
            byte[] rows = [.. Enumerable.Range(0, 63 * Width).Select(_ => (byte)random.Next(Scores.MostCharge + 1)), .. new byte[Width]];
            short[] bases = [.. Enumerable.Range(0, Width).Select(_ => (short)random.Next(Scores.DeadBase, 0))];
            ulong lit = (ulong)random.NextInt64();
            short[] expected =
            [
                .. Enumerable
                    .Range(0, Width)
                    .Select(j =>
                        (short)(bases[j] + (2 * Enumerable.Range(0, 63).Sum(i => ((lit >> i) & 1) != 0 ? rows[(i * Width) + j] : 0)))
                    ),
            ];
            short limit = expected[random.Next(Width)];
            ulong above = (ulong)TestModel.Mask(Enumerable.Range(0, Width).Where(j => expected[j] > limit));
            short[] gains = new short[Width];
            fixed (byte* row = rows)
            fixed (
                short* from = bases,
                    to = gains
            )
            {
                foreach (int bits in new[] { 0, 128, 256, 512 })
                {
                    Array.Clear(gains);
                    Assert.Equal(
                        above,
                        bits switch
                        {
                            128 => Gains<Lanes128>(from, row, lit, limit, to, 8),
                            256 => Gains<Lanes256>(from, row, lit, limit, to, 16),
                            512 => Gains<Lanes512>(from, row, lit, limit, to, 32),
                            _ => Lanes.Gains(from, row, Width, lit, 1UL << 63, limit, to),
                        }
                    );
                    Assert.Equal(expected, gains);
                }
                Assert.Equal(expected.Max(), Lanes.Greatest(to, Width));
                Assert.Equal(Enumerable.Range(0, 63).Sum(i => ((lit >> i) & 1) != 0 ? rows[i] : 0), Lanes.SumOf(row, 63, lit));
            }
        });

    [Fact]
    public void Gathering_and_scattering_follow_the_mask() => RandomModels.ForAll(200, random =>
        {
            ulong word = (ulong)random.NextInt64(long.MinValue, long.MaxValue),
                mask = (ulong)random.NextInt64(long.MinValue, long.MaxValue);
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

    private static ulong Gains<TLanes>(short* bases, byte* rows, ulong lit, short limit, short* gains, int count)
        where TLanes : struct, ILanes<TLanes>
    {
        ulong above = 0;
        for (int at = 0; at < Width; at += count)
        {
            above |= Lanes.Sum<TLanes>(rows + at, Width, lit, 1UL << 63).StoreGains(bases + at, limit, gains + at) << at;
        }
        return above;
    }
}
