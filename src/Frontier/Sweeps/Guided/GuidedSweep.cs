using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using CommunityToolkit.HighPerformance;
using Frontier.Basics;

namespace Frontier.Sweeps.Guided;

/// <summary>
/// The paper's recursion over a <see cref="GuidedPlan"/>. The guide has chosen the columns, the order and the scores,
/// but the masses are the true odds, so each is a lower bound of its class's.
/// </summary>
[SkipLocalsInit]
internal sealed unsafe class GuidedSweep
{
    private const int Width = GuidedList.Width;

    /// <summary>How fast the window widens again once the cap has narrowed it, for each step with children.</summary>
    private const int Regrowth = 2;

    private readonly WorkMeter meter;
    private readonly Incumbents incumbents;
    private readonly GuidedList list = new();
    private readonly Prefixes prefixes = new();
    private readonly List<int> vectors = [];
    private Buffer<int> offers;
    private Buffer<Child> children;

    /// <summary>Δ as a score, the part of it that the cap now leaves, and the least that it has left.</summary>
    private int delta,
        window,
        leastWindow;

    /// <summary>
    /// The live survivors. Scores are relative to the best one's before the step, and <see cref="best"/> is that after it.
    /// </summary>
    private int alive,
        best;

    private double logScale;

    public GuidedSweep(WorkMeter meter) => (this.meter, incumbents) = (meter, new Incumbents(list));

    /// <summary>Whether the last sweep's best class owes its survival to being an incumbent.</summary>
    public bool WasSpared { get; private set; }

    /// <summary>Sweeps one shot, with so many <see cref="Incumbents"/>. Masses are relative to that of no error at all.</summary>
    public void Run(GuidedPlan plan, Pruning pruning, int numIncumbents, SweepResult result)
    {
        incumbents.Start(numIncumbents);
        result.Clear();
        prefixes.Clear();
        list.Start(plan.Planes);
        delta = window = leastWindow = Scores.OfDelta(pruning.Delta);
        (alive, best, logScale) = (1, 0, 0);
        (long listSizeSum, int peak, int steps) = (0, 1, 0);
        for (Move* step = plan.Moves; step < plan.Moves + plan.NumMoves && !result.Lost; step += step->Outcomes, steps++)
        {
            meter.Spend(alive);
            result.Lost = !Advance(plan, step, pruning.Cap);
            listSizeSum += alive;
            peak = Math.Max(peak, alive);
            if (meter.Traces)
            {
                result.ListSizes.Add(alive);
            }
        }
        meter.AddSweep(steps, listSizeSum, peak);
        result.Reach = (double)leastWindow / Scores.PerNat;
        if (!result.Lost)
        {
            Finish(plan, result.Classes);
            result.Supersedes = numIncumbents > 0 && incumbents.Count == numIncumbents;
        }
    }

    /// <summary>Returns false where no survivor is left.</summary>
    private bool Advance(GuidedPlan plan, Move* step, int cap)
    {
        int padded = (list.Count + Width - 1) & -Width,
            outcomes = step->Outcomes;
        offers = offers.AtLeast((long)(outcomes + 1) * padded);
        int top = Scores.Dead;
        for (int outcome = 0; outcome < outcomes; outcome++)
        {
            top = Math.Max(top, Rescore(step + outcome, plan.Touches, offers.Pointer, offers.Pointer + ((nint)(outcome + 1) * padded)));
        }
        if ((best = top) < GuidedPlan.Violated / 2)
        {
            return false;
        }
        incumbents.Follow(step, offers.Pointer, padded, best);
        Vector256<int> below = Vector256.Create(best - window - 1);
        int count = 0,
            kept = 0;
        for (int at = 0; at < padded; at += Width)
        {
            Vector256<int> score = Vector256.Load(offers.Pointer + at),
                stays = Vector256.GreaterThan(score, below);
            Vector256.ConditionalSelect(stays, score, Vector256.Create(Scores.Dead)).Store(list.Score + at);
            kept += BitOperations.PopCount(stays.ExtractMostSignificantBits());
            for (int outcome = 0; outcome < outcomes; outcome++)
            {
                int* offered = offers.Pointer + ((nint)(outcome + 1) * padded);
                for (
                    uint bits = Vector256.GreaterThan(Vector256.Load(offered + at), below).ExtractMostSignificantBits();
                    bits != 0;
                    bits &= bits - 1
                )
                {
                    int parent = at + BitOperations.TrailingZeroCount(bits);
                    Beget(count++, parent, offered[parent], step + outcome, plan);
                }
            }
        }
        alive = kept;
        count = Spare(plan, step, count);
        if (count > 0)
        {
            meter.Spend(count);
            Adopt(plan, count, inPlace: outcomes == 1);
            window = Math.Min(delta, window + Regrowth);
        }
        if (alive - incumbents.Count > cap)
        {
            ApplyCap(cap);
        }
        else if (list.Count > (2 * alive) + Width)
        {
            list.Compact(Scores.Dead, 0);
        }
        if (count > 0 && (children[0].Prefix.Mass is < 1e-30 or > 1e30 || prefixes.IsCrowded))
        {
            Tidy();
        }
        return true;
    }

