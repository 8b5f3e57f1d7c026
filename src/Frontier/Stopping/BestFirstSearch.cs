using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Models;

namespace Frontier.Stopping;

/// <summary>
/// An A* search for changes to a correction that keep its syndrome. A path takes a cluster of the correction out, and then adds
/// columns at lit detectors until none is left. Where it meets a fired detector of another cluster, it takes that one out too.
/// </summary>
/// <remarks>
/// A sweep loses a chain of errors, since it pays for each link before it earns anything. This search follows the chain from its
/// end. A path's cost is its change of weight, plus a lower bound on what its lit detectors will cost: their shares of the
/// <see cref="DualBound"/> where they have fired, and otherwise their shares of what that leaves of each column. A column never
/// lowers the cost, and a cluster lowers it by just its slack. So a search that runs out of paths is a proof.
/// </remarks>
internal sealed unsafe class BestFirstSearch(Part part, WorkMeter meter)
{
    private const int None = -1;

    private readonly IndexLists rows = part.Rows,
        columns = part.Detectors;
    private readonly Buffer<Site> sites = new(part.NumDetectors);
    private readonly List<int> known = [],
        items = [];
    private readonly List<Node> nodes = [];
    private readonly PriorityQueue<Step, float> queue = new();
    private readonly Dictionary<ulong, float> costs = [];
    private readonly List<Group> groups = [];
    private readonly List<(int Item, int Next)> links = [];
    private float[] weights = [];
    private float litCharge,
        totalSlack;
    private int stamp;

    /// <summary>The columns that may still be tried.</summary>
    public long Work { get; set; }

    /// <summary>Only changes that add less weight than this are looked for. It may be lowered at any time.</summary>
    public float Margin { get; set; }

    /// <summary>Whether every path has been followed.</summary>
    public bool IsExhausted => queue.Count == 0;

    /// <summary>Forgets all paths and the correction.</summary>
    /// <param name="weights">Each column's, none negative.</param>
    /// <param name="litCharge">Paths wait their turn by their cost, plus this for each quiet detector that they have lit.</param>
    public void Start(float[] weights, float litCharge)
    {
        foreach (int detector in known)
        {
            sites[detector] = default;
        }
        known.Clear();
        groups.Clear();
        links.Clear();
        (this.weights, this.litCharge, totalSlack) = (weights, litCharge, 0);
        Restart();
    }

    /// <summary>Forgets all paths.</summary>
    public void Restart()
    {
        queue.Clear();
        // Clearing the table would take as long as the longest search so far.
        foreach (ref Node node in nodes.AsSpan())
        {
            costs.Remove(node.Hash);
        }
        nodes.Clear();
        items.Clear();
        foreach (int detector in known)
        {
            sites[detector].LitAt = 0;
        }
        stamp = 0;
    }

    /// <summary>Takes the correction to be changed, and starts a path at each of its clusters that has more than some slack.</summary>
    public void Seed(ReadOnlySpan<int> fired, Clusters clusters, DualBound shares, float leastSlack)
    {
        for (int i = 0; i < clusters.Count; i++)
        {
            groups.Add(
                new Group
                {
                    Slack = Math.Max(clusters[i].Value, 0),
                    Label = clusters[i].Label,
                    Members = None,
                }
            );
        }
        for (int i = 0; i < clusters.Count; i++)
        {
            Link(clusters.RootOf(i), ~clusters[i].Column);
            if (clusters.IsRoot(i))
            {
                totalSlack += groups[i].Slack;
                if (groups[i].Slack > leastSlack)
                {
                    queue.Enqueue(new Step(None, ~i, -groups[i].Slack), -groups[i].Slack);
                }
            }
        }
        foreach (int detector in fired)
        {
            known.Add(detector);
            sites[detector] = new Site
            {
                Share = shares[detector],
                FiredShare = shares[detector],
                Group = clusters.RootAt(detector) + 1,
                IsKnown = true,
            };
            Link(clusters.RootAt(detector), detector);
        }
        Work -= fired.Length;
    }

    /// <summary>Starts a path at a column, where there is no correction.</summary>
    public void Seed(int column)
    {
        stamp++;
        (float cost, int lit, _, _) = Try(column, learns: true);
        queue.Enqueue(new Step(None, column, cost), cost + (litCharge * lit));
    }

