using System.Diagnostics.CodeAnalysis;
using System.Runtime;
using System.Runtime.CompilerServices;

namespace Frontier.Interop;

/// <summary>What the library's own runtime needs before the first call.</summary>
internal static class Startup
{
    /// <summary>
    /// Turns off background collections, whose thread a forked child would not have. The project's setting
    /// ConcurrentGarbageCollection would too, but .NET 10 then leaves the last page of its table of regions unmapped,
    /// and a heap that fills up under <c>ulimit -v</c> crashes where it should throw.
    /// </summary>
    [ModuleInitializer]
    [SuppressMessage("Usage", "CA2255", Justification = "A native library has a runtime to itself.")]
    internal static void CollectInTheForeground() => GCSettings.LatencyMode = GCLatencyMode.Batch;
}
