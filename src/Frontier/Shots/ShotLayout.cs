namespace Frontier.Shots;

/// <summary>What a row holds: the detectors and then the observables, packed as in b8 with no gap between them.</summary>
internal readonly record struct ShotLayout(int Detectors, int Observables)
{
    public int Bits => checked(Detectors + Observables);

    public int Bytes => (int)((Bits + 7L) / 8);

    /// <summary>Whether shots take no bytes at all, so that a file does not show how many there are.</summary>
    public bool IsEmptyIn(ShotFormat format) => Bits == 0 && format is (ShotFormat.B8 or ShotFormat.Ptb64);

    /// <summary>Packs the observables of a row into a row of their own.</summary>
    public void CopyObservables(ReadOnlySpan<byte> row, Span<byte> observables)
    {
        observables.Clear();
        for (int i = 0; i < Observables; i++)
        {
            if (PackedBits.Get(row, Detectors + i))
            {
                PackedBits.Set(observables, i);
            }
        }
    }

    /// <summary>Such as "25 bits (24 detectors and 1 observable)".</summary>
    public override string ToString()
    {
        string detectors = Plural.Of(Detectors, "detector"),
            observables = Plural.Of(Observables, "observable");
        return Plural.Of(Bits, "bit")
            + (Detectors, Observables) switch
            {
                (0, 0) => "",
                (_, 0) => $" ({detectors})",
                (0, _) => $" ({observables})",
                _ => $" ({detectors} and {observables})",
            };
    }
}
