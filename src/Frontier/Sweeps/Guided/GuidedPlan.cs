using System.Runtime.CompilerServices;
using Frontier.Basics;
using Frontier.BeliefPropagation;
using Frontier.Models;

namespace Frontier.Sweeps.Guided;

/// <summary>One check as an outcome of a step sees it.</summary>
internal struct Touch
{
    /// <summary>The check's plane of the keys, and its bit there.</summary>
    public int Plane,
        Bit;

    /// <summary>What a survivor whose bit is set scores beyond one whose bit is clear: without the outcome, and with it.</summary>
    public int Stays,
        Flips;

    /// <summary>Whether the outcome flips the check. Another outcome of the same factor may.</summary>
    public bool IsFlipped;

    /// <summary>While planning: the check, and the probability that the outcome flips it.</summary>
    public int Check;

    public float Probability;
}

/// <summary>One outcome of a factor. The outcomes of a step lie together, and all list the same checks.</summary>
internal struct Move
{
    public double Odds;
    public ulong Hash,
        Label;

    /// <summary>The column, or the complement of a vector of <see cref="FreeColumns"/>.</summary>
    public int Column;

    public int FirstTouch,
        NumTouches;

    /// <summary>What a survivor with no bit set gains: without the outcome, and with it.</summary>
    public int Stays,
        Flips;

    /// <summary>At a step's first move, how many it has.</summary>
    public int Outcomes;

    /// <summary>Whether "nothing happens" is no outcome of the step.</summary>
    public bool IsForced;

    /// <summary>A bit for each of the <see cref="Incumbents"/> whose correction has this column.</summary>
    public byte Incumbents;
}

/// <summary>
/// The steps of one shot's sweep. A key holds the parity of the columns chosen so far, and the syndrome is folded into
/// the scores, so that opening and closing a check cost nothing. A lit check scores α times the log odds that the later
/// columns flip it, as the guide has them.
/// </summary>
[SkipLocalsInit]
internal sealed unsafe class GuidedPlan(Part part, byte[] incumbents)
{
    /// <summary>The score of a check that closes lit. Those of <see cref="MostTouches"/> checks cannot overflow.</summary>
    public const int Violated = -(1 << 16);

    public const int MostTouches = 4096;

    /// <summary>Rounding leaves an error of ½ that was merged with others this close to even odds.</summary>
    private const double Even = 1e-12;

    private readonly int[]? factorOf = part.FactorStarts is null
        ? null
        :
        [
            .. Enumerable
                .Range(0, part.NumFactors)
                .SelectMany(factor => Enumerable.Repeat(factor, part.ColumnsOf(factor).End - part.ColumnsOf(factor).First)),
        ];

    private Buffer<Move> moves;
    private Buffer<Touch> touches;
    private Buffer<CheckState> checks;
    private Buffer<bool> placed;
    private Buffer<long> block;
    private Buffer<int> freeSlots;
    private int numTouches;

    public FreeColumns Free { get; } = new();

    public Move* Moves => moves.Pointer;

    public Touch* Touches => touches.Pointer;

    public int NumMoves { get; private set; }

    /// <summary>The 32-bit words of a key.</summary>
    public int Planes { get; private set; }

    /// <summary>Returns false where the shot cannot be swept with the guide's columns.</summary>
    public bool Build(Guide guide, ReadOnlySpan<int> order, ShotOdds odds, double alpha)
    {
        TannerGraph graph = guide.Graph;
        (checks, freeSlots) = (checks.AtLeast(graph.NumChecks), freeSlots.AtLeast(graph.NumChecks));
        (moves, placed, block) = (moves.AtLeast(graph.NumNodes), placed.AtLeast(graph.NumNodes), block.AtLeast(graph.MostDegree));
        placed.First(graph.NumNodes).Clear();
        for (int check = 0; check < graph.NumChecks; check++)
        {
            checks[check] = new CheckState
            {
                Slot = -1,
                Charge = Violated,
                Last = -1,
                Hash = SplitMix.Of((ulong)check),
            };
        }
        for (int node = 0; node < graph.NumNodes; node++)
        {
            // The order will meet the columns at random, and wait for each of these.
            CacheHint.Fetch<double>(odds.Odds, graph.Columns[node]);
            CacheHint.Fetch<ulong>(part.Labels, graph.Columns[node]);
        }
        Free.Clear(graph.NumChecks);
        (NumMoves, numTouches) = (0, 0);
        foreach (int check in order)
        {
            PlaceBlock(guide, check, odds);
            if (Free.Count > 0 && Free.Close(check) is >= 0 and int vector)
            {
                PlaceFree(graph, vector);
            }
        }
        for (int node = 0; node < graph.NumNodes; node++)
        {
            if (!placed[node])
            {
                Place(guide, node, odds);
            }
        }
        for (int vector = 0; vector < Free.Count; vector++)
        {
            if (Free.Waits(vector))
            {
                PlaceFree(graph, vector);
            }
        }
        return Score(graph, (float)(alpha * Scores.PerNat / LogOdds.PerNat));
    }

