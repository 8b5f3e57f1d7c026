using System.Text;
using Frontier.Basics;

namespace Frontier.Dem;

/// <summary>Says what a line that is no DEM instruction probably is.</summary>
internal static class SpellingHint
{
    public const string Circuit =
        "this looks like a Stim circuit, not a detector error model. "
        + "Convert it with circuit.detector_error_model() or `stim analyze_errors`.";

    private static readonly string[] Gates =
    [
        "QUBIT_COORDS",
        "SHIFT_COORDS",
        "OBSERVABLE_INCLUDE",
        "TICK",
        "R",
        "RX",
        "RY",
        "RZ",
        "M",
        "MX",
        "MY",
        "MZ",
        "MR",
        "MRX",
        "MRY",
        "MRZ",
        "MPP",
        "MPAD",
        "MXX",
        "MYY",
        "MZZ",
        "I",
        "H",
        "S",
        "X",
        "Y",
        "Z",
        "CX",
        "CY",
        "CZ",
        "CNOT",
        "SWAP",
        "E",
        "X_ERROR",
        "Y_ERROR",
        "Z_ERROR",
        "DEPOLARIZE1",
        "DEPOLARIZE2",
        "PAULI_CHANNEL_1",
        "PAULI_CHANNEL_2",
    ];

    /// <summary>The cause, or null where <paramref name="rest"/> does not even start with a word.</summary>
    public static string? Explain(ReadOnlySpan<byte> name, ReadOnlySpan<byte> rest)
    {
        string word = Encoding.ASCII.GetString(name[..Math.Min(name.Length, 40)]);
        ReadOnlySpan<byte> line = rest.TrimEnd("\r\n"u8);
        if (Compression.Of(rest) is { } compression)
        {
            return $"this is {compression.Description}.";
        }
        if (
            Gates.Contains(word, StringComparer.OrdinalIgnoreCase)
            && rest[name.Length..] is [] or [(byte)' ' or (byte)'(' or (byte)'[' or 10 or 13, ..]
        )
        {
            return Circuit;
        }
        if (
            line.Length < 4096
            && !line.ContainsAny("\r\n\0"u8)
            && (line.ContainsAny("/\\"u8) || line.EndsWith(".dem"u8) || line.EndsWith(".txt"u8) || line.EndsWith(".stim"u8))
        )
        {
            return $"'{Encoding.UTF8.GetString(line)}' looks like a path, not the text of a model. "
                + "To read a file, use from_detector_error_model_file.";
        }
        if (word == "shot" || (word.Length > 0 && !name.ContainsAnyExcept("01"u8)))
        {
            return "this looks like a file of shots, not a detector error model.";
        }
        return word.Length == 0
            ? null
            : $"'{word}' is no instruction. A model has error, detector, logical_observable, shift_detectors and repeat.";
    }
}
