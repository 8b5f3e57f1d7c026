namespace Frontier.Models;

/// <summary>
/// Where a stream's window ends. It commits only the errors that begin before the cut, and decodes the rest again with the next window.
/// Each number is that of a detector, in the order of time.
/// </summary>
/// <param name="Near">An error that crosses the cut begins here or later.</param>
/// <param name="Decisive">The first detector after the cut.</param>
/// <param name="Horizon">A doubt that begins here or later is left to the next window.</param>
/// <param name="Open">From here on, an error may also flip detectors that have not yet come in.</param>
internal sealed record Cut(int Near, int Decisive, int Horizon, int Open)
{
    /// <summary>The same places in a numbering of only some ascending detectors.</summary>
    public Cut Among(int[] detectors)
    {
        int Before(int place) => detectors.Count(detector => detector < place);
        return new Cut(Before(Near), Before(Decisive), Before(Horizon), Before(Open));
    }
}
