using Frontier.Basics;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Ordering;
using Frontier.Stopping;
using Frontier.Sweeps;
using Frontier.Sweeps.Columns;

namespace Frontier.Solvers;

/// <summary>What the paper's decoder needs to know of the options.</summary>
/// <param name="Pruning">Its Δ and K.</param>
/// <param name="Alpha">The weight of the suffix score.</param>
/// <param name="Forward">Whether the forward sweep runs.</param>
/// <param name="Backward">Whether the backward sweep runs.</param>
/// <param name="Escalates">Whether a disagreement runs both again, wider.</param>
/// <param name="KeepsOrder">Whether the part's factors stand in an order that the user gave.</param>
/// <param name="MemoryLimit">The bytes that one frontier may take.</param>
internal sealed record CommitteeRules(
    Pruning Pruning,
    double Alpha,
    bool Forward,
    bool Backward,
    bool Escalates,
    bool KeepsOrder,
    long MemoryLimit
);

/// <summary>The <c>paper</c> and <c>exact</c> presets: the column sweep in one direction or both, and the committee.</summary>
internal sealed class CommitteePlan : IPartPlan
{
    private readonly ColumnPlan first;
    private readonly ColumnPlan? second;
    private readonly ParitySolver parity;
    private readonly CommitteeRules rules;

    public CommitteePlan(Part part, CommitteeRules rules)
    {
        this.rules = rules;
        first = Plan(backward: !rules.Forward);
        second = rules.Forward && rules.Backward ? Plan(backward: true) : null;
        parity = new ParitySolver(part, DeadlineOrder.OfDetectors(part.Supports, part.NumDetectors, backward: false));

        ColumnPlan Plan(bool backward)
        {
            int[] order = !rules.KeepsOrder
                ? DeadlineOrder.OfFactors(part.Supports, part.NumDetectors, backward)
                : [.. Enumerable.Range(0, part.NumFactors).Select(step => backward ? part.NumFactors - 1 - step : step)];
            return new ColumnPlan(part, order, rules.Alpha);
        }
    }

    public int Width => Math.Max(first.Slots.Width, second?.Slots.Width ?? 0);

    public string OrderName => !rules.KeepsOrder ? "deadline" : "given";

    public string Stages => "the paper's sweep, one error at a time. The preset takes no faster stage";

    public IPartSolver CreateSolver(WorkMeter meter) => new Solver(this, meter);

    private sealed class Solver(CommitteePlan plan, WorkMeter meter) : IPartSolver
    {
        private readonly ColumnSweep sweep = new(meter, plan.rules.MemoryLimit);
        private readonly SweepResult one = new(),
            other = new();
        private readonly Dictionary<ulong, int> indexOfLabel = [];
        private readonly List<int> correction = [];

        public void Solve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result)
        {
            result.Start();
            int rung = 0;
            RunCommittee(fired, priors, plan.rules.Pruning);
            if (plan.rules.Escalates && !one.AgreesWith(other))
            {
                rung = 1;
                RunCommittee(fired, priors, PruningOf(1));
            }

            (SweepResult winner, SweepResult loser) = other.LogMass > one.LogMass ? (other, one) : (one, other);
            result.ListSizes.AddRange(winner.ListSizes);
            Unite(winner.Classes, loser.Classes, result.Classes);
            result.Evidence = Evidence.OfPaper(loser.Lost ? winner.Reach : Math.Max(winner.Reach, loser.Reach), result.Classes, rung);
            if (!winner.Lost)
            {
                return;
            }
            // A sweep that pruned nothing is a proof in itself, and one that holds for factors too.
            bool impossible =
                double.IsPositiveInfinity(Math.Max(one.Reach, other.Reach)) || !plan.parity.TrySolve(fired, priors, correction, meter);
            result.Status = impossible ? ShotStatus.Impossible : ShotStatus.NoPath;
        }

        public void Weigh(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result, MarginalRequest marginals)
        {
            Solve(fired, priors, result);
            // The sweep that gave the answer runs again.
            ColumnPlan winner = other.LogMass > one.LogMass ? plan.second! : plan.first;
            sweep.Run(
                winner,
                winner.WeightsWith(priors),
                fired,
                PruningOf(result.Evidence.Trail.Rung),
                new SweepResult { MarginalRequest = marginals }
            );
        }

        private Pruning PruningOf(int rung) =>
            rung == 0
                ? plan.rules.Pruning
                : new Pruning(plan.rules.Pruning.Delta + 4, (int)Math.Min(4L * plan.rules.Pruning.Cap, int.MaxValue));

        private void RunCommittee(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, Pruning pruning)
        {
            sweep.Run(plan.first, plan.first.WeightsWith(priors), fired, pruning, one);
            if (plan.second is { } second)
            {
                sweep.Run(second, second.WeightsWith(priors), fired, pruning, other);
            }
            else
            {
                (other.Lost, other.Reach) = (true, 0);
            }
        }

        /// <summary><see cref="ClassList.Unite"/> in linear time, since a list here may be as long as the cap.</summary>
        private void Unite(ClassList winner, ClassList loser, ClassList united)
        {
            united.CopyFrom(winner);
            if (loser.Count == 0)
            {
                return;
            }
            indexOfLabel.Clear();
            for (int i = 0; i < winner.Count; i++)
            {
                indexOfLabel[winner[i].Label] = i;
            }
            for (int i = 0; i < loser.Count; i++)
            {
                if (indexOfLabel.TryGetValue(loser[i].Label, out int own))
                {
                    united[own].LogMass = Math.Max(united[own].LogMass, loser[i].LogMass);
                }
                else
                {
                    united.Append(loser.Correction(i));
                    united.Add(loser[i].Label, loser[i].LogMass);
                }
            }
            united.Sort();
        }
    }
}
