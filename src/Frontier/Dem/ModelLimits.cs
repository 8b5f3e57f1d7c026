namespace Frontier;

/// <summary>Sizes past which a model is refused before it takes time or memory. Each may be raised.</summary>
public sealed record ModelLimits
{
    /// <summary>The most detectors.</summary>
    public long MaxDetectors
    {
        get;
        init => field = Checked(value, "max_detectors");
    } = 10_000_000;

    /// <summary>The most observables.</summary>
    public long MaxObservables
    {
        get;
        init => field = Checked(value, "max_observables");
    } = 1_000_000;

    /// <summary>The most instructions plus targets, with every loop unrolled.</summary>
    public long MaxModelSize
    {
        get;
        init => field = Checked(value, "max_model_size");
    } = 200_000_000;

    /// <summary>The deepest nesting of repeat blocks.</summary>
    public long MaxNesting
    {
        get;
        init => field = Checked(value, "max_nesting");
    } = 1_000;

    /// <summary>Indices are 32-bit, so no limit reaches beyond this, whatever is asked for.</summary>
    private const long Ceiling = 2_000_000_000;

    internal static void Require(long needed, long limit, string what, string option, int line = 0)
    {
        if (needed > limit)
        {
            string remedy = limit < Ceiling ? $"Raise the option {option} if that is meant." : "That limit cannot be raised.";
            throw new ModelException($"the model passes the limit of {limit} {what}. {remedy}", line);
        }
    }

    internal void RequireDetectors(long count, int line = 0) => Require(count, MaxDetectors, "detectors", "max_detectors", line);

    internal void RequireObservables(long count, int line = 0) => Require(count, MaxObservables, "observables", "max_observables", line);

    internal void RequireSize(long size, int line = 0) =>
        Require(size, MaxModelSize, "instructions and targets, with loops unrolled", "max_model_size", line);

    private static long Checked(long value, string option) =>
        value > 0 ? Math.Min(value, Ceiling) : throw new ArgumentException($"{option} must be positive, not {value}.");
}
