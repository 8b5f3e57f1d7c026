using CommunityToolkit.HighPerformance;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Sweeps;
using Frontier.Sweeps.DetectorPlans;

namespace Frontier.Solvers;

/// <summary>
/// The blind sweeps' plans and weights under one shot's priors. Each is patched when it is first asked for, as many shots need one
/// direction or none.
/// </summary>
internal sealed class ShotPlans(RoutePlan plan)
{
    private readonly List<ColumnPrior> priors = [];
    private readonly List<int> reweighed = [];
    private readonly PatchedPlan?[] patched = new PatchedPlan?[2];
    private readonly bool[] isPatched = new bool[2];
    private float[]? weights;
    private bool isReweighed;

    public ReadOnlySpan<ColumnPrior> Priors => priors.AsSpan();

    /// <summary>The columns that are likelier than not in this shot, ascending. The sweeps start from their having occurred.</summary>
    public List<int> Folded { get; } = [];

    /// <summary>Each column's -log odds, once folded.</summary>
    public float[] Weights =>
        priors.Count == 0 ? plan.Weights
        : isReweighed ? weights!
        : Reweigh();

    public void Load(ReadOnlySpan<ColumnPrior> shotPriors)
    {
        priors.Clear();
        priors.AddRange(shotPriors);
        isReweighed = isPatched[0] = isPatched[1] = false;
    }

    public DetectorPlan Of(bool backward)
    {
        (DetectorPlan own, int side) = backward ? (plan.Backward, 1) : (plan.Forward, 0);
        if (priors.Count == 0)
        {
            return own;
        }
        PatchedPlan copy = patched[side] ??= new PatchedPlan(own);
        if (!isPatched[side])
        {
            // The last shot's changes are undone here, so that it does not matter how that shot ended.
            copy.Restore();
            float[] known = Weights;
            foreach ((int column, double probability) in priors)
            {
                copy.SetOdds(column, Scores.Odds(probability), -known[column]);
            }
            isPatched[side] = true;
        }
        return copy.Plan;
    }

    private float[] Reweigh()
    {
        weights ??= [.. plan.Weights];
        foreach (int column in reweighed)
        {
            weights[column] = plan.Weights[column];
        }
        reweighed.Clear();
        foreach ((int column, double probability) in priors)
        {
            reweighed.Add(column);
            weights[column] = RoutePlan.WeightOf(probability);
        }
        isReweighed = true;
        return weights;
    }
}
