namespace Frontier.MinSum;

/// <summary>
/// How the ends of a shot's legs add up to its <i>doubt</i>: the log odds that the leader is wrong, over those of a typical shot. Min-sum
/// is seldom wrong where it is quick, so a leg counts by its iterations, over the usual ones on this model.
/// </summary>
/// <param name="Leader">The usual iterations of a leader.</param>
/// <param name="Challenger">Those of a challenger.</param>
/// <param name="Limit">The doubt up to which a leader stands, once a challenger has ended.</param>
internal sealed record Voting(double Leader, double Challenger, double Limit)
{
    /// <summary>A leg that has not explained the shot by then has found nothing.</summary>
    public const int MostIterations = 20;

    /// <summary>Where so many legs have found no leader, no more are tried.</summary>
    public const int MostLost = 7;

    /// <summary>What a leg adds that finds nothing.</summary>
    public const double Lost = 0.5;

    /// <summary>No more challengers are tried where the doubt is this far over the limit.</summary>
    public const double Hopeless = 5;

    /// <summary>What a challenger of the usual speed takes off, and what it adds if it finds another class.</summary>
    private const double Agreement = 1.2,
        Disagreement = 2;

    /// <summary>A challenger that takes longer would say little.</summary>
    public int MostOf(bool isChallenger) => isChallenger ? (int)Math.Min((3 * Challenger) + 2, MostIterations) : MostIterations;

    public double OfLeader(int iterations) => 2 * Math.Log(iterations / Leader);

    public double OfChallenger(int iterations, bool agrees) =>
        (Math.Log(iterations / Challenger) / 2) - Agreement + (agrees ? 0 : Disagreement);
}
