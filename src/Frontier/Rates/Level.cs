using Frontier.Basics;
using Frontier.Batches;
using Frontier.Decoding;

namespace Frontier.Rates;

/// <summary>The model at a multiple of its noise, and the decoder that judges shots there.</summary>
internal sealed class Level
{
    /// <summary>More noise takes no site beyond this probability.</summary>
    private const double MostProbability = 0.45;

    /// <summary>
    /// Up to this multiple, the user's own decoder judges, so that its needless mistakes are among the failures that are followed down.
    /// Beyond, its priors would be so far off that it is slow.
    /// </summary>
    private const double MostOwnScale = 3;

    /// <summary>Below so many faults for each detector, they seldom meet.</summary>
    private const double SparseFaults = 0.008;

    private readonly Faults faults;
    private readonly Decoder decoder;

    /// <summary>The rates of a Poisson process that hits each site with its probability, summed up to that site.</summary>
    private readonly double[] all;

    /// <summary>The same for the faults that this level has beyond the one below.</summary>
    private readonly double[] added;

    /// <summary>The model's own noise.</summary>
    public Level(Faults faults, Decoder decoder)
        : this(faults, decoder, 1, null) { }

    private Level(Faults faults, Decoder decoder, double scale, Level? below)
    {
        (this.faults, this.decoder, Scale, Below) = (faults, decoder, scale, below);
        Probabilities = Array.ConvertAll(faults.SiteProbabilities, p => Math.Min(scale * p, Math.Max(p, MostProbability)));
        MeanFaults = Probabilities.Sum();
        all = Accumulate(Probabilities);
        added = below is null ? all : Accumulate([.. Probabilities.Zip(below.Probabilities, (p, less) => (p - less) / (1 - less))]);
        // Two decoders break ties differently, so a change of decoder needs a step that adds enough noise to hide that.
        bool isOwn = below is null || scale < MostOwnScale || (below.Model == decoder.Model && MeanFaults - below.MeanFaults < 1);
        Model = isOwn ? decoder.Model : Presets.Compile(Scaled(), decoder.Options);
    }

    private Level(Level same, CompiledModel model) =>
        (faults, decoder, all, added, Scale, Below, Probabilities, MeanFaults, Model, IsHasty) = (
            same.faults,
            same.decoder,
            same.all,
            same.added,
            same.Scale,
            same.Below,
            same.Probabilities,
            same.MeanFaults,
            model,
            true
        );

    public double Scale { get; }

    /// <summary>Whether its decoder is a stand-in, whose rate is no point of the curve.</summary>
    public bool IsHasty { get; }

    /// <summary>
    /// The same noise for sampling failures, with first decoders that are trusted more readily. Most shots then cost several times less,
    /// and nearly the same ones fail. Splitting makes up for the others. It is this level itself where nothing would change.
    /// </summary>
    public Level Hasty =>
        field ??= Array.Exists(Model.Plans, plan => plan.HasFirstDecoder)
            ? new Level(this, Presets.Compile(Model.Split.Source, decoder.Options with { Tuning = decoder.Options.Tuning.Hasty() }))
            : this;

    public Level? Below { get; }

    /// <summary>That each site is faulty.</summary>
    public double[] Probabilities { get; }

    public double MeanFaults { get; }

    public CompiledModel Model { get; }

    /// <summary>
    /// The next level up, or null where no site can get noisier. Steps are longer where faults are rare, and so seldom meet.
    /// </summary>
    public Level? Raise() =>
        Array.Exists(Probabilities, p => p is > 0 and < MostProbability)
            ? new Level(
                faults,
                decoder,
                Scale
                    * (
                        MeanFaults < 0.01 ? 8
                        : MeanFaults < Math.Max(1, faults.Model.NumDetectors * SparseFaults) ? 2
                        : Math.Sqrt(2)
                    ),
                this
            )
            : null;

    public double ProbabilityOf(int fault) =>
        faults.All[fault].Probability / faults.SiteProbabilities[faults.All[fault].Site] * Probabilities[faults.All[fault].Site];

    /// <summary>Overwrites a list with a random shot.</summary>
    public void Draw(ref RandomStream draws, List<int> shot)
    {
        shot.Clear();
        Add(all, ref draws, shot);
    }

    /// <summary>Adds noise to a shot of the level below, which makes it one of this level.</summary>
    public void Thicken(ref RandomStream draws, List<int> shot) => Add(added, ref draws, shot);

    private static double[] Accumulate(double[] probabilities)
    {
        double sum = 0;
        return Array.ConvertAll(probabilities, p => sum += p < 1e-8 ? p : -Math.Log(1 - p));
    }

    private void Add(double[] ends, ref RandomStream draws, List<int> shot)
    {
        int numBefore = shot.Count;
        for (double place = 0; ends.Length > 0 && (place -= Math.Log(1 - draws.Next())) < ends[^1]; )
        {
            int site = 0;
            for (int end = ends.Length - 1; site < end; )
            {
                int middle = (site + end) >>> 1;
                (site, end) = ends[middle] <= place ? (middle + 1, end) : (site, middle);
            }
            place = ends[site];
            bool isFree = true;
            for (int i = 0; i < numBefore; i++)
            {
                isFree &= faults.All[shot[i]].Site != site;
            }
            if (isFree)
            {
                shot.Add(faults.DrawAt(site, ref draws));
            }
        }
    }

    /// <summary>The model at this noise. Its faults have the same numbers.</summary>
    public ErrorModel Scaled()
    {
        double[] probabilities = new double[faults.Model.NumErrors];
        for (int fault = 0; fault < faults.All.Length; fault++)
        {
            if (faults.All[fault].Error != Faults.Nothing)
            {
                probabilities[faults.All[fault].Error] = ProbabilityOf(fault);
            }
        }
        for (int site = 0; site < faults.NumSites; site++)
        {
            if (faults.UsualErrorOf(site) != Faults.Nothing)
            {
                probabilities[faults.UsualErrorOf(site)] = 1 - Probabilities[site];
            }
        }
        return faults.Model.With(faults.Model.Errors with { Probabilities = probabilities });
    }
}
