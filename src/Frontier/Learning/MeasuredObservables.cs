using Frontier.Basics;
using Frontier.Models;

namespace Frontier.Learning;

/// <summary>
/// A sweep can keep to the measured value of an observable only where one part flips it. Any other, which several parts share or no
/// error flips, becomes a detector. That joins its parts, or makes a shot impossible in which it has flipped.
/// </summary>
internal static class MeasuredObservables
{
    /// <summary>The observables that do not belong to exactly one part.</summary>
    public static IEnumerable<int> Unowned(SplitModel split)
    {
        int[] owners = new int[split.Source.NumObservables];
        foreach (int observable in split.ObservablesOfParts.SelectMany(own => own))
        {
            owners[observable]++;
        }
        return Enumerable.Range(0, owners.Length).Where(observable => owners[observable] != 1);
    }

    /// <summary>The same errors, with one more detector in the place of each of some ascending observables.</summary>
    public static ErrorModel AsDetectors(ErrorModel model, int[] observables)
    {
        if (observables.Length == 0)
        {
            return model;
        }
        IndexLists.Builder flipped = new(),
            observed = new();
        for (int error = 0; error < model.NumErrors; error++)
        {
            int[] own = model.Errors.Observables[error].ToArray();
            IEnumerable<int> places = own.Select(observable => Array.BinarySearch(observables, observable)).Where(place => place >= 0);
            flipped.Add([.. model.Errors.Detectors[error], .. places.Select(place => model.NumDetectors + place)]);
            observed.Add(Array.FindAll(own, observable => Array.BinarySearch(observables, observable) < 0));
        }
        var errors = model.Errors with { Detectors = flipped.Build(), Observables = observed.Build(), Coordinates = [] };
        return ErrorModel.Of(model.NumDetectors + observables.Length, model.NumObservables, errors);
    }
}
