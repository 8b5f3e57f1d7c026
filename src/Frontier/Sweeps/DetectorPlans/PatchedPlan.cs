using System.Numerics;
using Frontier.Basics;

namespace Frontier.Sweeps.DetectorPlans;

/// <summary>One thread's copy of a plan, in which a shot changes some columns' odds and then puts them back.</summary>
internal sealed unsafe class PatchedPlan(DetectorPlan original)
{
    private readonly List<int> changed = [];
    private readonly bool[] isChanged = new bool[original.Count];

    public DetectorPlan Plan { get; } = new(original);

    /// <summary>
    /// Masses follow the new odds exactly. Charges only steer the search, so it is enough that none is above what the
    /// column alone would give, for as long as the column is still to come.
    /// </summary>
    public void SetOdds(int column, double odds, double logOdds)
    {
        int index = Plan.StepOfColumn[column];
        Step* step = Change(index);
        int j = Plan.Steps.Columns[index].IndexOf(column),
            charged = 0;
        Lane* lane = step->LanesOf(Plan.Bodies) + j;
        for (ulong flips = lane->Flips; flips != 0; flips &= flips - 1)
        {
            charged += step->Rows(Plan.Bodies)[(BitOperations.TrailingZeroCount(flips) * step->Width) + j];
        }
        bool likelier = odds > lane->Odds;
        lane->Odds = odds;
        step->Bases(Plan.Bodies)[j] = odds > 0 ? (short)(Scores.OfLog(logOdds) - charged) : Scores.DeadBase;
        if (likelier)
        {
            byte most = Scores.ChargeOfLog(logOdds, Plan.Alpha);
            foreach (int detector in Plan.Part.Detectors[column])
            {
                LowerCharge(detector, index, most);
            }
        }
    }

    public void Restore()
    {
        foreach (int index in changed)
        {
            Plan.CopyWeights(original, index);
            isChanged[index] = false;
        }
        changed.Clear();
    }

    private Step* Change(int index)
    {
        if (!isChanged[index])
        {
            changed.Add(index);
            isChanged[index] = true;
            StepReach.Loosen(Plan[index]);
        }
        return Plan[index];
    }

    /// <summary>Holds a detector's charge to <paramref name="most"/> until step <paramref name="until"/> has begun.</summary>
    private void LowerCharge(int detector, int until, int most)
    {
        ReadOnlySpan<int> visits = Plan.Steps.Visits[detector];
        // Charges only rise along the sweep, so going back, the first that is low enough ends the work.
        for (int visit = visits.IndexOf(until); visit >= 0; visit--)
        {
            Step* step = Plan[visits[visit]];
            int i = Plan.NeighbourOf(step, detector);
            byte* row = step->Rows(Plan.Bodies) + (i * step->Width),
                rise = step->Rises(Plan.Bodies) + i;
            int after = Lanes.Greatest(row, step->Width),
                before = after - *rise;
            int lowered = visits[visit] < until || i == step->Closing ? Math.Min(after, most) : after;
            if (lowered == after && before <= most)
            {
                return;
            }
            Change(visits[visit]);
            *rise = (byte)(lowered - Math.Min(before, most));
            Lanes.Lower(row, step->Bases(Plan.Bodies), step->Width, (byte)lowered);
        }
    }
}
