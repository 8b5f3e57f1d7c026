using Frontier.Decoding;
using Frontier.Models;
using Frontier.Ordering;
using Frontier.Sweeps;

namespace Frontier.Escalation;

/// <summary>A part compiled for the presets that escalate on the detector sweep.</summary>
internal sealed class EscalatingPlan : IPartPlan
{
    private readonly DetectorOrders orders;

    private EscalatingPlan(Part part, DetectorOrders orders, DecoderOptions options)
    {
        (Part, this.orders, Options) = (part, orders, options);
        double alpha = options.Alpha ?? Ladder.Alpha;
        Forward = new DetectorPlan(part, new StepList(part, orders.Forward), alpha);
        Backward = options.Directions == Directions.Forward ? Forward : new DetectorPlan(part, new StepList(part, orders.Backward), alpha);
        Weights = Array.ConvertAll(part.Probabilities, WeightOf);
        Rungs = Ladder.ForNoise(Ladder.Of(options), Weights);
        Folded = [.. Enumerable.Range(0, part.NumColumns).Where(column => part.Probabilities[column] > 0.5)];
        LogNothing = part.Probabilities.Sum(LogLikelier);
        int[] lifetimes = [.. Forward.Steps.Ends.Zip(Forward.Steps.Opens, (end, open) => end - open + 1).Order()];
        Lifetime = lifetimes[(int)(0.9 * lifetimes.Length)];
        double hop = OrderSearch.Cost(part, OrderSearch.Weights(part), orders.Forward) * Forward.Count / part.NumDetectors;
        Margin = Locality.Margin(part, Forward.Steps, Lifetime, hop);
        Parity = new ParitySolver(part, orders.Forward);
    }

    public Part Part { get; }

    public DecoderOptions Options { get; }

    public Rung[] Rungs { get; }

    public DetectorPlan Forward { get; }

    public DetectorPlan Backward { get; }

    /// <summary>Each column's -log odds, once folded.</summary>
    public float[] Weights { get; }

    /// <summary>The columns that are likelier than not. The sweeps start from their having occurred.</summary>
    public int[] Folded { get; }

    /// <summary>The log probability that the folded columns occur, and no others.</summary>
    public double LogNothing { get; }

    /// <summary>The steps for which nine in ten detectors stay open.</summary>
    public int Lifetime { get; }

    /// <inheritdoc cref="Locality.Margin"/>
    public int Margin { get; }

    public ParitySolver Parity { get; }

    /// <summary>For shots whose priors the detector sweep cannot hold.</summary>
    public ColumnLadder Columns => field ??= new ColumnLadder(Part, orders, Options);

    public int Width => Math.Max(Forward.Steps.Width, Backward.Steps.Width);

    public string OrderName => orders.Name;

    public static IPartPlan Compile(Part part, DecoderOptions options)
    {
        DetectorOrders orders = options.Order is null ? OrderSearch.Choose(part) : OrderSearch.Deadline(part, "given");
        bool fits = part.FactorStarts is null && part.NumDetectors > 0 && part.Probabilities.All(Holds)
            && Enumerable.Range(0, part.NumColumns).All(column => part.Detectors[column].Length <= StepList.MostNeighbours);
        return fits ? new EscalatingPlan(part, orders, options) : new ColumnLadder(part, orders, options);
    }

    /// <summary>Whether the detector sweep's scores and masses have room for a probability.</summary>
    public static bool Holds(double probability) => Scores.Odds(probability) is 0 or >= Scores.LeastOdds;

    public static float WeightOf(double probability) => (float)Math.Min(-Math.Log(Scores.Odds(probability)), 1e6);

    public static double LogLikelier(double probability) => Math.Log(Math.Max(probability, 1 - probability));

    public IPartSolver CreateSolver(Meter meter) => new EscalatingSolver(this, meter);
}
