using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using Frontier.Basics;
using Frontier.Confidence;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Sweeps;

namespace Frontier.Batches;

/// <summary>
/// One thread's way from a packed shot to its prediction: split it among the parts, solve each, and combine them.
/// </summary>
internal sealed class ShotSolver
{
    private readonly int[] partOfDetector,
        detectorInPart;

    /// <summary>Roughly what a shot takes outside the sweeps, so that a batch of trivial shots is polled too.</summary>
    private readonly long ticksPerShot;

    private readonly PartState[] parts;
    private readonly byte[] rewritten;

    public ShotSolver(CompiledModel model, WorkMeter meter)
    {
        Model = model;
        (partOfDetector, detectorInPart) = (model.Split.PartOfDetector, model.Split.DetectorInPart);
        parts =
        [
            .. model.Split.Parts.Zip(IPartPlan.CreateSolvers(model.Plans, meter), (part, solver) => new PartState(part, solver, meter)),
        ];
        rewritten = new byte[model.Split.Basis is null ? 0 : model.ShotBytes];
        Shot = new SolvedShot(model.Split, parts, model.ExactMemory, meter)
        {
            Gauge = model.Gauge is { } gauge ? new Gauge.Shot(gauge) : null,
            EstimatesGaps = model.EstimatesGaps,
        };
        Confidence = new ShotConfidence(Shot);
        ticksPerShot = 32L + parts.Length + (model.ShotBytes / 64) + (model.NumObservables / 8);
    }

    public CompiledModel Model { get; }

    /// <summary>The shot last solved, and the priors of the next.</summary>
    public SolvedShot Shot { get; }

    public ShotConfidence Confidence { get; }

    /// <summary>Roughly how likely the last answer is to be wrong, by the runners-up that were seen.</summary>
    public double Doubt { get; private set; }

    /// <summary>Decodes one shot. Both rows have just the model's bytes.</summary>
    public ShotStatus Solve(ReadOnlySpan<byte> shot, Span<byte> prediction)
    {
        Shot.WorkMeter.Tick(ticksPerShot);
        (Shot.NumSolved, Shot.HasAnswer, Shot.IsSettled) = (0, false, true);
        Shot.Status =
            IsDiscarded(shot) ? ShotStatus.Discarded
            : Split(InNormalForm(shot)) ? SolveParts()
            : ShotStatus.Impossible;
        Shot.Predict(prediction);
        return Shot.Status;
    }

    /// <summary>Forgets the shots that were foreseen.</summary>
    public void Forget() => Array.ForEach(parts, part => part.Forget());

    /// <summary>Shows the parts a shot, with the present priors, that they will soon be asked to solve. That changes no result.</summary>
    public void Foresee(ReadOnlySpan<byte> shot)
    {
        int nextPrior = 0;
        foreach (PartState part in !IsDiscarded(shot) && Split(InNormalForm(shot)) ? parts : [])
        {
            part.Foresee(PriorsOf(part.Part, ref nextPrior));
        }
    }