    /// <summary>Sure columns go first, so that the most doubtful one is decided by the check.</summary>
    private void PlaceBlock(Guide guide, int check, ShotOdds odds)
    {
        TannerGraph graph = guide.Graph;
        long* sorted = block.Pointer;
        int count = 0;
        for (int edge = graph.RowStarts[check]; edge < graph.RowStarts[check + 1]; edge++)
        {
            int node = graph.RowNodes[edge];
            sorted[count] = ((long)-Math.Abs(guide.Posteriors[node]) << 32) + node;
            count += placed[node] ? 0 : 1;
        }
        if (count > 1)
        {
            block.First(count).Sort();
        }
        for (int i = 0; i < count; i++)
        {
            if (!placed[(int)sorted[i]])
            {
                Place(guide, (int)sorted[i], odds);
            }
        }
    }

    /// <summary>Makes a step of a node's factor. Nodes are in the order of their columns, so its outcomes lie together.</summary>
    private void Place(Guide guide, int node, ShotOdds odds)
    {
        TannerGraph graph = guide.Graph;
        int first = node,
            end = node + 1,
            column = graph.Columns[node];
        for (; factorOf is not null && first > 0 && factorOf[graph.Columns[first - 1]] == factorOf[column]; first--) { }
        for (; factorOf is not null && end < graph.NumNodes && factorOf[graph.Columns[end]] == factorOf[column]; end++) { }
        int from = graph.NodeStarts[first],
            entries = graph.NodeStarts[end] - from;
        if (end - first == 1 && Math.Abs(odds.Odds[column] - 1) < Even && !odds.Forced[column])
        {
            placed[node] = true;
            Free.Add(column, part.Labels[column], new ReadOnlySpan<int>(graph.NodeChecks + from, entries));
            return;
        }
        for (node = first; node < end; node++)
        {
            (placed[node], column) = (true, graph.Columns[node]);
            Move* move = Begin(column, odds.Odds[column], part.Labels[column], entries);
            (move->Outcomes, move->IsForced, move->Incumbents) = (end - first, odds.Forced[column], incumbents[column]);
            AddFlipped(
                move,
                graph.NodeChecks + graph.NodeStarts[node],
                guide.Flips + graph.NodeStarts[node],
                graph.NodeStarts[node + 1] - graph.NodeStarts[node]
            );
            for (int entry = from; end - first > 1 && entry < from + entries; entry++)
            {
                if (checks[graph.NodeChecks[entry]].Last != NumMoves - 1)
                {
                    Add(move, graph.NodeChecks[entry], 0, flipped: false);
                }
            }
        }
    }