    /// <summary>
    /// Goes on to the next change that is of another class or lighter. Returns false once the work or the paths have run out.
    /// </summary>
    /// <param name="change">Gets its columns, ascending.</param>
    public bool TryNext(List<int> change)
    {
        while (Work > 0 && queue.TryDequeue(out Step step, out float turn))
        {
            int index = step.Column == Step.Again ? step.Parent : Add(step);
            if (index == None)
            {
                continue;
            }
            Node node = nodes[index];
            if (node.Pivot != None)
            {
                Expand(index, turn);
            }
            else if (node.Cost < (node.Label != 0 ? Margin : -0.01f))
            {
                Read(index, change);
                return true;
            }
        }
        return false;
    }

    private void Link(int group, int item)
    {
        ref int head = ref groups.AsSpan()[group].Members;
        links.Add((item, head));
        head = links.Count - 1;
    }

    /// <summary>Makes a node of a step, unless its state has been reached as cheaply.</summary>
    private int Add(Step step)
    {
        var node = new Node
        {
            Parent = step.Parent,
            Column = step.Column,
            Cost = step.Cost,
            First = items.Count,
            Pivot = None,
            Done = float.NegativeInfinity,
        };
        Load(step.Parent);
        if (step.Parent != None)
        {
            Node parent = nodes[step.Parent];
            (node.Label, node.Refund) = (parent.Label, parent.Refund);
            for (int i = parent.First; i < parent.End; i++)
            {
                items.Add(items[i]);
            }
        }
        if (step.Column < 0)
        {
            TakeOut(~step.Column, ref node);
        }
        else
        {
            Toggle(step.Column, ref node);
        }
        ulong hash = SplitMix.Of(~node.Label);
        node.End = node.First;
        for (int i = node.First; i < items.Count; i++)
        {
            if (items[i] is int item && (item < 0 || sites[item].LitAt == stamp))
            {
                hash ^= SplitMix.Of((uint)(items[node.End++] = item));
                bool isQuiet = item >= 0 && sites[item].Group == 0;
                // The quiet detector that was lit last goes first, so that one end of a chain moves at a time.
                (node.Pivot, node.Lit) = (isQuiet || (item >= 0 && node.Pivot == None) ? item : node.Pivot, node.Lit + (isQuiet ? 1 : 0));
            }
        }
        Work -= 4 + node.End - node.First;
        ref float least = ref CollectionsMarshal.GetValueRefOrAddDefault(costs, hash, out bool exists);
        bool isNew = !exists || node.Cost < least - 0.01f;
        CollectionsMarshal.SetCount(items, isNew ? node.End : node.First);
        if (!isNew)
        {
            return None;
        }
        (least, node.Hash) = (node.Cost, hash);
        nodes.Add(node);
        return nodes.Count - 1;
    }

    private void Toggle(int column, ref Node node)
    {
        node.Label ^= part.Labels[column];
        foreach (int detector in columns[column])
        {
            ref Site site = ref sites[detector];
            if (site.Group > 0 && groups[site.Group - 1].OutAt != stamp)
            {
                TakeOut(site.Group - 1, ref node);
            }
            if ((site.LitAt = site.LitAt == stamp ? 0 : stamp) != 0)
            {
                items.Add(detector);
            }
        }
    }

    private void TakeOut(int index, ref Node node)
    {
        ref Group group = ref groups.AsSpan()[index];
        (group.OutAt, node.Label, node.Refund) = (stamp, node.Label ^ group.Label, node.Refund + group.Slack);
        items.Add(~index);
        for (int link = group.Members; link != None; link = links[link].Next)
        {
            if (links[link].Item is >= 0 and int detector)
            {
                sites[detector].LitAt = stamp;
                items.Add(detector);
            }
        }
    }

    /// <summary>Marks a node's lit detectors, and the clusters that it has taken out, with a new stamp.</summary>
    private void Load(int index)
    {
        stamp++;
        foreach (int item in index == None ? [] : items.AsSpan()[nodes[index].First..nodes[index].End])
        {
            (item >= 0 ? ref sites[item].LitAt : ref groups.AsSpan()[~item].OutAt) = stamp;
        }
    }

