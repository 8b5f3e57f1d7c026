using CommunityToolkit.HighPerformance;
using Frontier.Basics;

namespace Frontier.Models;

/// <summary>A model merged and cut into independent parts, with the way back to its author's numbering.</summary>
internal sealed class SplitModel
{
    private readonly Cut? cut;

    /// <param name="model">The errors.</param>
    /// <param name="order">Every error once, or null for the model's own order.</param>
    /// <param name="split">False keeps everything in one part.</param>
    /// <param name="sparsify">Whether the parts are written in a sparser <see cref="Basis"/>, if there is one.</param>
    /// <param name="cut">That of a stream's window.</param>
    /// <param name="postselected">See <see cref="Postselected"/>.</param>
    public SplitModel(
        ErrorModel model,
        IReadOnlyList<int>? order,
        bool split,
        bool sparsify = false,
        Cut? cut = null,
        byte[]? postselected = null
    )
    {
        (Source, this.cut, Postselected) = (model, cut, postselected);
        var merged = new MergedModel(model, order);
        Basis = sparsify ? DetectorBasis.Of(model.NumDetectors, merged.Detectors, merged.Probabilities) : null;
        int[] partOfFactor = FindParts(merged, split, out int numParts);
        IndexLists factorsOfPart = IndexLists.Group(partOfFactor, numParts);
        IndexLists detectorsOfPart = IndexLists.Group(PartOfDetector, numParts);
        GroupOfPart = FindGroups(merged, partOfFactor, numParts, out int numGroups, out int[] groupOfObservable);
        (Groups, ObservablesOfGroups) = (IndexLists.Group(GroupOfPart, numGroups), IndexLists.Group(groupOfObservable, numGroups));
        LabelOfObservable = new ulong[model.NumObservables];
        for (int group = 0; group < numGroups; group++)
        {
            for (int rank = 0; rank < ObservablesOfGroups[group].Length; rank++)
            {
                LabelOfObservable[ObservablesOfGroups[group][rank]] = LabelOf(rank);
            }
        }
        LabelsArePredictions = Enumerable.Range(0, numGroups).All(group => ObservablesOfGroups[group].Length <= 64);
        DetectorInPart = new int[model.NumDetectors];
        PartOfColumn = new int[merged.Probabilities.Count];
        Parts = new Part[numParts];
        int[] renumbered = new int[merged.Probabilities.Count];
        for (int p = 0, first = 0; p < numParts; first += Parts[p++].NumColumns)
        {
            Parts[p] = MakePart(merged, factorsOfPart[p], detectorsOfPart[p].ToArray(), first, renumbered);
            PartOfColumn.AsSpan(first, Parts[p].NumColumns).Fill(p);
        }
        ColumnOfError = Array.ConvertAll(merged.ColumnOfError, column => renumbered[column]);
        Members = IndexLists.Group(ColumnOfError, renumbered.Length);
        SharedGroups = [.. Enumerable.Range(0, Groups.Count).Where(group => Groups[group].Length > 1)];
        HasObservables = Array.ConvertAll(Parts, part => part.HasObservables);
        LikelyColumns =
        [
            .. Enumerable
                .Range(0, model.NumErrors)
                .Where(error => model.Errors.Probabilities[error] > 0.5)
                .Select(error => ColumnOfError[error]),
        ];
    }

    public ErrorModel Source { get; }

    /// <summary>The packed detectors that must be quiet for a shot to be kept, or null.</summary>
    public byte[]? Postselected { get; }

    /// <summary>Null where the parts have the model's own detectors.</summary>
    public DetectorBasis? Basis { get; }

    public Part[] Parts { get; }

    /// <summary>Parts that are linked by shared observables. Different groups have independent classes.</summary>
    public IndexLists Groups { get; }

    public int[] GroupOfPart { get; }

    /// <summary>Each group's observables, ascending. Their places here give their labels, so their numbers do not matter.</summary>
    public IndexLists ObservablesOfGroups { get; }

    /// <inheritdoc cref="Part.Labels"/>
    public ulong[] LabelOfObservable { get; }

    /// <summary>The groups of more than one part.</summary>
    public int[] SharedGroups { get; }

    /// <summary>For each part, whether any of its columns flips an observable.</summary>
    public bool[] HasObservables { get; }

    /// <summary>The columns of the errors that are likelier to occur than not.</summary>
    public int[] LikelyColumns { get; }

    /// <summary>Whether each observable has a bit of the label, so that a prediction needs no correction.</summary>
    public bool LabelsArePredictions { get; }

    /// <summary>Each detector's part, or -1 where no error flips it.</summary>
    public int[] PartOfDetector { get; private set; } = [];

    public int[] DetectorInPart { get; }

    public int[] PartOfColumn { get; }

    public int[] ColumnOfError { get; }

    /// <summary>The errors that each column stands for.</summary>
    public IndexLists Members { get; }

