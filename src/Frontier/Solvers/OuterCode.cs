using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Sweeps;

namespace Frontier.Solvers;

/// <summary>
/// Chooses a class in each patch so that together they give the hubs. It is the paper's recursion again, with a patch for a step and the
/// hubs' parities for the state. What the patches have not seen, and what is let go here, goes through the same recursion as one sum for
/// each state. So it counts only where it can give the hubs, and nothing is dropped without lowering the bound on the gap.
/// </summary>
internal sealed class OuterCode
{
    /// <summary>The most states that are kept, and about the most paths in all of them.</summary>
    private const int MostPaths = 1024;

    /// <summary>The most paths that are kept in one state, and the most classes that are taken of one patch.</summary>
    private const int MostClasses = 32;

    private readonly Patch[] patches;
    private readonly WorkMeter meter;

    /// <summary>For each patch, the hubs that no later one touches.</summary>
    private readonly ulong[] closed;

    /// <summary>
    /// For each patch, the hubs by which a rival may differ from its best class, with the log of the share of rivals that do.
    /// </summary>
    private readonly (ulong Hubs, double LogShare)[][] shifts;

    /// <summary>Those from <see cref="level"/> on end at the last patch taken.</summary>
    private readonly List<Path> paths = [];

    private readonly Dictionary<Effect, int> pathOfEffect = [];
    private readonly List<(double Rank, ulong Hubs)> ranked = [];
    private Dictionary<ulong, State> states = [],
        next = [];
    private Mass dropped;
    private int level;

    public OuterCode(Patch[] patches, WorkMeter meter)
    {
        (this.patches, this.meter) = (patches, meter);
        closed = new ulong[patches.Length];
        closed[^1] = ulong.MaxValue;
        for (int i = patches.Length - 2; i >= 0; i--)
        {
            closed[i] = closed[i + 1] & ~patches[i + 1].Hubs;
        }
        shifts = Array.ConvertAll(patches, ShiftsOf);
    }

    /// <summary>
    /// Lists the classes that give the hubs, and returns the unlisted ones. Masses are relative to the patches' best classes.
    /// </summary>
    /// <param name="results">Each patch's, with some class.</param>
    /// <param name="parities">The hubs that have fired.</param>
    /// <param name="classes">Gets the classes of the whole part, likeliest first.</param>
    public Mass Solve(PartResult[] results, ulong parities, ClassList classes)
    {
        paths.Clear();
        paths.Add(new Path { Parent = -1 });
        states.Clear();
        states[0] = new State { Listed = new Mass(0, 0) };
        (level, dropped) = (0, Mass.None);
        for (int patch = 0; patch < patches.Length; patch++)
        {
            Take(patch, results[patch], parities);
        }
        for (int index = level; index < paths.Count; index++)
        {
            Path path = paths[index];
            for (int patch = patches.Length - 1; patch >= 0; patch--, path = paths[path.Parent])
            {
                foreach (int column in results[patch].Classes.Correction(path.Class))
                {
                    classes.Append(patches[patch].Columns[column]);
                }
            }
            classes.Add(paths[index].Effect.Label, paths[index].LogMass);
        }
        return states.TryGetValue(parities, out State last) ? last.Unlisted + dropped : dropped;
    }

    private static (ulong Hubs, double LogShare)[] ShiftsOf(Patch patch)
    {
        HashSet<ulong> span = [0];
        foreach (Effect effect in patch.Basis)
        {
            span.UnionWith([.. span.Select(hubs => hubs ^ effect.Hubs)]);
        }
        double numClasses = Math.Pow(2, patch.Basis.Length);
        return
        [
            .. from hubs in span.Order()
            let rivals = (numClasses / span.Count) - (hubs == 0 ? 1 : 0)
            where rivals > 0
            select (hubs, Math.Log(rivals / (numClasses - 1))),
        ];
    }

