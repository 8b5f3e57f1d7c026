using Frontier.Basics;
using Frontier.Models;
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

    IPartSolver CreateSolver(WorkMeter meter);
}

/// <summary>One thread's workspace for a part.</summary>
internal interface IPartSolver
{
    /// <summary>Decodes one shot. The result depends on the arguments alone, also after a call that threw.</summary>
    /// <param name="fired">The part's fired detectors, ascending.</param>
    /// <param name="priors">The columns whose probabilities differ for this shot, each once.</param>
    /// <param name="result">Overwritten.</param>
    void Solve(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result);

    /// <summary>Decodes one shot, and where it has an answer, weighs its columns.</summary>
    void Weigh(ReadOnlySpan<int> fired, ReadOnlySpan<ColumnPrior> priors, PartResult result, MarginalRequest marginals);
}

/// <summary>What became of one shot in one part.</summary>
internal sealed class PartResult
{
    public ShotStatus Status { get; set; }

    /// <summary>Likeliest first, with corrections in the part's columns. Empty where there is no answer.</summary>
    public ClassList Classes { get; } = new();

    /// <summary>How far below the best class the search looked: infinite where it pruned nothing.</summary>
    public double Reach { get; set; }

    /// <summary>The estimated probability of a likelier class that the search did not see.</summary>
    public double Risk { get; set; }

    /// <summary>Whether the gap is held to the reach, since a runner-up beyond it may hide a nearer one. The paper's is not.</summary>
    public bool ReachBoundsGap { get; set; }

    /// <summary>False where the search reached its ceiling with the class still in doubt.</summary>
    public bool IsSettled { get; set; } = true;

    /// <summary>The highest rung of the escalation that was reached.</summary>
    public int Rung { get; set; }

    /// <summary>The list size after each step of the sweep that gave the answer, where the meter traces.</summary>
    public List<int> ListSizes { get; } = [];

    /// <summary>Takes in how sure a piece of the shot is, and how far it climbed.</summary>
    public void Join(PartResult piece)
    {
        (Reach, Risk, Rung) = (Math.Min(Reach, piece.Reach), Risk + piece.Risk, Math.Max(Rung, piece.Rung));
        IsSettled &= piece.IsSettled;
    }

    public void Start()
    {
        (Rung, Status, IsSettled, ReachBoundsGap, Risk) = (0, ShotStatus.Ok, true, true, 0);
        Classes.Clear();
        ListSizes.Clear();
    }
}
