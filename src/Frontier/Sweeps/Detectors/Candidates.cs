using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Frontier.Basics;
using Frontier.Sweeps.DetectorPlans;

namespace Frontier.Sweeps.Detectors;

/// <summary>One boundary state. Its residual follows it in memory, a bit for each slot.</summary>
internal unsafe struct Survivor
{
    /// <summary>The summed odds of its prefixes, over the scale of its list.</summary>
    public double Mass;

    /// <summary>
    /// Stands for the residual and the label in merging. Two different ones share a hash with probability 2^-64.
    /// </summary>
    public ulong Hash;

    /// <summary>Its prefix, and within a step the survivor that a child descends from.</summary>
    public int Traceback,
        Parent;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong* Key(Survivor* survivor) => (ulong*)(survivor + 1);
}

/// <summary>A candidate as the present step sees it: a survivor, and some of the step's columns.</summary>
internal struct Subset
{
    public ulong Lit,
        Columns,
        Barred;

    /// <summary>Its score, whether the closing pivot is lit or not.</summary>
    public int Score;
}

/// <summary>The detector sweep's frontier: the survivors, and within a step their children after them.</summary>
internal sealed unsafe class Candidates<TWidth>
    where TWidth : struct, IKeyWidth
{
    /// <summary>The candidates that share a mask of bits.</summary>
    public const int Batch = 64;

    /// <summary>So many survivors are quicker read than their summary is patched.</summary>
    private const int ShortList = 4;

    /// <summary>A wide key is padded to whole vectors of so many words.</summary>
    private const int VectorWords = 4;

    /// <summary>The survivors, and the candidates of this step: the survivors, and then their subsets.</summary>
    public int Count,
        Total;

    /// <summary>The best score after this step so far. What is more than the window below it is pruned.</summary>
    public int Best;

    /// <summary>Δ as a score, the part of it that the cap now leaves, and the least that it has left.</summary>
    public int Delta,
        Window,
        LeastWindow;

    public int Cap;

    /// <summary>The step's neighbours that are lit in some survivor or kept child, and those that are lit in all.</summary>
    public ulong LitInAny,
        LitInAll;

    /// <summary>The log of the unit of the masses.</summary>
    public double LogScale;

    private readonly int words;
    private readonly Buffer<ulong> summary;
    private Buffer<byte> survivors;
    private Buffer<int> scores,
        promises;
    private Buffer<Subset> subsets;

    public Candidates(int words)
    {
        this.words = (words + VectorWords - 1) & -VectorWords;
        summary = new Buffer<ulong>(2 * Words);
        Reserve(100);
    }

    public Traceback Traceback { get; } = new();

    public int Capacity { get; private set; }

    /// <summary>The scores lie apart from the survivors, to be compared in vectors.</summary>
    public int* Score => scores.Pointer;

    /// <summary>The most that a child of each candidate can score.</summary>
    public int* Promises => promises.Pointer;

    public Subset* Subsets => subsets.Pointer;

    /// <summary>At least the slots that are lit in some survivor, and then at least those that are lit in some but not in all.</summary>
    public ulong* Summary => summary.Pointer;

    public int Words
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => TWidth.Words > 0 ? TWidth.Words : words;
    }

    /// <summary>Whether the summary shows that no survivor has anything lit.</summary>
    public bool IsAllDark
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            ulong any = 0;
            for (int w = 0; w < Words && (TWidth.Words > 0 || any == 0); w++)
            {
                any |= Summary[w];
            }
            return any == 0;
        }
    }

    /// <summary>The bytes from one candidate to the next.</summary>
    public nint Size
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => sizeof(Survivor) + (Words * sizeof(ulong));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Survivor* At(nint index) => (Survivor*)(survivors.Pointer + (index * Size));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Survivor* Next(Survivor* survivor) => (Survivor*)((byte*)survivor + Size);

    /// <summary>A key's lit neighbours, in a step's own numbering.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong NeighboursOf(ulong* key, Step* step)
    {
        ulong lit = 0;
        for (int i = Step.NumWords<TWidth>(step) - 1; i >= 0; i--)
        {
            (int word, ulong mask) = Step.WordAt<TWidth>(step, i);
            lit = (lit << BitOperations.PopCount(mask)) | Keys.Gather(key[word], mask);
        }
        return lit;
    }

    /// <summary>Gives a child its parent's key, with some of a step's neighbours flipped.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Flip(Survivor* child, Survivor* parent, Step* step, ulong flips)
    {
        if (TWidth.Words == 0)
        {
            CopyKey(parent, child);
        }
        for (int i = 0; i < Step.NumWords<TWidth>(step); i++)
        {
            (int word, ulong mask) = Step.WordAt<TWidth>(step, i);
            Survivor.Key(child)[word] = Survivor.Key(parent)[word] ^ Keys.Scatter(flips, mask);
            flips >>= BitOperations.PopCount(mask);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CopyKey(Survivor* from, Survivor* to)
    {
        for (int w = 0; w < TWidth.Words; w++)
        {
            Survivor.Key(to)[w] = Survivor.Key(from)[w];
        }
        for (int w = 0; TWidth.Words == 0 && w < words; w += VectorWords)
        {
            Vector256.Load(Survivor.Key(from) + w).Store(Survivor.Key(to) + w);
        }
    }

    /// <summary>Leaves one survivor, the empty prefix.</summary>
    public void Start(Pruning pruning, bool blends)
    {
        Traceback.Clear(blends);
        *At(0) = new Survivor { Mass = 1, Traceback = Traceback.Root };
        Score[0] = 0;
        for (int w = 0; w < Words; w++)
        {
            Survivor.Key(At(0))[w] = summary[w] = summary[Words + w] = 0;
        }
        PruneBy(pruning);
        (Count, LeastWindow, LogScale) = (1, Window, 0);
    }

    public void PruneBy(Pruning pruning)
    {
        Delta = Window = Scores.OfDelta(pruning.Delta);
        Cap = pruning.Cap;
    }

    /// <summary>The survivor of the best score.</summary>
    public int Leader()
    {
        int leader = 0;
        for (int i = 1; i < Count; i++)
        {
            leader = Score[i] > Score[leader] ? i : leader;
        }
        return leader;
    }

    /// <summary>Flips a slot that is the same in all survivors, and counts it as lit. Hashes are only compared, so they may stay.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Toggle(int slot)
    {
        summary[slot >> 6] |= 1UL << slot;
        for (nint i = 0; i < Count; i++)
        {
            Survivor.Key(At(i))[slot >> 6] ^= 1UL << slot;
        }
    }

    /// <summary>
    /// Brings the <see cref="Summary"/> up to date after a step. A long list is not read again: the step changed only its neighbours,
    /// so what was noted of the other slots still covers them.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Summarise(Step* step)
    {
        if (Count <= ShortList)
        {
            Summarise();
            return;
        }
        ulong any = LitInAny & ~(1UL << step->Closing),
            varied = any & ~LitInAll;
        for (int i = 0; i < Step.NumWords<TWidth>(step); i++)
        {
            (int word, ulong mask) = Step.WordAt<TWidth>(step, i);
            Summary[word] = (Summary[word] & ~mask) | Keys.Scatter(any, mask);
            Summary[Words + word] = (Summary[Words + word] & ~mask) | Keys.Scatter(varied, mask);
            (any, varied) = (any >> BitOperations.PopCount(mask), varied >> BitOperations.PopCount(mask));
        }
    }

    /// <summary>Makes the <see cref="Summary"/> exact.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Summarise()
    {
        for (int w = 0; w < TWidth.Words; w++)
        {
            (ulong any, ulong all) = (0, ulong.MaxValue);
            Survivor* survivor = At(0);
            for (int i = Count; i > 0; i--, survivor = Next(survivor))
            {
                any |= Survivor.Key(survivor)[w];
                all &= Survivor.Key(survivor)[w];
            }
            (Summary[w], Summary[Words + w]) = (any, any ^ all);
        }
        for (int w = 0; TWidth.Words == 0 && w < words; w += VectorWords)
        {
            (Vector256<ulong> any, Vector256<ulong> all) = (default, Vector256<ulong>.AllBitsSet);
            Survivor* survivor = At(0);
            for (int i = Count; i > 0; i--, survivor = Next(survivor))
            {
                any |= Vector256.Load(Survivor.Key(survivor) + w);
                all &= Vector256.Load(Survivor.Key(survivor) + w);
            }
            any.Store(Summary + w);
            (any ^ all).Store(Summary + words + w);
        }
    }

    /// <summary>If the best survivor has nothing lit, drops all that have.</summary>
    public bool KeepDark()
    {
        if (!IsDark(At(Leader())))
        {
            return false;
        }
        int kept = 0;
        for (int i = 0; i < Count; i++)
        {
            if (IsDark(At(i)))
            {
                *At(kept++) = *At(i);
            }
        }
        Count = kept;
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Reserve(int size)
    {
        Capacity = (int)BitOperations.RoundUpToPowerOf2((uint)size + 1);
        (survivors, subsets) = (survivors.Copy(Capacity * Size), subsets.Copy(Capacity));
        (scores, promises) = (scores.Copy(Capacity + Lanes.Group), promises.Copy(Capacity + Lanes.Group));
    }

    private bool IsDark(Survivor* survivor) => !new Span<ulong>(Survivor.Key(survivor), Words).ContainsAnyExcept(0UL);
}
