using Frontier.Models;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>One sweep of the escalation.</summary>
/// <param name="Backward">The direction.</param>
/// <param name="Pruning">Its Δ and cap.</param>
/// <param name="IsGuided">Whether it is planned for the shot. A blind sweep keeps the model's order and priors.</param>
/// <param name="Iterations">On a guided rung, those of new beliefs, or 0 to take another variant of the last.</param>
internal readonly record struct Rung(bool Backward, Pruning Pruning, bool IsGuided = false, int Iterations = 0);

/// <summary>The sweeps that a shot may take, from the cheapest: the blind ones, and then the guided ones. Directions take turns.</summary>
internal sealed class Ladder
{
    /// <summary>Each blind rung's Δ over the last one's, which makes it cost two or three times as much.</summary>
    private const double Widening = 1.3;

    /// <summary>The shortest list. A longer one goes with a wider Δ, so that the cap binds only in busy stretches.</summary>
    public const int LeastCap = 32;

    /// <summary>
    /// The Δ of the first two guided rungs. Variety helps them more than width, so each later pair has just one nat more.
    /// </summary>
    private const double GuidedDelta = 7;

    /// <summary>
    /// The iterations of the first beliefs. More sharpen them, but hide the columns of an unexpected path, so two and three times as many
    /// take turns with them.
    /// </summary>
    public const int Iterations = 6;

    /// <summary>
    /// The columns of a detector up to which <see cref="StageSizes.Crowded"/> holds as it stands. Fewer fired detectors will do where there
    /// are more.
    /// </summary>
    private const double Sparse = 32;

    /// <summary>A blind sweep whose cap has cost it so much of its Δ is too crowded for a wider one to help.</summary>
    private const double Narrowed = 1.5;

    /// <summary>See <see cref="FirstOpen"/>.</summary>
    private const int OpenRungs = 8,
        OpenDelta = 40;

    private readonly Schedule schedule;

    /// <summary>The share of the detectors that a blind sweep has open.</summary>
    private readonly double open;

    /// <summary>How much more a blind sweep costs for each fired detector than on a model of few columns.</summary>
    private readonly double density;

    private readonly int numDetectors;

    public Ladder(Part part, Schedule schedule, int width)
    {
        (this.schedule, numDetectors) = (schedule, Math.Max(part.NumDetectors, 1));
        open = (double)width / numDetectors;
        density = Math.Sqrt(Math.Sqrt(Math.Max(part.Detectors.Total / (Sparse * numDetectors), 1)));
        (double floor, double ceiling, int cap) = (schedule.Floor, schedule.Ceiling, schedule.MostCap);
        List<Rung> rungs = [];
        for (double delta = floor; delta * Math.Sqrt(Widening) < ceiling || (delta == floor && delta < ceiling); delta *= Widening)
        {
            Add(delta, CapFor(delta));
        }
        Add(ceiling, cap);
        if (schedule.HasBothDirections)
        {
            Add(ceiling, cap);
        }
        FirstGuided = rungs.Count;
        double first = Math.Max(floor, GuidedDelta);
        // The list starts at half a blind rung's, and doubles with each pair until it has reached the cap.
        for (int index = 0, list = 0; index < 6 || index % 2 == 1 || list < cap; index++)
        {
            list = (int)Math.Min(CapFor(first) * Math.Pow(2, (index / 2) - 1), cap);
            var pruning = new Pruning(Math.Min(first + (index / 2), ceiling), list);
            // The first beliefs serve two pairs, and later ones one.
            int beliefs = Math.Max((index / 2) - 1, 0);
            bool forms = index == 0 || (index % 2 == 0 && beliefs > 0);
            rungs.Add(new Rung(schedule.IsBackward(index), pruning, IsGuided: true, forms ? Iterations * (1 + (beliefs % 3)) : 0));
        }
        FirstOpen = rungs.Count;
        for (int index = 0; index < OpenRungs && LastResort(OpenDelta) is { } open; index++)
        {
            // The first pair is blind, since the beliefs may be what has misled the others.
            rungs.Add(
                new Rung(schedule.IsBackward(index), open.Pruning, IsGuided: index >= 2, index >= 2 && index % 2 == 0 ? Iterations : 0)
            );
        }
        Rungs = [.. rungs];

        void Add(double delta, int list) => rungs.Add(new Rung(schedule.IsBackward(rungs.Count), new Pruning(delta, Math.Min(list, cap))));
    }

    public Rung[] Rungs { get; }

    public int FirstGuided { get; }

    /// <summary>
    /// The rungs from here on are only for a shot that all others, or all but one, have lost. Little but their cap prunes them, so they
    /// keep the errors that light many detectors, as in a concatenated code.
    /// </summary>
    public int FirstOpen { get; }

    /// <summary>
    /// A sweep that only its cap prunes, for a shot that the whole ladder lost. It finds paths that begin with a very
    /// unlikely error. A ceiling that the user set, or that of <c>fast</c>, is not passed.
    /// </summary>
    public Rung? LastResort(double delta) =>
        schedule is { Pace: not Pace.Fast, Delta: null, Cap: null } ? new Rung(schedule.IsBackward(0), new Pruning(delta, 256)) : null;

    /// <summary>
    /// The first rung of a shot. It is a guided one where so much is in doubt at each cut that no blind sweep is worth trying.
    /// </summary>
    public int Start(int numFired, int numErased) =>
        !schedule.KeepsOrder && Math.Max(density * numFired * numFired / numDetectors, numErased / 2.0) * open > schedule.Sizes.Crowded
            ? FirstGuided
            : 0;

    /// <summary>
    /// The rung after a blind one. The blind rungs are left once a crowded sweep has cost more than belief propagation would.
    /// </summary>
    /// <param name="rung">The blind rung.</param>
    /// <param name="latest">Its sweep.</param>
    /// <param name="transitions">What that took.</param>
    /// <param name="edges">The size of the graph on which beliefs would be formed.</param>
    public int After(int rung, SweepResult latest, long transitions, double edges) =>
        rung < FirstGuided
        && !schedule.KeepsOrder
        && transitions > edges
        && (latest.Lost || latest.Reach < Rungs[rung].Pruning.Delta - Narrowed)
            ? FirstGuided
            : rung + 1;

    /// <summary>How many sets of beliefs the guided rungs below one have formed.</summary>
    public int BeliefsBelow(int rung)
    {
        int count = 0;
        foreach (Rung below in Rungs.AsSpan(0, rung))
        {
            count += below.Iterations > 0 ? 1 : 0;
        }
        return count;
    }

    /// <summary>Whether a region can start on a rung. It cannot use beliefs that were formed for the whole.</summary>
    public bool CanStartAt(int rung) => rung < FirstOpen && (!Rungs[rung].IsGuided || Rungs[rung].Iterations > 0);

    private static int CapFor(double delta) => (int)Math.Clamp(Math.Pow(delta, 4) / 10, LeastCap, int.MaxValue);
}
