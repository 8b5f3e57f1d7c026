using Frontier.Basics;

namespace Frontier.MinSum;

/// <summary>One way to run min-sum. Shares are in 64ths, and weights in those of <see cref="FactoredGraph.PerNat"/>.</summary>
/// <param name="Scale">The share of each message that counts. It is under 1 since short cycles count evidence twice.</param>
/// <param name="Memory">A node's prior is moved towards its last posterior by about this share.</param>
/// <param name="Clip">The largest message.</param>
/// <param name="Disorder">The most by which a node's own memory differs, at random.</param>
/// <param name="Jitter">The most by which a node's prior is moved, at random. It breaks the ties of a degenerate code.</param>
/// <param name="Seed">Of those.</param>
/// <param name="Penalty">What it adds to the weight of each of the leader's nodes, if it is a challenger.</param>
internal readonly record struct Leg(int Scale, int Memory, int Clip = 26, int Disorder = 0, int Jitter = 0, int Seed = 0, int Penalty = 0)
{
    /// <summary>Nodes take turns at so many random memories and jitters.</summary>
    public const int Kinds = 61;

    /// <summary>The first legs to choose from. The more checks a column has, the less its messages may be trusted.</summary>
    public static readonly Leg[] Firsts = [new(54, 13), new(46, 13), new(38, 13, 31)];

    public (int Memory, sbyte Jitter) OfKind(int kind)
    {
        ulong random = SplitMix.Of((ulong)((Seed * Kinds) + kind));
        return (Memory + Within(Disorder, (ushort)random), (sbyte)Within(Jitter, (ushort)(random >> 48)));

        static int Within(int most, ushort random) => ((random * ((2 * most) + 1)) >> 16) - most;
    }

    /// <summary>This leg, and others around it that go astray in other ways.</summary>
    public Leg[] Vary(int penalty) =>
        [
            this,
            new(Scale - 4, Memory, 24, 8, 0, 1, penalty),
            new(Scale + 3, Memory - 4, 22, 4, 1, 2, penalty),
            new(Scale - 2, Memory + 6, 28, 10, 0, 3, penalty),
            new(Scale, Memory, 24, 3, 1, 4, penalty),
            new(Scale - 8, Memory + 8, 31, 6, 0, 5, penalty),
            new(Scale + 2, Memory - 2, 20, 12, 1, 6, penalty),
            new(Scale - 4, Memory + 4, 26, 5, 2, 7, penalty),
            new(Scale - 1, Memory + 2, 31, 16, 1, 8, penalty),
            new(Scale - 6, Memory, 28, 2, 2, 9, penalty),
        ];
}
