namespace Frontier.Interop;

// The fields are in Structs/NativeLists.cs.
internal unsafe partial struct NativeLists
{
    /// <summary>Checks the pointers and the starts, and returns the number of indices.</summary>
    public readonly long Check(string name)
    {
        long total = Arguments.RequireStarts(Starts, Count, $"{name}->starts");
        Arguments.Require(Indices, $"{name}->indices", total > 0);
        return total;
    }

    public readonly ReadOnlySpan<long> List(long index) => new(Indices + Starts[index], (int)(Starts[index + 1] - Starts[index]));
}
