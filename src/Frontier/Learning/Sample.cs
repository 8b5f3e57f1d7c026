using Frontier.Basics;
using Frontier.Batches;

namespace Frontier.Learning;

/// <summary>Measured shots, which the caller holds, in an order shuffled by a seed.</summary>
internal sealed unsafe class Sample
{
    private readonly Batch rows;
    private readonly ulong stride,
        offset;

    /// <param name="rows">The shots, and as predictions their observables, or none.</param>
    /// <param name="model">Gives the sizes of the rows.</param>
    /// <param name="seed">Chooses the order.</param>
    public Sample(in Batch rows, ErrorModel model, ulong seed)
    {
        (this.rows, NumDetectors, ObservableBytes) = (
            rows,
            model.NumDetectors,
            rows.Predictions == null ? 0 : (model.NumObservables + 7) / 8
        );
        // Steps of about the golden section spread any run of places evenly over the experiment, which may have drifted.
        (stride, offset) = (SplitMix.CoprimeFrom((ulong)(0.618 * Count), (ulong)Count), SplitMix.Of(seed) % (ulong)Count);
    }

    public long Count => rows.Count;

    public int NumDetectors { get; }

    public int ObservableBytes { get; }

    public ReadOnlySpan<byte> Shot(long place) => new(rows.Shots + (Row(place) * rows.ShotStride), (NumDetectors + 7) / 8);

    public ReadOnlySpan<byte> Observables(long place) => new(rows.Predictions + (Row(place) * rows.PredictionStride), ObservableBytes);

    private long Row(long place) => (long)((((UInt128)(ulong)place * stride) + offset) % (ulong)Count);
}