    private void Take(int patch, PartResult result, ulong parities)
    {
        (ClassList classes, int first, int end) = (result.Classes, level, paths.Count);
        level = end;
        next.Clear();
        pathOfEffect.Clear();
        var unseen = new Mass(Math.Log(result.Evidence.UnseenOdds), -result.Evidence.GapBound);
        if (classes.Count == Math.Pow(2, patches[patch].Basis.Length))
        {
            // Every class is listed, so what is unseen is part of them, and matters only to the gap of one beyond the bound.
            bool isBeyond = classes[0].LogMass - classes[classes.Count - 1].LogMass > result.Evidence.GapBound;
            unseen = isBeyond ? unseen with { LogTotal = double.NegativeInfinity } : Mass.None;
        }
        for (int i = 0; i < classes.Count; i++)
        {
            (Effect effect, double logMass) = (patches[patch].EffectOf(classes[i].Label), classes[i].LogMass - classes[0].LogMass);
            meter.Tick(end - first + states.Count);
            foreach ((ulong hubs, State state) in states)
            {
                AddUnlisted(
                    hubs ^ effect.Hubs,
                    (i < MostClasses ? state.Unlisted : state.Unlisted + state.Listed) * new Mass(logMass, logMass)
                );
            }
            for (int parent = first; parent < end && i < MostClasses; parent++)
            {
                if (Fits(paths[parent].Effect.Hubs ^ effect.Hubs))
                {
                    AddPath(new Path(paths[parent].Effect ^ effect, paths[parent].LogMass + logMass, parent, i));
                }
            }
        }
        ulong best = patches[patch].EffectOf(classes[0].Label).Hubs;
        foreach ((ulong hubs, State state) in states)
        {
            foreach ((ulong shift, double logShare) in shifts[patch])
            {
                AddUnlisted(hubs ^ best ^ shift, (state.Unlisted + state.Listed) * unseen * new Mass(logShare, 0));
            }
        }
        (states, next) = (next, states);
        Prune();

        bool Fits(ulong hubs) => ((hubs ^ parities) & closed[patch]) == 0;

        void AddUnlisted(ulong hubs, Mass mass)
        {
            if (Fits(hubs) && mass != Mass.None)
            {
                StateOf(next, hubs).Unlisted += mass;
            }
        }
    }

    private static ref State StateOf(Dictionary<ulong, State> all, ulong hubs)
    {
        ref State state = ref CollectionsMarshal.GetValueRefOrAddDefault(all, hubs, out bool exists);
        state = exists ? state : new State();
        return ref state;
    }

    private void AddPath(Path path)
    {
        ref int index = ref CollectionsMarshal.GetValueRefOrAddDefault(pathOfEffect, path.Effect, out bool exists);
        if (exists)
        {
            Path old = paths[index];
            paths[index] = (path.LogMass > old.LogMass ? path : old) with { LogMass = ClassList.LogAdd(old.LogMass, path.LogMass) };
            return;
        }
        index = paths.Count;
        paths.Add(path);
        StateOf(next, path.Effect.Hubs);
    }

    /// <summary>A state keeps at least two paths, so that the runner-up is among those kept.</summary>
    private void Prune()
    {
        int most = Math.Clamp(MostPaths / Math.Max(states.Count, 1), 2, MostClasses);
        paths.AsSpan()[level..].Sort();
        int kept = level;
        for (int index = level; index < paths.Count; index++)
        {
            ref State state = ref StateOf(states, paths[index].Effect.Hubs);
            var mass = new Mass(paths[index].LogMass, paths[index].LogMass);
            if (state.NumPaths++ < most)
            {
                state.Listed += mass;
                paths[kept++] = paths[index];
            }
            else
            {
                state.Unlisted += mass;
            }
        }
        CollectionsMarshal.SetCount(paths, kept);
        if (states.Count > MostPaths)
        {
            DropStates();
        }
    }

    private void DropStates()
    {
        ranked.Clear();
        foreach ((ulong hubs, State state) in states)
        {
            ranked.Add((-(state.Listed + state.Unlisted).LogBest, hubs));
        }
        ranked.Sort();
        foreach ((_, ulong hubs) in ranked.AsSpan()[MostPaths..])
        {
            states.Remove(hubs, out State state);
            dropped += state.Listed + state.Unlisted;
        }
        int kept = level;
        foreach (Path path in paths.AsSpan()[level..])
        {
            if (states.ContainsKey(path.Effect.Hubs))
            {
                paths[kept++] = path;
            }
        }
        CollectionsMarshal.SetCount(paths, kept);
    }

    /// <summary>The log of some classes' expected total mass, and a bound on the log mass of any one of them.</summary>
    internal readonly record struct Mass(double LogTotal, double LogBest)
    {
        public static Mass None => new(double.NegativeInfinity, double.NegativeInfinity);

        public static Mass operator +(Mass a, Mass b) => new(ClassList.LogAdd(a.LogTotal, b.LogTotal), Math.Max(a.LogBest, b.LogBest));

        public static Mass operator *(Mass a, Mass b) => new(a.LogTotal + b.LogTotal, a.LogBest + b.LogBest);
    }

    /// <summary>A class for each patch so far: the last one's, and the path of the others.</summary>
    private readonly record struct Path(Effect Effect, double LogMass, int Parent, int Class) : IComparable<Path>
    {
        public int CompareTo(Path other) =>
            (-LogMass, Effect.Hubs, Effect.Label).CompareTo((-other.LogMass, other.Effect.Hubs, other.Effect.Label));
    }

    private struct State()
    {
        public Mass Listed = Mass.None,
            Unlisted = Mass.None;
        public int NumPaths;
    }
}
