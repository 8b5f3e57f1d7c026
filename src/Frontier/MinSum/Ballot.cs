using CommunityToolkit.HighPerformance;
using Frontier.Models;

namespace Frontier.MinSum;

/// <summary>
/// One shot, and what its legs have found. The first that explains it is the <i>leader</i>. The later ones are <i>challengers</i>: the
/// leader's errors weigh more for them, so they find a rival if one is near. Legs may end in any order, but are counted in their own, and
/// only until the ballot closes. So it does not matter which were run ahead in spare lanes. Its memory is reused.
/// </summary>
internal sealed class Ballot(int numLegs, Voting voting)
{
    private readonly List<int> events = [],
        nodes = [];
    private readonly List<ColumnPrior> priors = [];
    private readonly Finding?[] findings = new Finding?[numLegs];

    public ReadOnlySpan<int> Events => events.AsSpan();

    public ReadOnlySpan<ColumnPrior> Priors => priors.AsSpan();

    public bool IsOpen { get; private set; }

    /// <summary>The legs that have been given a lane.</summary>
    public int NumStarted { get; set; }

    public int NumCounted { get; private set; }

    /// <summary>Those of the counted legs.</summary>
    public int Iterations { get; private set; }

    public Finding? Leader { get; private set; }

    /// <summary>See <see cref="Voting"/>.</summary>
    public double Doubt { get; private set; }

    /// <summary>Whether the leader has stood up to its challengers, if the rivals that they have found are heavy enough.</summary>
    public bool Stands { get; private set; }

    /// <summary>What the counted legs have found, in order.</summary>
    public ReadOnlySpan<Finding?> Findings => findings.AsSpan(0, NumCounted);

    /// <param name="shotEvents">Ascending.</param>
    /// <param name="shotPriors">None of them is a pair's.</param>
    public void Open(ReadOnlySpan<int> shotEvents, ReadOnlySpan<ColumnPrior> shotPriors)
    {
        events.Clear();
        priors.Clear();
        nodes.Clear();
        events.AddRange(shotEvents);
        priors.AddRange(shotPriors);
        Array.Clear(findings);
        (Stands, IsOpen, NumStarted, NumCounted, Doubt, Iterations, Leader) = (false, true, 0, 0, 0, 0, null);
    }

    /// <summary>Ascending.</summary>
    public ReadOnlySpan<int> NodesOf(in Finding finding) => nodes.AsSpan().Slice(finding.First, finding.Count);

    /// <summary>Takes the end of a leg.</summary>
    /// <param name="leg">Its number.</param>
    /// <param name="iterations">Those that it took.</param>
    /// <param name="label">The class that it found, if it explains the sides that decide.</param>
    /// <param name="isWhole">Whether it explains both sides.</param>
    /// <param name="chosen">Its nodes.</param>
    public void Cast(int leg, int iterations, ulong? label, bool isWhole, ReadOnlySpan<int> chosen)
    {
        findings[leg] = new Finding(iterations, label, isWhole, nodes.Count, chosen.Length);
        nodes.AddRange(chosen);
        while (IsOpen && findings[NumCounted] is { } next)
        {
            (NumCounted, Iterations) = (NumCounted + 1, Iterations + next.Iterations);
            if (next.Label is null)
            {
                Doubt += Voting.Lost;
            }
            else if (Leader is { } leader)
            {
                Doubt += voting.OfChallenger(next.Iterations, next.Label == leader.Label);
                Stands = Doubt <= voting.Limit;
            }
            else
            {
                // The legs that were run ahead must run again, as challengers.
                (Leader, NumStarted, Doubt) = (next, NumCounted, Doubt + voting.OfLeader(next.Iterations));
                Array.Clear(findings, NumCounted, findings.Length - NumCounted);
            }
            IsOpen =
                !Stands
                && NumCounted < findings.Length
                && (Leader is null ? NumCounted < Voting.MostLost : Doubt < voting.Limit + Voting.Hopeless);
        }
    }

    /// <summary>The end of a leg. Its nodes are <see cref="NodesOf"/>.</summary>
    internal readonly record struct Finding(int Iterations, ulong? Label, bool IsWhole, int First, int Count);
}
