namespace Frontier.Shots;

/// <summary>Stim's formats for files of shots.</summary>
internal enum ShotFormat
{
    /// <summary>A line for each shot, with a 0 or 1 for each bit.</summary>
    ZeroOne,

    /// <summary>Each shot packed into whole bytes, lowest bit first.</summary>
    B8,

    /// <summary>A byte for each run of zeros before a one. A one past the last bit ends the shot.</summary>
    R8,

    /// <summary>Groups of 64 shots, with eight bytes for each bit.</summary>
    Ptb64,

    /// <summary>A line for each shot, with the indices of its ones between commas.</summary>
    Hits,

    /// <summary>A line such as <c>shot D3 L0</c> for each shot.</summary>
    Dets,
}

/// <summary>The names that Stim gives its formats.</summary>
internal static class ShotFormats
{
    /// <summary>In the order of <see cref="ShotFormat"/>.</summary>
    public static readonly string[] Names = ["01", "b8", "r8", "ptb64", "hits", "dets"];

    public static string Name(this ShotFormat format) => Names[(int)format];
}
