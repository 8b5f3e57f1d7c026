using Frontier.Basics;
using Frontier.Models;
using Frontier.Stopping;

namespace Frontier.Rates;

/// <summary>
/// Finds the logical errors whose halves are likeliest. A short one of rare faults may cause most failures at the model's noise, and none
/// at a noise where the rest of the model fails often.
/// </summary>
internal sealed class WeakSpots
{
    /// <summary>The nats by which a column counts as heavier for each logical error that has been found through it.</summary>
    private const float Penalty = 2;

    private readonly SplitModel split;
    private readonly Search[] searches;
    private readonly int[] faultOfError;
    private readonly HashSet<ulong> known = [];
    private readonly Faults faults;

    public WeakSpots(Faults faults, SplitModel split)
    {
        (this.faults, this.split) = (faults, split);
        searches = TwinParts.Share(split.Parts, part => new Search(part));
        faultOfError = new int[faults.Model.NumErrors];
        Array.Fill(faultOfError, -1);
        for (int fault = 0; fault < faults.All.Length; fault++)
        {
            // Where an error usually occurs, its fault is that it does not.
            Fault own = faults.All[fault];
            faultOfError[own.Error != Faults.Nothing ? own.Error : faults.UsualErrorOf(own.Site)] = fault;
        }
    }

    /// <summary>Searches each part so many more times, and lists the faults of each new logical error.</summary>
    public List<int[]> FindMore(int count, Action poll)
    {
        List<int[]> found = [];
        for (int turn = 0; turn < count; turn++)
        {
            poll();
            Dictionary<Search, int[]> latest = searches.Distinct().ToDictionary(search => search, search => search.Next());
            foreach ((Part part, Search search) in split.Parts.Zip(searches))
            {
                int[] own = [.. latest[search].Select(column => FaultOf(part.FirstColumn + column))];
                bool isPossible =
                    own.Length > 0 && !own.Contains(-1) && own.DistinctBy(fault => faults.All[fault].Site).Count() == own.Length;
                if (isPossible && known.Add(own.Aggregate(0UL, (hash, fault) => hash ^ SplitMix.Of((ulong)fault))))
                {
                    found.Add(own);
                }
            }
        }
        return found;
    }

    private int FaultOf(int column) => faultOfError[faults.Merged.Representatives[faults.Merged.ColumnOfError[split.Members[column][0]]]];

    /// <summary>Takes turns between the logical error whose halves are likeliest, and the one of the fewest errors.</summary>
    private sealed class Search(Part part)
    {
        private readonly float[][] weights =
        [
            WeightsOf(part, p => Math.Max(-Math.Log(4 * p * (1 - p)), 0.01)),
            WeightsOf(part, p => 4 - (Math.Log(p) / 100)),
        ];
        private int turn;

        public int[] Next()
        {
            // Every fourth search counts errors.
            float[] own = weights[++turn % 4 == 2 ? 1 : 0];
            int[] columns = part.HasObservables ? LogicalSearch.Lightest(part, own, isGraph: false) : [];
            foreach (int column in columns)
            {
                own[column] += Penalty;
            }
            return columns;
        }

        private static float[] WeightsOf(Part part, Func<double, double> weigh) =>
            [
                .. Enumerable
                    .Range(0, part.NumColumns)
                    .Select(column => part.Lesser(column) > 0 ? (float)weigh(part.Lesser(column)) : Part.Impossible),
            ];
    }
}
