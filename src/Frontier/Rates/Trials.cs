using Frontier.Basics;
using Frontier.Batches;
using Frontier.Dem;

namespace Frontier.Rates;

/// <summary>Turns sets of errors into shots, decodes them in batches, and sums the weights of those that go wrong.</summary>
internal sealed unsafe class Trials
{
    private const int MostBytes = 1 << 22,
        MostShots = 1 << 14;

    private readonly Decoder decoder;
    private readonly Batch settings;
    private readonly FlatDem errors;
    private readonly int shotBytes,
        predictionBytes;

    /// <summary>A row is a shot and then its observables. The last one is that of the usual errors.</summary>
    private readonly byte[] rows,
        predictions;

    private readonly double[] weights;
    private (long Count, double Weight) wrong;
    private int count;

    /// <param name="decoder">The decoder on trial.</param>
    /// <param name="usual">The errors of every shot, which each set changes.</param>
    /// <param name="settings">The threads, and the ways to cancel.</param>
    public Trials(Decoder decoder, IEnumerable<int> usual, in Batch settings)
    {
        (this.decoder, this.settings, errors) = (decoder, settings, decoder.Model.Split.Source.Errors);
        (shotBytes, predictionBytes) = (decoder.ShotBytes, decoder.PredictionBytes);
        weights = new double[Math.Clamp(MostBytes / (1 + shotBytes + predictionBytes), 1, MostShots)];
        (rows, predictions) = (
            new byte[((weights.Length + 1) * (shotBytes + predictionBytes)) + 1],
            new byte[(weights.Length * predictionBytes) + 1]
        );
        Apply([.. usual], Row(weights.Length));
    }

    public void Add(List<int> changes, double weight)
    {
        Row(weights.Length).CopyTo(Row(count));
        Apply(changes, Row(count));
        weights[count++] = weight;
        if (count == weights.Length)
        {
            Decode();
        }
    }

    /// <summary>The mistakes since the last call, and their weight.</summary>
    public (long Count, double Weight) Finish()
    {
        Decode();
        ((long, double) result, wrong) = (wrong, default);
        return result;
    }

    private Span<byte> Row(int index) => rows.AsSpan(index * (shotBytes + predictionBytes), shotBytes + predictionBytes);

    private void Apply(List<int> changes, Span<byte> row)
    {
        foreach (int error in changes)
        {
            if (error != Faults.Nothing)
            {
                Bits.Flip(row, errors.Detectors[error]);
                Bits.Flip(row[shotBytes..], errors.Observables[error]);
            }
        }
    }

    private void Decode()
    {
        fixed (
            byte* shots = rows,
                predicted = predictions
        )
        {
            decoder.Run(
                settings with
                {
                    Count = count,
                    Shots = shots,
                    ShotStride = shotBytes + predictionBytes,
                    Predictions = predicted,
                    PredictionStride = predictionBytes,
                },
                analyze: false
            );
        }
        settings.ThrowIfCancelled();
        for (int i = 0; i < count; i++)
        {
            if (!Row(i)[shotBytes..].SequenceEqual(predictions.AsSpan(i * predictionBytes, predictionBytes)))
            {
                wrong = (wrong.Count + 1, wrong.Weight + weights[i]);
            }
        }
        count = 0;
    }
}
