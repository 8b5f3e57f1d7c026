using Frontier.Basics;
using Frontier.Sweeps;

namespace Frontier.Regions;

/// <summary>Sorts places into the stretches that hold them, in time that does not grow with the product of their numbers.</summary>
internal sealed class Membership
{
    private Buffer<int> starts,
        members;

    /// <summary>The indices of the places in a stretch, ascending. One past the last stretch gives those in none.</summary>
    public ReadOnlySpan<int> this[int stretch] => members.First(starts[stretch + 1])[starts[stretch]..];

    /// <param name="places">Overwritten.</param>
    /// <param name="stretches">At least one, ascending and apart.</param>
    public void Sort(Span<int> places, ReadOnlySpan<Stretch> stretches)
    {
        (starts, members) = (starts.AtLeast(stretches.Length + 3), members.AtLeast(places.Length));
        // Counts stand two places on, so that filling the lists leaves their starts.
        Span<int> start = starts.First(stretches.Length + 3);
        start.Clear();
        int near = 0;
        foreach (ref int place in places)
        {
            // Places come roughly in order, so each search begins where the last one ended.
            for (; near + 1 < stretches.Length && place >= stretches[near + 1].First; near++) { }
            for (; near > 0 && place < stretches[near].First; near--) { }
            start[(place = stretches[near].Holds(place) ? near : stretches.Length) + 2]++;
        }
        for (int i = 2; i < start.Length; i++)
        {
            start[i] += start[i - 1];
        }
        for (int i = 0; i < places.Length; i++)
        {
            members[start[places[i] + 1]++] = i;
        }
    }
}
