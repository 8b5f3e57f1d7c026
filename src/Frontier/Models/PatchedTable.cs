namespace Frontier.Models;

/// <summary>One thread's table of a value for each column, in which a shot's priors replace those of the last shot.</summary>
/// <param name="plain">The values without priors. They are shared, and copied before the first change.</param>
/// <param name="valueOf">The value for a probability.</param>
internal sealed class PatchedTable<T>(T[] plain, Func<double, T> valueOf)
{
    private readonly List<int> changed = [];
    private T[]? own;

    /// <summary>The values under some priors. They are good until the next call.</summary>
    public T[] With(ReadOnlySpan<ColumnPrior> priors)
    {
        if (priors.IsEmpty)
        {
            return plain;
        }
        own ??= [.. plain];
        foreach (int column in changed)
        {
            own[column] = plain[column];
        }
        changed.Clear();
        foreach ((int column, double probability) in priors)
        {
            changed.Add(column);
            own[column] = valueOf(probability);
        }
        return own;
    }
}
