using Frontier.Dem;

namespace Frontier.Streaming;

/// <summary>The priors of a stream's errors that are not yet committed.</summary>
internal sealed class StreamPriors(Timeline timeline)
{
    private readonly SortedDictionary<ErrorPlace, double> waiting = [];
    private readonly List<(ErrorPlace Place, double Probability)> latest = [];

    /// <summary>Those that were last listed, by the window's numbers of its errors.</summary>
    public List<long> Errors { get; } = [];

    /// <inheritdoc cref="Errors"/>
    public List<double> Probabilities { get; } = [];

    /// <summary>Takes some, in the place of any earlier ones for the same errors.</summary>
    /// <exception cref="ArgumentException">One is senseless or too late. None has then been taken.</exception>
    public void Add(ReadOnlySpan<long> errors, ReadOnlySpan<double> probabilities, long numCommitted)
    {
        latest.Clear();
        for (int i = 0; i < errors.Length; i++)
        {
            (long error, double probability) = (errors[i], probabilities[i]);
            FormattableString? cause =
                error < 0 || error >= timeline.NumErrors ? $"error {error} is out of range: the model has {timeline.NumErrors} errors."
                : probability is not (>= 0 and <= 1) ? $"the probability {probability} of error {error} is not between 0 and 1."
                : (FormattableString?)null;
            ErrorPlace place = cause is null
                ? timeline.Locate(error)
                : throw new ArgumentException($"priors: {FormattableString.Invariant(cause)}");
            if (place.Anchor < numCommitted)
            {
                throw new ArgumentException(
                    $"priors: error {error} is already committed. Give its prior by the time that detector {place.Anchor} is pushed."
                );
            }
            latest.Add((place, probability));
        }
        latest.ForEach(prior => waiting[prior.Place] = prior.Probability);
    }

    /// <summary>Lists those of a window that begins at some detector.</summary>
    public void List(Window window, long start)
    {
        Errors.Clear();
        Probabilities.Clear();
        if (waiting.Count == 0)
        {
            return;
        }
        foreach ((ErrorPlace place, double probability) in waiting)
        {
            if (window.NumberOf(place, start) is not long error)
            {
                break;
            }
            Errors.Add(error);
            Probabilities.Add(probability);
        }
    }

    /// <summary>Forgets those of the errors that begin before some detector.</summary>
    public void DropBefore(long detector)
    {
        while (waiting.Count > 0 && waiting.Keys.First() is var place && place.Anchor < detector)
        {
            waiting.Remove(place);
        }
    }
}
