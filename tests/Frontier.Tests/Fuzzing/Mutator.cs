using System.Diagnostics;
using System.Globalization;
using System.Text;
using Xunit.Abstractions;

namespace Frontier.Tests.Fuzzing;

/// <summary>
/// Damages good inputs at random, and goes on from those that were accepted or that met a new message. It tries a fixed
/// number of inputs, or runs for as long as FRONTIER_FUZZ_SECONDS says.
/// </summary>
internal sealed class Mutator(IEnumerable<byte[]> seeds, params string[] words)
{
    private const int QuickInputs = 3000,
        Longest = 4096,
        MostKept = 2000;

    private static readonly string[] Common =
    [
        "\n",
        "\r\n",
        "\r",
        " ",
        "\t",
        "\0",
        ",",
        "-",
        "0",
        "1",
        "63",
        "64",
        "255",
        "2147483647",
        "4294967296",
        "18446744073709551616",
        "\uFEFF",
        "é",
    ];

    private readonly List<byte[]> pool = [.. seeds];
    private readonly Random random = new(0);

    /// <param name="check">Returns null for an accepted input, or the message of a refusal. It throws on a fault.</param>
    /// <param name="output">Gets the counts.</param>
    public void Run(Func<byte[], Random, string?> check, ITestOutputHelper output)
    {
        double seconds = double.Parse(Environment.GetEnvironmentVariable("FRONTIER_FUZZ_SECONDS") ?? "0", CultureInfo.InvariantCulture);
        (long tried, long accepted, int first) = (0, 0, pool.Count);
        HashSet<string> messages = [];
        Dictionary<string, string> faults = [];
        for (var clock = Stopwatch.StartNew(); tried < QuickInputs || clock.Elapsed.TotalSeconds < seconds; tried++)
        {
            byte[] input = Mutate(pool[random.Next(random.Next(3) == 0 ? first : pool.Count)]);
            string? message = null;
            if (Record.Exception(() => message = check(input, new Random((int)tried))) is { } fault)
            {
                faults.TryAdd(fault.StackTrace ?? "", $"input {tried}, {Convert.ToHexString(input)}: {fault}");
                continue;
            }
            accepted += message is null ? 1 : 0;
            if (message is null || messages.Add(string.Concat(message.Where(char.IsAsciiLetterLower).TakeLast(24))))
            {
                pool.Add(input);
                if (pool.Count > MostKept)
                {
                    pool.RemoveAt(random.Next(first, pool.Count));
                }
            }
        }
        output.WriteLine($"{tried} inputs, {accepted} accepted, {faults.Count} kinds of fault");
        Assert.True(faults.Count == 0, string.Join("\n\n", faults.Values.Take(5)));
        Assert.InRange(accepted, 1, tried - 1);
    }

    private byte[] Mutate(byte[] input)
    {
        for (int edits = 1 + random.Next(1 + random.Next(4)); edits > 0; edits--)
        {
            int at = random.Next(input.Length + 1),
                cut = Math.Min(input.Length - at, random.Next(3) * random.Next(4));
            byte[] other = pool[random.Next(pool.Count)];
            int start = random.Next(other.Length + 1);
            byte[] inserted = random.Next(7) switch
            {
                0 => [],
                1 => [.. input.AsSpan(at, cut).ToArray().Select(value => (byte)(value ^ (1 << random.Next(8))))],
                2 => other[start..Math.Min(other.Length, start + random.Next(64))],
                3 => Encoding.UTF8.GetBytes(Common[random.Next(Common.Length)]),
                4 => [(byte)random.Next(256)],
                _ => Encoding.UTF8.GetBytes(words[random.Next(words.Length)]),
            };
            input = [.. input.AsSpan(0, at), .. inserted, .. input.AsSpan(random.Next(40) == 0 ? input.Length : at + cut)];
        }
        return input.Length > Longest ? input[..Longest] : input;
    }
}