    private void PlaceFree(TannerGraph graph, int vector)
    {
        Move* move = Begin(~vector, 1, Free.Label(vector), Free.Checks(vector).Length);
        foreach (int check in Free.Checks(vector))
        {
            Add(move, check, 0.5f, flipped: true);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Move* Begin(int column, double odds, ulong label, int most)
    {
        if (numTouches + most > touches.Length)
        {
            touches = touches.Copy(2L * (numTouches + most));
        }
        Move* move = Moves + NumMoves++;
        *move = new Move
        {
            Column = column,
            Odds = odds,
            Label = label,
            FirstTouch = numTouches,
            Outcomes = 1,
        };
        return move;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(Move* move, int check, float probability, bool flipped)
    {
        Touch* touch = Touches + numTouches++;
        touch->Check = check;
        touch->Probability = probability;
        touch->IsFlipped = flipped;
        move->NumTouches++;
        move->Hash ^= flipped ? checks[check].Hash : 0;
        checks[check].Last = NumMoves - 1;
    }

    /// <summary>Gives a new move the checks that it flips. It is <see cref="Add"/> with the sums in registers.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void AddFlipped(Move* move, int* flipped, float* probabilities, int count)
    {
        Touch* touch = Touches + numTouches;
        CheckState* states = checks.Pointer;
        (ulong hash, int index) = (0, NumMoves - 1);
        for (nint i = 0; i < count; i++, touch++)
        {
            CheckState* state = states + (touch->Check = flipped[i]);
            touch->Probability = probabilities[i];
            touch->IsFlipped = true;
            state->Last = index;
            hash ^= state->Hash;
        }
        (move->Hash, move->NumTouches, numTouches) = (hash, count, numTouches + count);
    }

    private bool Score(TannerGraph graph, float scale)
    {
        // Going back, a touch first gets its check's charge after the step, in Flips, and then the one before it, in Stays.
        for (int end = NumMoves; end > 0; )
        {
            Move* step = Moves + (end -= Moves[end - 1].Outcomes);
            Touch* first = Touches + step->FirstTouch,
                last = first + ((nint)step->Outcomes * step->NumTouches);
            if (step->NumTouches > MostTouches)
            {
                return false;
            }
            for (Touch* touch = first; touch < last; touch++)
            {
                CheckState* check = checks.Pointer + touch->Check;
                touch->Flips = check->Charge;
                check->Odd += touch->Probability * (1 - (2 * check->Odd));
            }
            for (Touch* touch = first; touch < last; touch++)
            {
                CheckState* check = checks.Pointer + touch->Check;
                touch->Stays = check->Charge = (int)(scale * (LogOdds.Log(check->Odd + 1e-30f) - LogOdds.Log(1 - check->Odd)));
            }
        }
        int width = 0,
            numFree = 0;
        for (Move* step = Moves; step < Moves + NumMoves; step += step->Outcomes)
        {
            for (Move* move = step; move < step + step->Outcomes; move++)
            {
                int stays = 0,
                    flips = Math.Max(LogOdds.Log((float)move->Odds + 1e-37f) * Scores.PerNat / LogOdds.PerNat, Violated / 4);
                for (Touch* touch = Touches + move->FirstTouch, last = touch + move->NumTouches; touch < last; touch++)
                {
                    CheckState* check = checks.Pointer + touch->Check;
                    if (check->Slot < 0)
                    {
                        // A free slot stands beside the bit that all survivors were left with.
                        int free = numFree > 0 ? freeSlots[--numFree] : 2 * width++;
                        (check->Slot, check->Dark) = (free >> 1, (free & 1) ^ (graph.Fired[touch->Check] ? 1 : 0));
                    }
                    int before = touch->Stays,
                        after = touch->Flips,
                        sign = 1 - (2 * check->Dark);
                    int lit = touch->IsFlipped ? -before : after - before,
                        dark = touch->IsFlipped ? after : 0;
                    (touch->Plane, touch->Bit) = (check->Slot >> 5, check->Slot & 31);
                    (touch->Stays, touch->Flips) = (sign * (after - before), sign * (lit - dark));
                    stays += check->Dark * (after - before);
                    flips += dark + (check->Dark * (lit - dark));
                }
                (move->Stays, move->Flips) = (stays, flips);
            }
            int index = (int)(step - Moves) + step->Outcomes - 1;
            for (Touch* touch = Touches + step->FirstTouch, last = touch + step->NumTouches; touch < last; touch++)
            {
                CheckState* check = checks.Pointer + touch->Check;
                if (check->Last == index)
                {
                    freeSlots[numFree++] = (2 * check->Slot) + check->Dark;
                }
            }
        }
        Planes = (width + 31) / 32;
        return true;
    }

    private struct CheckState
    {
        /// <summary>The probability that the later columns flip it, and the score of its being lit.</summary>
        public float Odd;

        public int Charge;

        /// <summary>Its bit of the key, the value of that bit where it is not lit, and its last move.</summary>
        public int Slot,
            Dark,
            Last;

        public ulong Hash;
    }
}