    /// <summary>Scores every survivor without an outcome and with it, and returns the best.</summary>
    private int Rescore(Move* move, Touch* touches, int* without, int* with)
    {
        Touch* first = touches + move->FirstTouch,
            last = first + move->NumTouches;
        Vector256<int> top = Vector256.Create(Scores.Dead);
        Vector256<int> staying = Vector256.Create(move->Stays - best + (move->IsForced ? GuidedPlan.Violated : 0)),
            flipping = Vector256.Create(move->Flips - best);
        GuidedList list = this.list;
        for (int at = 0, end = list.Count; at < end; at += Width)
        {
            Vector256<int> score = Vector256.Load(list.Score + at),
                stays = score + staying,
                flips = score + flipping;
            for (Touch* touch = first; touch < last; touch++)
            {
                Vector256<int> set = (Vector256.Load(list.Plane(touch->Plane) + at) << (31 - touch->Bit)) >> 31;
                stays += set & Vector256.Create(touch->Stays);
                flips += set & Vector256.Create(touch->Flips);
            }
            stays.Store(without + at);
            flips.Store(with + at);
            top = Vector256.Max(top, Vector256.Max(stays, flips));
        }
        return Lanes.Greatest(top);
    }

    /// <summary>Brings back the incumbents' paths that fell below the window. Returns the new number of children.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Spare(GuidedPlan plan, Move* step, int count)
    {
        for (int i = 0; i < incumbents.Count; i++)
        {
            ref Incumbents.Incumbent incumbent = ref incumbents[i];
            if (
                incumbent.Score >= best - window
                || (i > 0 && (incumbent.Place, incumbent.Outcome) == (incumbents[0].Place, incumbents[0].Outcome))
            )
            {
                continue;
            }
            if (incumbent.Outcome < 0)
            {
                (list.Score[incumbent.Place], list.Prefixes[incumbent.Place].IsSpared) = (incumbent.Score, true);
                alive++;
            }
            else
            {
                Beget(count, incumbent.Place, incumbent.Score, step + incumbent.Outcome, plan);
                children[count++].Prefix.IsSpared = true;
            }
        }
        return count;
    }

    /// <summary>All children are listed before any is merged, since a parent may take in another's child.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Beget(int index, int parent, int score, Move* move, GuidedPlan plan)
    {
        if (index == children.Length)
        {
            children = children.Copy((2 * index) + 64);
        }
        Child* child = children.Pointer + index;
        child->Prefix = list.Prefixes[parent];
        child->Prefix.Mass = Math.Max(child->Prefix.Mass * move->Odds, double.Epsilon);
        child->Prefix.Hash ^= move->Hash;
        child->Prefix.Label ^= move->Label;
        child->Prefix.Traceback = prefixes.Extend(child->Prefix.Traceback, (int)(move - plan.Moves));
        child->Parent = parent;
        child->Score = score;
        child->Move = move;
    }

