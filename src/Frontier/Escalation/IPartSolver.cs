using Frontier.Basics;
using Frontier.Models;
using Frontier.Stopping;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>One independent part, compiled. It never changes, so threads share it.</summary>
internal interface IPartPlan
{
    /// <summary>The most detectors open at once.</summary>
    int Width { get; }

    /// <summary>Where the order came from, in a word or two.</summary>
    string OrderName { get; }

    /// <summary>The stages that serve it, and why a faster one does not, in plain words.</summary>
    string Stages { get; }

    /// <summary>The columns that are likelier than not, and that it takes to have occurred.</summary>
    int NumFolded => 0;

    /// <summary>Whether some shots are answered without a sweep.</summary>
    bool HasFirstDecoder => false;

    /// <summary>Whether its solver is faster on shots that it has been shown beforehand.</summary>
    bool Foresees => false;

    IPartSolver CreateSolver(WorkMeter meter);

    /// <summary>A solver for each of some plans. Twins, which share their plan, share that too.</summary>
    static IPartSolver[] CreateSolvers(IPartPlan[] plans, WorkMeter meter)
    {
        var solvers = plans.Distinct().ToDictionary(plan => plan, plan => plan.CreateSolver(meter));
        return Array.ConvertAll(plans, plan => solvers[plan]);
    }
}

/// <summary>One thread's workspace for a part.</summary>
internal interface IPartSolver
{
    /// <summary>Decodes one shot. The result depends on the arguments alone, also after a call that threw.</summary>
    /// <param name="fired">The part's fired detectors, ascending.</param>
    /// <param name="priors">The columns whose probabilities differ for this shot, each once.</param>
    /// <param name="result">Overwritten.</param>
    void Solve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result);

    /// <summary>Forgets the shots that were foreseen.</summary>
    void Forget() { }

    /// <summary>Is shown a shot that it will soon be asked to solve, after those shown before. That changes no result.</summary>
    void Foresee(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors) { }

    /// <summary>Decodes one shot, and where it has an answer, weighs its columns.</summary>
    void Weigh(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result, MarginalRequest marginals);
}

/// <summary>What became of one shot in one part.</summary>
internal sealed class PartResult
{
    public ShotStatus Status { get; set; }

    /// <summary>Likeliest first, with corrections in the part's columns. Empty where there is no answer.</summary>
    public ClassList Classes { get; } = new();

    /// <summary>
    /// The log of the unit of the classes' masses. It stands apart, so that how ties fall does not depend on whether it is asked for.
    /// </summary>
    public double LogUnit { get; set; }

    public Evidence Evidence { get; set; }

    /// <summary>The list size after each step of the sweep that gave the answer, where the meter traces.</summary>
    public List<int> ListSizes { get; } = [];

    public void Start()
    {
        (Status, LogUnit) = (ShotStatus.Ok, 0);
        Classes.Clear();
        ListSizes.Clear();
    }
}
