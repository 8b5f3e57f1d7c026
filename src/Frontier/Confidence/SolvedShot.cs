using System.Numerics;
using Frontier.Basics;
using Frontier.Models;
using Frontier.Stopping;
using Frontier.Sweeps;

namespace Frontier.Confidence;

/// <summary>The parts of one thread's last shot, and how they combine. All that can be said of the shot is read from here.</summary>
internal sealed class SolvedShot(SplitModel split, PartState[] parts, long? exactMemory, WorkMeter meter)
{
    public SplitModel Split => split;

    public WorkMeter WorkMeter => meter;

    public PartState[] Parts => parts;

    /// <summary>Whether no class may be pruned.</summary>
    public bool IsExact => exactMemory is not null;

    /// <summary>The shot's priors, which stay until they are replaced.</summary>
    public ShotPriors Priors { get; } = new(split);

    /// <summary>Where the parts are those of a reduced model, the way back.</summary>
    public Gauge.Shot? Gauge { get; init; }

    /// <summary>Whether the rivals that were not seen count at their expected mass, in the place of a bound.</summary>
    public bool EstimatesGaps { get; init; }

    public Convolution Convolution { get; } = new(exactMemory, meter);

    public ShotStatus Status { get; set; }

    /// <summary>Whether every part has a class. Otherwise the prediction is zeros.</summary>
    public bool HasAnswer { get; set; }

    /// <summary>False where some part's search ended with its class in doubt. That a shot is impossible is certain.</summary>
    public bool IsSettled { get; set; }

    /// <summary>The parts that were solved before the shot proved impossible, or all.</summary>
    public int NumSolved { get; set; }

    public ReadOnlySpan<PartState> SolvedParts => Parts.AsSpan(0, NumSolved);

    public Effort Effort
    {
        get
        {
            Effort total = default;
            foreach (PartState part in SolvedParts)
            {
                total = total.Plus(part.Effort);
            }
            return total;
        }
    }

    /// <summary>Those that any part met.</summary>
    public Stages Stages
    {
        get
        {
            Stages all = Stages.None;
            foreach (PartState part in SolvedParts)
            {
                all |= part.Result.Evidence.Trail.Stages;
            }
            return all;
        }
    }

    /// <summary>The most that a gap is said to be, by some part's evidence.</summary>
    public double BoundOf(in Evidence evidence) =>
        Math.Max(EstimatesGaps && evidence.IsSettled ? -Math.Log(evidence.UnseenOdds) : evidence.GapBound, 0);

    /// <summary>Chooses a class in each part, and writes what they flip together.</summary>
    public void Predict(Span<byte> prediction)
    {
        if (!HasAnswer)
        {
            prediction.Clear();
            return;
        }
        ChooseInSharedGroups();
        if (Split.LabelsArePredictions)
        {
            PredictFromLabels(prediction);
        }
        else
        {
            PredictFromCorrections(prediction);
        }
        for (int i = 0; Gauge is not null && i < prediction.Length; i++)
        {
            prediction[i] ^= Gauge.Flips[i];
        }
    }

    /// <summary>Fills the <see cref="Convolution"/> with a group of parts that each have a class.</summary>
    public void Convolve(ReadOnlySpan<int> group)
    {
        Convolution.Start();
        // Parts of one class go first, while there is only one class to extend.
        for (int pass = 0; pass < 2; pass++)
        {
            foreach (int part in group)
            {
                if ((parts[part].Result.Classes.Count == 1) == (pass == 0))
                {
                    Convolution.Take(part, parts[part].Result.Classes);
                }
            }
        }
    }

    /// <summary>Appends what one class of a part flips, by parity: an observable may be listed several times.</summary>
    public void AddObservables(int part, int index, List<int> observables)
    {
        ClassList classes = Parts[part].Result.Classes;
        if (Split.LabelsArePredictions)
        {
            for (ulong label = classes[index].Label; label != 0; label &= label - 1)
            {
                observables.Add(Split.ObservablesOfGroups[Split.GroupOfPart[part]][BitOperations.TrailingZeroCount(label)]);
            }
            return;
        }
        foreach (int column in classes.Correction(index))
        {
            observables.AddRange(Split.ObservablesOf(Parts[part].Part.FirstColumn + column));
        }
    }

    /// <summary>The parts' best classes add up to the group's best, unless two of the parts are in doubt.</summary>
    private void ChooseInSharedGroups()
    {
        foreach (int group in Split.SharedGroups)
        {
            ReadOnlySpan<int> members = Split.Groups[group];
            int inDoubt = 0;
            foreach (int part in members)
            {
                Parts[part].Choice = 0;
                inDoubt += Parts[part].Result.Classes.Count > 1 ? 1 : 0;
            }
            if (inDoubt > 1)
            {
                Convolve(members);
                foreach ((int part, int index) in Convolution.ChoicesOf(0))
                {
                    Parts[part].Choice = index;
                }
            }
        }
    }

    private void PredictFromLabels(Span<byte> prediction)
    {
        prediction.Clear();
        for (int part = 0; part < parts.Length; part++)
        {
            for (ulong label = parts[part].Result.Classes[parts[part].Choice].Label; label != 0; label &= label - 1)
            {
                Bits.Flip(prediction, Split.ObservablesOfGroups[Split.GroupOfPart[part]].Slice(BitOperations.TrailingZeroCount(label), 1));
            }
        }
    }

    private void PredictFromCorrections(Span<byte> prediction)
    {
        prediction.Clear();
        foreach (PartState part in Parts)
        {
            foreach (int column in part.Result.Classes.Correction(part.Choice))
            {
                foreach (int observable in Split.ObservablesOf(part.Part.FirstColumn + column))
                {
                    prediction[observable >>> 3] ^= (byte)(1 << (observable & 7));
                }
            }
        }
    }
}