    /// <summary>The observables that each part may flip.</summary>
    public int[][] ObservablesOfParts =>
        field ??= Array.ConvertAll(Parts, part =>
            Enumerable.Range(part.FirstColumn, part.NumColumns).SelectMany(column => ObservablesOf(column).ToArray()).Distinct().ToArray()
        );

    /// <summary>The label of the observable at some place of a list.</summary>
    public static ulong LabelOf(int rank) => rank < 64 ? 1UL << rank : SplitMix.Of((ulong)rank);

    public ReadOnlySpan<int> ObservablesOf(int column) => Source.Errors.Observables[Members[column][0]];

    private int[] FindParts(MergedModel merged, bool split, out int count)
    {
        var sets = new DisjointSets(new int[merged.FactorStarts.Count - 1]);
        int[] owners = new int[Source.NumDetectors];
        Array.Fill(owners, -1);
        for (int factor = 0; factor + 1 < merged.FactorStarts.Count; factor++)
        {
            sets.Join(factor, split ? factor : 0);
            for (int column = merged.FactorStarts[factor]; column < merged.FactorStarts[factor + 1]; column++)
            {
                foreach (int detector in (Basis?.Columns ?? merged.Detectors)[column])
                {
                    sets.Claim(factor, ref owners[detector]);
                }
            }
        }
        int[] parts = sets.Number(out count);
        foreach (ref int owner in owners.AsSpan())
        {
            owner = owner < 0 ? -1 : parts[owner];
        }
        PartOfDetector = owners;
        return parts;
    }

    private Part MakePart(MergedModel merged, ReadOnlySpan<int> factors, int[] detectors, int firstColumn, int[] renumbered)
    {
        for (int i = 0; i < detectors.Length; i++)
        {
            DetectorInPart[detectors[i]] = i;
        }
        List<double> probabilities = [];
        List<ulong> labels = [];
        bool isHashed = false;
        List<int> starts = [0],
            flipped = [];
        var columns = new IndexLists.Builder();
        foreach (int factor in factors)
        {
            for (int column = merged.FactorStarts[factor]; column < merged.FactorStarts[factor + 1]; column++)
            {
                int error = merged.Representatives[column];
                renumbered[column] = firstColumn + probabilities.Count;
                probabilities.Add(merged.Probabilities[column]);
                flipped.Clear();
                foreach (int detector in (Basis?.Columns ?? merged.Detectors)[column])
                {
                    flipped.Add(DetectorInPart[detector]);
                }
                columns.Add(flipped.AsSpan());
                ulong label = 0;
                foreach (int observable in Source.Errors.Observables[error])
                {
                    label ^= LabelOfObservable[observable];
                    isHashed |= !ulong.IsPow2(LabelOfObservable[observable]);
                }
                labels.Add(label);
            }
            starts.Add(probabilities.Count);
        }
        int count = labels.Count;
        return new Part
        {
            NumDetectors = detectors.Length,
            Cut = cut?.Among(detectors),
            FirstColumn = firstColumn,
            Probabilities = [.. probabilities],
            Detectors = columns.Build(),
            Labels = [.. labels],
            ExactLabels = isHashed ? () => ExactLabelsOf(firstColumn, count) : null,
            IsPostselected = Postselected is not null && Array.Exists(detectors, detector => Bits.Has(Postselected, detector)),
            FactorStarts = factors.Length == probabilities.Count ? null : [.. starts],
            Coordinates = Array.ConvertAll(Source.Errors.Coordinates, axis => Array.ConvertAll(detectors, d => axis[d])),
        };
    }

    private IEnumerable<ulong[]> ExactLabelsOf(int firstColumn, int count) =>
        from word in ObservablesOfParts[PartOfColumn[firstColumn]].Order().Chunk(64)
        select Enumerable
            .Range(firstColumn, count)
            .Select(column =>
                ObservablesOf(column)
                    .ToArray()
                    .Aggregate(0UL, (label, own) => Array.BinarySearch(word, own) is >= 0 and int bit ? label | (1UL << bit) : label)
            )
            .ToArray();

    /// <summary>Returns each part's group. An observable that no error flips has the group -1.</summary>
    private int[] FindGroups(MergedModel merged, int[] partOfFactor, int numParts, out int count, out int[] groupOfObservable)
    {
        var sets = new DisjointSets(new int[numParts]);
        int[] owners = new int[Source.NumObservables];
        Array.Fill(owners, -1);
        for (int factor = 0; factor < partOfFactor.Length; factor++)
        {
            for (int column = merged.FactorStarts[factor]; column < merged.FactorStarts[factor + 1]; column++)
            {
                foreach (int observable in Source.Errors.Observables[merged.Representatives[column]])
                {
                    sets.Claim(partOfFactor[factor], ref owners[observable]);
                }
            }
        }
        int[] groups = sets.Number(out count);
        groupOfObservable = Array.ConvertAll(owners, owner => owner < 0 ? -1 : groups[owner]);
        return groups;
    }
}