    /// <summary>
    /// Merges each child into the survivor of its residual, or gives it a place. An only child may take that of a pruned parent.
    /// </summary>
    private void Adopt(GuidedPlan plan, int count, bool inPlace)
    {
        GuidedList list = this.list;
        list.Expect(count);
        for (Child* child = children.Pointer, end = child + count; child < end; child++)
        {
            int* entry = list.Find(child->Prefix.Hash);
            int place = *entry;
            if (place >= 0)
            {
                int score = list.Score[place];
                list.Score[place] = prefixes.Merge(list.Prefixes + place, &child->Prefix)
                    ? Scores.Add(score, child->Score)
                    : Math.Max(score, child->Score);
                continue;
            }
            *entry = place = inPlace && list.Score[child->Parent] == Scores.Dead ? child->Parent : list.Copy(child->Parent);
            list.Prefixes[place] = child->Prefix;
            list.Score[place] = child->Score;
            for (Touch* touch = plan.Touches + child->Move->FirstTouch, last = touch + child->Move->NumTouches; touch < last; touch++)
            {
                list.Plane(touch->Plane)[place] ^= (touch->IsFlipped ? 1 : 0) << touch->Bit;
            }
            alive++;
        }
    }

    /// <summary>Narrows the window until the cap holds with some room to spare. Of those at its very edge, the earliest stay.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void ApplyCap(int cap)
    {
        int room = cap - (cap / 4),
            low = -Scores.PerNat * 32,
            high = delta,
            above = 0;
        // Merging may have lifted scores above the best. More than fit are within `high`, and no more than fit within `low`.
        while (high - low > 1)
        {
            int middle = low < 0 && high > 0 ? 0 : (low + high) >> 1,
                count = list.CountFrom(best - middle);
            (low, high, above) = count > room ? (low, middle, above) : (middle, high, count);
        }
        incumbents.Compact(best - high, room - above);
        alive = list.Count;
        window = Math.Max(high, 0);
        leastWindow = Math.Min(leastWindow, window);
    }

    /// <summary>Brings the masses back near 1, and frees the trails of the pruned.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Tidy()
    {
        list.Compact(Scores.Dead, 0);
        var survivors = new Span<Prefix>(list.Prefixes, list.Count);
        double heaviest = double.Epsilon;
        foreach (ref Prefix survivor in survivors)
        {
            heaviest = Math.Max(heaviest, survivor.Mass);
        }
        double factor = Rescaling.FactorFor(heaviest, ref logScale);
        foreach (ref Prefix survivor in survivors)
        {
            survivor.Mass = Math.Max(survivor.Mass * factor, double.Epsilon);
        }
        if (prefixes.IsCrowded)
        {
            prefixes.Collect(survivors);
        }
    }

    /// <summary>Every check is closed, so one residual is left.</summary>
    private void Finish(GuidedPlan plan, ClassList classes)
    {
        list.Compact(Scores.Dead, 0);
        Prefix last = list.Prefixes[0];
        WasSpared = last.IsSpared;
        for (int rank = 0; rank < (last.RivalRatio > 0 ? 2 : 1); rank++)
        {
            vectors.Clear();
            foreach (int move in prefixes.Read(last.Traceback, rank == 0 ? Prefixes.Empty : last.RivalChange))
            {
                if (plan.Moves[move].Column is >= 0 and int column)
                {
                    classes.Append(column);
                }
                else
                {
                    vectors.Add(~plan.Moves[move].Column);
                }
            }
            plan.Free.Expand(vectors.AsSpan(), classes);
            classes.Add(
                last.Label ^ (rank == 0 ? 0 : last.RivalLabel),
                logScale + Math.Log(last.Mass) + (rank == 0 ? 0 : Math.Log(last.RivalRatio))
            );
        }
        classes.Sort();
    }

    private struct Child
    {
        public Prefix Prefix;
        public Move* Move;
        public int Parent,
            Score;
    }
}
