namespace Frontier;

/// <summary>A model is malformed, or passes one of the <see cref="ModelLimits"/>.</summary>
public sealed class ModelException : FormatException
{
    internal ModelException(string cause, int line = 0)
        : base(line > 0 ? $"line {line}: {cause}" : cause) => Line = line;

    /// <summary>The line of the model's text, counted from 1, or 0 where the model has no text.</summary>
    public int Line { get; }
}
