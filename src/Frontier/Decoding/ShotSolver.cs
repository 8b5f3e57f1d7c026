using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using Frontier.Models;
using Frontier.Sweeps;

namespace Frontier.Decoding;

/// <summary>
/// One thread's way from a packed shot to its prediction: split it among the parts, solve each, and combine them. All
/// else that can be said about the shot is read from here afterwards, by those who want it.
/// </summary>
internal sealed class ShotSolver
{
    private readonly int[] partOfDetector, detectorInPart;

    /// <summary>Roughly what a shot takes outside the sweeps, so that a batch of trivial shots is polled too.</summary>
    private readonly long ticksPerShot;

    /// <summary>The parts that were solved before the shot proved impossible, or all.</summary>
    private int numSolved;

    public ShotSolver(CompiledModel model, Meter meter)
    {
        (Model, Meter) = (model, meter);
        (partOfDetector, detectorInPart) = (model.Split.PartOfDetector, model.Split.DetectorInPart);
        var solvers = model.Plans.Distinct().ToDictionary(plan => plan, plan => plan.CreateSolver(meter));
        Parts = [.. model.Split.Parts.Select((part, index) => new PartState(part, solvers[model.Plans[index]], model.IsTwin[index], meter))];
        Priors = new ShotPriors(model.Split);
        Convolution = new Convolution(Parts, model.Options, meter);
        ticksPerShot = 32L + Parts.Length + (model.ShotBytes / 64) + (model.NumObservables / 8);
    }

    public CompiledModel Model { get; }

    public Meter Meter { get; }

    public PartState[] Parts { get; }

    /// <summary>The priors of the next shot, which stay until they are replaced.</summary>
    public ShotPriors Priors { get; }

    public Convolution Convolution { get; }

    public ShotStatus Status { get; private set; }

    /// <summary>Whether every part has a class. Otherwise the prediction is zeros.</summary>
    public bool HasAnswer { get; private set; }

    public ReadOnlySpan<PartState> SolvedParts => Parts.AsSpan(0, numSolved);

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

    /// <summary>Decodes one shot. Both rows have just the model's bytes.</summary>
    public ShotStatus Solve(ReadOnlySpan<byte> shot, Span<byte> prediction)
    {
        Meter.Tick(ticksPerShot);
        (numSolved, HasAnswer) = (0, false);
        Status = Split(shot) ? SolveParts() : ShotStatus.Impossible;
        if (HasAnswer)
        {
            ChooseInSharedGroups();
            Predict(prediction);
        }
        else
        {
            prediction.Clear();
        }
        return Status;
    }

    /// <summary>Appends what one class of a part flips, by parity: an observable may be listed several times.</summary>
    public void AddObservables(int part, int index, List<int> observables)
    {
        ClassList classes = Parts[part].Result.Classes;
        if (Model.LabelsArePredictions)
        {
            for (ulong label = classes[index].Label; label != 0; label &= label - 1)
            {
                observables.Add(BitOperations.TrailingZeroCount(label));
            }
            return;
        }
        foreach (int column in classes.Correction(index))
        {
            observables.AddRange(Model.Split.ObservablesOf(Parts[part].Part.FirstColumn + column));
        }
    }

    /// <summary>Hands each fired detector to its part. Returns false where one is flipped by no error.</summary>
    private bool Split(ReadOnlySpan<byte> shot)
    {
        foreach (PartState part in Parts)
        {
            part.Clear();
        }
        int numDetectors = partOfDetector.Length;
        for (int first = 0; first < numDetectors; first += 64)
        {
            int left = numDetectors - first;
            ulong word = left >= 64 ? BinaryPrimitives.ReadUInt64LittleEndian(shot[(first >>> 3)..]) : LastWord(shot, left);
            for (; word != 0; word &= word - 1)
            {
                int detector = first + BitOperations.TrailingZeroCount(word), part = partOfDetector[detector];
                if (part < 0)
                {
                    return false;
                }
                Parts[part].Fire(detectorInPart[detector]);
            }
        }
        return true;
    }

    /// <summary>The bits after a row's last full word, without the padding.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong LastWord(ReadOnlySpan<byte> row, int bits)
    {
        ulong word = 0;
        if (row.Length >= 8)
        {
            word = BinaryPrimitives.ReadUInt64LittleEndian(row[^8..]) >> (-bits & 56);
        }
        else
        {
            for (int i = 0; i < row.Length; i++)
            {
                word |= (ulong)row[i] << (8 * i);
            }
        }
        return word & ((1UL << bits) - 1);
    }

    private ShotStatus SolveParts()
    {
        ShotStatus status = ShotStatus.Ok;
        bool answered = true;
        int nextPrior = 0;
        foreach (PartState part in Parts)
        {
            PartResult result = part.Solve(Priors.IsEmpty ? default : PriorsOf(part.Part, ref nextPrior));
            numSolved++;
            if (result.Status != ShotStatus.Ok)
            {
                if (result.Status == ShotStatus.Impossible)
                {
                    return ShotStatus.Impossible;
                }
                status = ShotStatus.NoPath;
                answered &= result.Classes.Count > 0;
            }
        }
        HasAnswer = answered;
        return status;
    }

    private ReadOnlySpan<ColumnPrior> PriorsOf(Part part, scoped ref int next)
    {
        int first = next;
        ReadOnlySpan<int> columns = Priors.Columns;
        while (next < columns.Length && columns[next] < part.FirstColumn + part.NumColumns)
        {
            next++;
        }
        return Priors.OfColumns[first..next];
    }

    /// <summary>The parts' best classes add up to the group's best, unless two of the parts are in doubt.</summary>
    private void ChooseInSharedGroups()
    {
        foreach (int group in Model.SharedGroups)
        {
            ReadOnlySpan<int> members = Model.Split.Groups[group];
            int inDoubt = 0;
            foreach (int part in members)
            {
                Parts[part].Choice = 0;
                inDoubt += Parts[part].Result.Classes.Count > 1 ? 1 : 0;
            }
            if (inDoubt > 1)
            {
                Convolution.Run(members);
                foreach ((int part, int index) in Convolution.ChoicesOf(0))
                {
                    Parts[part].Choice = index;
                }
            }
        }
    }

    private void Predict(Span<byte> prediction)
    {
        if (!Model.LabelsArePredictions)
        {
            PredictFromCorrections(prediction);
            return;
        }
        ulong label = 0;
        foreach (PartState part in Parts)
        {
            label ^= part.Result.Classes[part.Choice].Label;
        }
        for (int i = 0; i < prediction.Length; i++, label >>= 8)
        {
            prediction[i] = (byte)label;
        }
    }

    private void PredictFromCorrections(Span<byte> prediction)
    {
        prediction.Clear();
        foreach (PartState part in Parts)
        {
            foreach (int column in part.Result.Classes.Correction(part.Choice))
            {
                foreach (int observable in Model.Split.ObservablesOf(part.Part.FirstColumn + column))
                {
                    prediction[observable >>> 3] ^= (byte)(1 << (observable & 7));
                }
            }
        }
    }
}
