using System.Runtime.InteropServices;

namespace Frontier.Interop;

// The fields are in Structs/NativeOptions.cs.
internal unsafe partial struct NativeOptions
{
    private static NativeOptions Defaults =>
        new()
        {
            Delta = double.NaN,
            MinDelta = double.NaN,
            Alpha = double.NaN,
        };

    public static void Initialize(NativeOptions* options, nuint size)
    {
        Arguments.Require(options, "options");
        Arguments.RequireStructSize(size, "frontier_options");
        NativeOptions defaults = Defaults with { Size = size };
        NativeMemory.Clear(options, size);
        NativeMemory.Copy(&defaults, options, Math.Min(size, (nuint)sizeof(NativeOptions)));
    }

    public static (DecoderOptions Options, ModelLimits Limits) Read(NativeOptions* source)
    {
        NativeOptions given = Arguments.ReadStruct(source, Defaults, "frontier_options");
        DecoderOptions options = new();
        options = options with
        {
            Preset = (Preset)given.Preset,
            Directions = (Directions)given.Directions,
            Committee = (Committee)given.Committee,
            Delta = double.IsNaN(given.Delta) ? null : given.Delta,
            MinDelta = double.IsNaN(given.MinDelta) ? null : given.MinDelta,
            Alpha = double.IsNaN(given.Alpha) ? null : given.Alpha,
            GapDepth = given.GapDepth == 0 ? null : given.GapDepth,
            Cap = given.Cap == 0 ? null : given.Cap,
            Order = ReadIndices(given.Order, given.OrderLength, "order"),
            Postselected = ReadIndices(given.Postselected, given.PostselectedLength, "postselected"),
            MemoryLimit = Or(given.MemoryLimit, options.MemoryLimit),
        };
        options.Validate(); // Before a long model is read in vain.
        ModelLimits limits = new();
        return (
            options,
            new ModelLimits
            {
                MaxDetectors = Or(given.MaxDetectors, limits.MaxDetectors),
                MaxObservables = Or(given.MaxObservables, limits.MaxObservables),
                MaxModelSize = Or(given.MaxModelSize, limits.MaxModelSize),
                MaxNesting = Or(given.MaxNesting, limits.MaxNesting),
            }
        );

        static long Or(long value, long standard) => value == 0 ? standard : value;
    }

    private static int[]? ReadIndices(int* indices, nuint length, string name)
    {
        Arguments.Require(indices, name, length > 0);
        return length > (nuint)Array.MaxLength
                ? throw new ArgumentException($"{name} has {length} entries, which is more than any model has.")
            : indices == null ? null
            : new ReadOnlySpan<int>(indices, (int)length).ToArray();
    }
}