    /// <summary>Lists only the children whose turn is near, and comes back for the others. Most never have one.</summary>
    private void Expand(int index, float turn)
    {
        Load(index);
        ref Node node = ref nodes.AsSpan()[index];
        float near = turn + litCharge,
            later = float.PositiveInfinity,
            limit = Margin + totalSlack - node.Refund;
        ReadOnlySpan<int> row = rows[node.Pivot];
        foreach (int column in row)
        {
            // An unknown share counts as 0, which only brings a turn forward. It is worked out once that turn is near.
            (float cost, int lit, float refund, bool isExact) = Try(column, learns: false);
            float offset = node.Cost - refund + (litCharge * (node.Lit + lit));
            cost = !isExact && cost + offset <= near ? Try(column, learns: true).Cost : cost;
            float own = cost + offset;
            cost += node.Cost;
            if (cost >= limit || own <= node.Done || column == node.Column)
            {
                continue;
            }
            if (own <= near)
            {
                queue.Enqueue(new Step(index, column, cost - refund), own);
            }
            else
            {
                later = Math.Min(later, own);
            }
        }
        node.Done = near;
        if (later < float.PositiveInfinity)
        {
            queue.Enqueue(new Step(index, Step.Again, 0), later);
        }
        Work -= row.Length;
        meter.Tick(row.Length);
    }

    /// <summary>
    /// What a column adds to the loaded node's cost and to its lit quiet detectors, and the slack of the clusters that it takes out.
    /// Unless it learns the shares that it lacks, the cost may be only a lower bound.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (float Cost, int Lit, float Refund, bool IsExact) Try(int column, bool learns)
    {
        (float cost, int lit, float refund, bool isExact) = (weights[column], 0, 0, true);
        Site* sites = this.sites.Pointer;
        ReadOnlySpan<int> detectors = columns[column];
        for (int i = 0; i < detectors.Length; i++)
        {
            ref Site site = ref sites[detectors[i]];
            if (learns && !site.IsKnown)
            {
                Learn(detectors[i]);
            }
            isExact &= site.IsKnown;
            int sign = site.LitAt == stamp ? -1 : 1;
            if (site.Group == 0)
            {
                lit += sign;
            }
            else if (groups[site.Group - 1].OutAt != stamp)
            {
                int first = 0;
                for (; sites[detectors[first]].Group != site.Group; first++) { }
                (sign, refund) = (-1, refund + (first == i ? groups[site.Group - 1].Slack : 0));
            }
            cost += sign * site.Share;
        }
        return (cost, lit, refund, isExact);
    }

    /// <summary>
    /// Each column shares what the fired detectors leave of its weight among its quiet ones, and this one takes the least offer.
    /// </summary>
    private void Learn(int quiet)
    {
        float least = float.MaxValue;
        Site* sites = this.sites.Pointer;
        foreach (int column in rows[quiet])
        {
            (float left, int count) = (weights[column], 0);
            foreach (int detector in columns[column])
            {
                (left, count) = (left - sites[detector].FiredShare, count + (sites[detector].Group == 0 ? 1 : 0));
            }
            least = float.MinNative(least, left / count);
        }
        known.Add(quiet);
        (sites[quiet].Share, sites[quiet].IsKnown) = (Math.Max(least, 0), true);
        Work -= rows[quiet].Length;
    }

    private void Read(int index, List<int> change)
    {
        change.Clear();
        foreach (int item in items.AsSpan()[nodes[index].First..nodes[index].End])
        {
            for (int link = groups[~item].Members; link != None; link = links[link].Next)
            {
                if (links[link].Item < 0)
                {
                    change.Add(~links[link].Item);
                }
            }
        }
        for (; index != None; index = nodes[index].Parent)
        {
            if (nodes[index].Column >= 0)
            {
                change.Add(nodes[index].Column);
            }
        }
        IndexLists.CancelPairs(change);
    }

    /// <summary>A node and a column to add, or no node and the complement of a cluster to take out.</summary>
    private readonly record struct Step(int Parent, int Column, float Cost)
    {
        /// <summary>In place of a column: more of the node's children are due.</summary>
        public const int Again = int.MaxValue;
    }

    private struct Node
    {
        public ulong Label,
            Hash;
        public int Parent,
            Column;

        /// <summary>Its items: lit detectors, and the complements of the clusters that are out.</summary>
        public int First,
            End;

        /// <summary>The lit detector at which it branches, and how many quiet ones are lit.</summary>
        public int Pivot,
            Lit;

        /// <summary>Its cost, the slack of the clusters that are out, and the turn up to which its children are listed.</summary>
        public float Cost,
            Refund,
            Done;
    }

    private struct Site
    {
        /// <summary>The stamp under which it is lit, and its cluster plus 1, or 0 where it is quiet.</summary>
        public int LitAt,
            Group;

        /// <summary>Its share, and the same where it has fired but otherwise 0.</summary>
        public float Share,
            FiredShare;

        public bool IsKnown;
    }

    /// <summary>A cluster of the correction. Its members are its fired detectors and the complements of its columns.</summary>
    private struct Group
    {
        public ulong Label;
        public float Slack;
        public int Members,
            OutAt;
    }
}
