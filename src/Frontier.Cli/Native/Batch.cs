using Frontier.Shots;

namespace Frontier.Cli.Native;

/// <summary>The buffers of one call of the library, used again for the next.</summary>
internal sealed class Batch
{
    /// <summary><c>FRONTIER_SHOT_DISCARDED</c>.</summary>
    public const byte Discarded = 3;

    private const int MostShots = 1 << 16,
        MostBytes = 1 << 23;

    public Batch(ShotLayout shots, int observables, bool withConfidence)
    {
        ShotBytes = shots.Bytes;
        PredictionBytes = new ShotLayout(0, observables).Bytes;
        long bytes = 1L + ShotBytes + PredictionBytes + (withConfidence ? 16L * observables : 0);
        Capacity = (int)Math.Clamp(MostBytes / bytes, 1, MostShots);
        Shots = new byte[Capacity * ShotBytes];
        Predictions = new byte[Capacity * PredictionBytes];
        Status = new byte[Capacity];
        Confidence = withConfidence ? new Confidence(Capacity, observables) : null;
    }

    public int Capacity { get; }

    public int ShotBytes { get; }

    public int PredictionBytes { get; }

    public byte[] Shots { get; }

    public byte[] Predictions { get; }

    public byte[] Status { get; }
    public Confidence? Confidence { get; }

    public int Count { get; set; }

    public int Impossible { get; set; }

    public int NoPath { get; set; }

    public int Unsettled { get; set; }

    public double ExpectedMistakes { get; set; }

    public bool IsDiscarded(int index) => Status[index] == Discarded;

    public ReadOnlySpan<byte> Shot(int index) => Shots.AsSpan(index * ShotBytes, ShotBytes);

    public ReadOnlySpan<byte> Prediction(int index) => Predictions.AsSpan(index * PredictionBytes, PredictionBytes);
}

/// <summary>The arrays of <c>frontier_batch</c>, with an entry for each shot.</summary>
internal sealed class Confidence(int capacity, int observables)
{
    public double[] Gap { get; } = new double[capacity];

    public byte[] GapIsBound { get; } = new byte[capacity];

    public byte[] Settled { get; } = new byte[capacity];

    public double[] Risk { get; } = new double[capacity];

    public double[] LogEvidence { get; } = new double[capacity];

    public int[] Rung { get; } = new int[capacity];

    public double[] MeanListSize { get; } = new double[capacity];

    public int[] PeakListSize { get; } = new int[capacity];

    public long[] Transitions { get; } = new long[capacity];

    /// <summary>An entry for each observable of each shot.</summary>
    public double[] Flips { get; } = new double[capacity * observables];

    /// <inheritdoc cref="Flips"/>
    public double[] ObservableGaps { get; } = new double[capacity * observables];
}
