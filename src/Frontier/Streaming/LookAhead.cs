using Frontier.Basics;
using Frontier.Dem;
using Frontier.Models;
using Frontier.Stopping;

namespace Frontier.Streaming;

/// <summary>
/// Finds how far a window must see beyond what it commits. A chain of errors may end in the unseen rounds, so a view of n rounds
/// is like a code of distance n. It must be as long as each observable's shortest logical error, wherever in the shot that lies,
/// and whether it runs through space or, as in a stability experiment, along time.
/// </summary>
internal sealed class LookAhead(Timeline timeline, int span, int? period)
{
    /// <summary>The stretch in which logical errors are first looked for, and the longest, in the spans of an error.</summary>
    private const int FirstSpans = 3,
        MostSpans = 96;

    /// <summary>
    /// The parts whose equals need no search. One that found its logical errors further on does not stand for its equals.
    /// </summary>
    private readonly HashSet<ulong> seen = [];

    /// <summary>The labels of all logical errors so far. A part that has some of its own need not look further for these.</summary>
    private readonly BitBasis anywhere = new();

    /// <summary>The view, in detectors. It is 0 where the model has no logical error.</summary>
    public long Find() => timeline.Landmarks(2L * span).Select(At).DefaultIfEmpty().Max();

    private long At(long landmark)
    {
        long first = Math.Max(Math.Min(landmark, timeline.NumDetectors - ((long)FirstSpans * span)), 0);
        SplitModel stretch = Read(first, first + ((long)FirstSpans * span));
        return stretch.Parts.Where(part => part.HasObservables).Select(part => Of(stretch, part, first)).DefaultIfEmpty().Max();
    }

    /// <summary>Takes a part's logical errors from the shortest on, in a stretch that doubles until they give every label.</summary>
    private long Of(SplitModel stretch, Part part, long first)
    {
        (long view, long member) = (0, first + Array.IndexOf(stretch.PartOfDetector, Array.IndexOf(stretch.Parts, part)));
        part = Relabelled(stretch, part);
        ulong shape = ShapeOf(part);
        if (seen.Contains(shape))
        {
            return 0;
        }
        BitBasis found = new(),
            all = new();
        List<ulong> wanted = [.. part.Labels.Where(label => all.Add(label) >= 0)];
        for (int spans = FirstSpans; ; spans *= 2)
        {
            (float[] weights, int round) = (Array.ConvertAll(part.Probabilities, p => p > 0 ? 4 : Part.Impossible), RoundOf(stretch, part));
            while (
                wanted.Exists(label => found.Remainder(label) != 0)
                && LogicalSearch.Lightest(part.With(Array.ConvertAll(part.Labels, found.Remainder)), weights, isGraph: true)
                    is [_, ..] logical
            )
            {
                found.Add(part.LabelOf(logical));
                anywhere.Add(part.LabelOf(logical));
                view = Math.Max(view, (long)round * Math.Min(logical.Length, 2 * Extent(part, logical)));
            }
            if ((view > 0 && wanted.TrueForAll(label => anywhere.Remainder(label) == 0)) || (long)spans * span >= timeline.NumDetectors)
            {
                seen.UnionWith(spans == FirstSpans ? [shape] : []);
                return view;
            }
            if (spans >= MostSpans)
            {
                seen.Add(shape);
                return Math.Max(view, (long)spans * span / 2);
            }
            first = Math.Max(Math.Min(first - ((long)spans * span / 2), timeline.NumDetectors - (2L * spans * span)), 0);
            stretch = Read(first, first + (2L * spans * span));
            Part grown = stretch.Parts[stretch.PartOfDetector[member - first]];
            if (grown.NumColumns == part.NumColumns)
            {
                return view;
            }
            part = Relabelled(stretch, grown);
        }
    }

    /// <summary>The part with labels that mean the same in every stretch.</summary>
    private static Part Relabelled(SplitModel stretch, Part part) =>
        part.With([
            .. Enumerable
                .Range(part.FirstColumn, part.NumColumns)
                .Select(column => stretch.ObservablesOf(column).ToArray().Aggregate(0UL, (label, own) => label ^ SplitModel.LabelOf(own))),
        ]);

    /// <summary>The errors that lie wholly within some detectors, in independent parts.</summary>
    private SplitModel Read(long first, long end)
    {
        FlatDem all = timeline.Read(first, end).Errors;
        int length = (int)(Math.Min(end, timeline.NumDetectors) - first);
        double[] probabilities = [.. all.Probabilities.Where((_, error) => IsWithin(error))];
        IndexLists.Builder flipped = new(),
            observed = new();
        foreach (int error in Enumerable.Range(0, all.Probabilities.Length).Where(IsWithin))
        {
            flipped.Add(all.Detectors[error]);
            observed.Add(all.Observables[error]);
        }
        return new SplitModel(
            ErrorModel.Of(length, timeline.NumObservables, new FlatDem(probabilities, flipped.Build(), observed.Build(), [])),
            null,
            split: true
        );

        bool IsWithin(int error) => !all.Detectors[error].IsEmpty && all.Detectors[error][^1] < length;
    }

    /// <summary>The detectors of a round, which is what a typical error along time spans.</summary>
    private int RoundOf(SplitModel stretch, Part part)
    {
        int[] spans = [.. Enumerable.Range(part.FirstColumn, part.NumColumns).Select(SpanOf).Order()];
        int[] alongTime = Array.FindAll(spans, own => 2 * own >= spans[spans.Length * 9 / 10]);
        return Math.Max((int)Math.Round((double)alongTime[alongTime.Length / 2] / (period ?? 1)), 1) * (period ?? 1);

        int SpanOf(int column) => stretch.Source.Errors.Detectors[stretch.Members[column][0]] is var own ? own[^1] - own[0] : 0;
    }

    /// <summary>
    /// The detectors on the way between the two furthest of a logical error. Where they are few, as in an LDPC code, a shorter view
    /// will do.
    /// </summary>
    private static int Extent(Part part, int[] logical)
    {
        int[] own = [.. logical.SelectMany(column => part.Detectors[column].ToArray())],
            hops = part.HopsFrom(own[0]);
        hops = part.HopsFrom(own.MaxBy(detector => hops[detector]));
        return own.Max(detector => hops[detector]) - 1;
    }

    private static ulong ShapeOf(Part part)
    {
        ulong hash = 0;
        for (int column = 0; column < part.NumColumns; column++)
        {
            hash += part.Detectors[column]
                .ToArray()
                .Aggregate(part.Labels[column], (own, detector) => SplitMix.Of(own + (ulong)detector + 1));
        }
        return hash;
    }
}
