namespace Frontier;

/// <summary>What became of one shot. The numbers are those of the C interface.</summary>
public enum ShotStatus : byte
{
    /// <summary>The sweep kept at least one class.</summary>
    Ok = 0,

    /// <summary>No set of errors gives this syndrome. The prediction is zeros.</summary>
    Impossible = 1,

    /// <summary>
    /// Pruning lost every path. The escalating presets predict from a valid but unlikely correction, and
    /// <c>paper</c> predicts zeros.
    /// </summary>
    NoPath = 2,

    /// <summary>A detector that is post-selected has fired. Nothing was searched, and the prediction is zeros.</summary>
    Discarded = 3,
}
