using System.Numerics;
using System.Runtime.InteropServices;

namespace Frontier.Interop;

/// <summary>Checks of what C callers pass. Each throws an exception that names the argument.</summary>
internal static unsafe class Arguments
{
    /// <summary>A struct that claims to be larger than this has an uninitialised size.</summary>
    private const int MostStructBytes = 4096;

    /// <summary>Refuses a null pointer, unless there is nothing to point at.</summary>
    public static void Require(void* pointer, string name, bool needed = true)
    {
        if (pointer == null && needed)
        {
            throw new ArgumentException($"{name} is NULL.");
        }
    }

    public static ReadOnlySpan<byte> Text(byte* text, nuint length)
    {
        Require(text, "text", length > 0);
        return length <= int.MaxValue
            ? new ReadOnlySpan<byte>(text, (int)length)
            : throw new ModelException($"the text has {length} bytes, and the most is {int.MaxValue}. Fold its rounds into repeat blocks.");
    }

    public static void RequireCapacity(nuint capacity, long needed, string name)
    {
        if (capacity < (ulong)needed)
        {
            throw new ShortBufferException($"{name} has room for {capacity}, but {needed} are needed.");
        }
    }

    /// <summary>Checks that a buffer holds its rows, and returns a stride that is safe to multiply.</summary>
    public static long RequireRows(byte* rows, nuint length, nuint stride, nuint count, int rowBytes, string name)
    {
        if (count == 0 || rowBytes == 0)
        {
            return 0;
        }
        Require(rows, name);
        if (count > 1 && stride < (nuint)rowBytes)
        {
            throw new ShortBufferException($"the stride of {name} is {stride} bytes, but a row has {rowBytes}.");
        }
        UInt128 needed = ((UInt128)(count - 1) * stride) + (uint)rowBytes;
        if (needed > length)
        {
            throw new ShortBufferException($"{name} has {length} bytes, but {count} rows of {rowBytes} bytes need {needed}.");
        }
        if (needed > (ulong)nint.MaxValue)
        {
            throw new ArgumentException($"{name} would take {needed} bytes, which no buffer has.");
        }
        return count > 1 ? (long)stride : 0;
    }

    /// <summary>Checks where some lists begin, and returns the length of all of them.</summary>
    public static long RequireStarts(long* starts, nuint count, string name)
    {
        Require(starts, name, count > 0);
        if (count > (ulong)nint.MaxValue / sizeof(long))
        {
            throw new ArgumentException($"{name} would have {count} lists, which no buffer holds.");
        }
        if (count > 0 && starts[0] != 0)
        {
            throw new ArgumentException($"{name} begins with {starts[0]}, not with 0.");
        }
        for (nuint i = 0; i < count; i++)
        {
            if (starts[i + 1] < starts[i] || starts[i + 1] - starts[i] > Array.MaxLength)
            {
                throw new ArgumentException($"{name} goes from {starts[i]} to {starts[i + 1]} at list {i}, which is no length of a list.");
            }
        }
        return count == 0 ? 0 : starts[count];
    }

    public static void RequireStructSize(nuint size, string name)
    {
        if (size == 0 || size > MostStructBytes || size % (nuint)sizeof(nuint) != 0)
        {
            throw new ArgumentException($"the size of {name} is given as {size}. Set it to sizeof({name}).");
        }
    }

    /// <summary>
    /// Copies a struct that begins with its size. Fields that an older caller lacks keep their defaults. Those of a newer
    /// caller that are unknown here must be zero, since what they ask for would not happen.
    /// </summary>
    public static T ReadStruct<T>(T* source, T defaults, string name)
        where T : unmanaged
    {
        if (source == null)
        {
            return defaults;
        }
        nuint size = *(nuint*)source;
        RequireStructSize(size, name);
        var bytes = new ReadOnlySpan<byte>(source, (int)size);
        int known = Math.Min(bytes.Length, sizeof(T));
        if (bytes[known..].ContainsAnyExcept((byte)0))
        {
            throw new ArgumentException($"{name} sets a field past byte {known}, which this version of the library does not know.");
        }
        bytes[..known].CopyTo(new Span<byte>(&defaults, sizeof(T)));
        return defaults;
    }

    /// <summary>Fills a struct that begins with its size, as far as the caller's version of it goes.</summary>
    public static void WriteStruct<T>(T* target, T value)
        where T : unmanaged =>
        NativeMemory.Copy((nuint*)&value + 1, (nuint*)target + 1, Math.Min(*(nuint*)target, (nuint)sizeof(T)) - (nuint)sizeof(nuint));

    /// <summary>Checks such a struct before the work that fills it.</summary>
    public static void RequireStruct(void* target, string name)
    {
        Require(target, name);
        RequireStructSize(*(nuint*)target, name);
    }

    /// <summary>Writes an output that the caller may have left out.</summary>
    public static void Put(nuint* output, int value)
    {
        if (output != null)
        {
            *output = (nuint)value;
        }
    }

    public static nint NewHandle(object target) => GCHandle.ToIntPtr(GCHandle.Alloc(target));

    public static T Target<T>(nint handle, string name)
        where T : class
    {
        Require((void*)handle, name);
        return GCHandle.FromIntPtr(handle).Target as T ?? throw new ArgumentException($"{name} is no frontier_{name}.");
    }

    public static void FreeHandle(nint handle)
    {
        if (handle != 0)
        {
            GCHandle.FromIntPtr(handle).Free();
        }
    }

    /// <summary>Tells a reader's caller how many entries there are, and returns how many to write.</summary>
    public static int Offer(int entries, bool wanted, nuint capacity, nuint* count)
    {
        Require(count, "count");
        *count = (nuint)entries;
        int written = wanted ? entries : 0;
        RequireCapacity(capacity, written, "the output");
        return written;
    }

    public static void Copy<TValue, T>(IReadOnlyList<TValue> values, T* output, nuint capacity, nuint* count)
        where TValue : INumberBase<TValue>
        where T : unmanaged, INumberBase<T>
    {
        int entries = Offer(values.Count, output != null, capacity, count);
        for (int i = 0; i < entries; i++)
        {
            output[i] = T.CreateTruncating(values[i]);
        }
    }
}