    /// <summary>Finds each column's posterior probability.</summary>
    /// <param name="shot">A row of just the model's bytes.</param>
    /// <param name="observables">Those that truly flipped, or none where that is unknown. No two parts may then share one.</param>
    /// <param name="marginals">Scratch.</param>
    /// <param name="terms">Gets parts that sum to the probabilities, in the numbering of all parts.</param>
    /// <returns>The log probability of the shot and its observables, which is minus infinity unless the status is Ok.</returns>
    public double Weigh(ReadOnlySpan<byte> shot, ReadOnlySpan<byte> observables, MarginalRequest marginals, List<ColumnPrior> terms)
    {
        Shot.WorkMeter.Tick(ticksPerShot);
        (Shot.WorkMeter.WantsCorrections, Shot.IsSettled) = (true, true);
        terms.Clear();
        Shot.Status =
            IsDiscarded(shot) ? ShotStatus.Discarded
            : Split(InNormalForm(shot)) ? ShotStatus.Ok
            : ShotStatus.Impossible;
        double logMass = 0;
        for (int index = 0, nextPrior = 0; index < parts.Length && Shot.Status is ShotStatus.Ok or ShotStatus.NoPath; index++)
        {
            Part part = parts[index].Part;
            marginals.Truth = observables.IsEmpty ? null : (part, TrueLabel(index, observables));
            PartResult result = parts[index].Weigh(Shot.Priors.IsEmpty ? default : PriorsOf(part, ref nextPrior), marginals);
            Shot.Status =
                result.Status != ShotStatus.Ok ? result.Status
                : double.IsNegativeInfinity(marginals.LogMass) ? ShotStatus.NoPath
                : Shot.Status;
            (Shot.IsSettled, logMass) = (Shot.IsSettled && result.Evidence.IsSettled && marginals.IsWhole, logMass + marginals.LogMass);
            foreach ((int column, double probability) in marginals.Terms)
            {
                terms.Add(new ColumnPrior(part.FirstColumn + column, probability));
            }
        }
        return Shot.Status == ShotStatus.Ok ? logMass : double.NegativeInfinity;
    }

    private bool IsDiscarded(ReadOnlySpan<byte> shot)
    {
        ReadOnlySpan<byte> mask = Model.Split.Postselected;
        int fired = 0;
        for (int i = 0; i < mask.Length; i++)
        {
            fired |= shot[i] & mask[i];
        }
        return fired != 0;
    }

    private ulong TrueLabel(int part, ReadOnlySpan<byte> observables)
    {
        ulong label = 0;
        foreach (int observable in Model.Split.ObservablesOfParts[part])
        {
            bool flipped = Bits.Has(observables, observable) != (Shot.Gauge is { } gauge && Bits.Has(gauge.Flips, observable));
            label ^= flipped ? Model.Split.LabelOfObservable[observable] : 0;
        }
        return label;
    }

    /// <summary>The shot as the parts see it: without the gauges, and in the sparser basis.</summary>
    private ReadOnlySpan<byte> InNormalForm(ReadOnlySpan<byte> shot)
    {
        shot = Shot.Gauge is null ? shot : Shot.Gauge.Reduce(shot);
        if (Model.Split.Basis is not { } basis)
        {
            return shot;
        }
        shot.CopyTo(rewritten);
        basis.Apply(rewritten);
        return rewritten;
    }

    /// <summary>Hands each fired detector to its part. Returns false where one is flipped by no error.</summary>
    private bool Split(ReadOnlySpan<byte> shot)
    {
        foreach (PartState part in parts)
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
                int detector = first + BitOperations.TrailingZeroCount(word),
                    part = partOfDetector[detector];
                if (part < 0)
                {
                    return false;
                }
                parts[part].Fire(detectorInPart[detector]);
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
        bool answered = true,
            settled = true;
        int nextPrior = 0;
        double doubt = 0;
        foreach (PartState part in parts)
        {
            PartResult result = part.Solve(Shot.Priors.IsEmpty ? default : PriorsOf(part.Part, ref nextPrior));
            Shot.NumSolved++;
            settled &= result.Evidence.IsSettled || !Model.Split.HasObservables[Shot.NumSolved - 1];
            if (result.Classes.Count > 1)
            {
                doubt += 1 / (1 + Math.Exp(result.Classes.Gap));
            }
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
        (Shot.HasAnswer, Shot.IsSettled) = (answered, settled && status == ShotStatus.Ok);
        Doubt = Math.Min(doubt, 1);
        return status;
    }

    private ReadOnlySpan<ColumnPrior> PriorsOf(Part part, scoped ref int next)
    {
        int first = next;
        ReadOnlySpan<int> columns = Shot.Priors.Columns;
        while (next < columns.Length && columns[next] < part.FirstColumn + part.NumColumns)
        {
            next++;
        }
        return Shot.Priors.OfColumns[first..next];
    }
}
