using CommunityToolkit.HighPerformance;
using Frontier.Basics;
using Frontier.Confidence;
using Frontier.Models;
using Frontier.Sweeps;

namespace Frontier.Batches;

/// <summary>The worker of a compiled model.</summary>
internal sealed unsafe class Workspace : Worker
{
    /// <summary>What is pruned at this Δ moves a marginal by well under 0.01.</summary>
    private static readonly Pruning MarginalsPruning = new(14, 2048);

    /// <summary>A few megabytes of them.</summary>
    private const int MostForeseenPriors = 1 << 18;

    private readonly ShotSolver usual;

    /// <summary>That of the last shot.</summary>
    private ShotSolver solver;
    private ShotSolver? marginalSweep;

    /// <summary>The priors of the shot at hand.</summary>
    private readonly List<long> changed = [];
    private readonly List<double> probabilities = [];

    public Workspace(CompiledModel model) => solver = usual = new ShotSolver(model, WorkMeter);

    public override bool Foresees => usual.Model.Foresees;

    public SolvedShot Shot => solver.Shot;

    public ShotConfidence Confidence => solver.Confidence;

    /// <summary>For shots whose priors the reduced model cannot take, and for marginals.</summary>
    private ShotSolver Unreduced => field ??= usual.Model.Gauge is null ? usual : new ShotSolver(usual.Model.Unreduced, WorkMeter);

    public override void Check(in Batch batch)
    {
        for (long shot = 0; batch.HasPriors && shot < batch.Count; shot++)
        {
            ListPriors(batch, shot);
            Shot.Priors.Check(shot, changed.AsSpan(), probabilities.AsSpan());
            WorkMeter.Tick(1 + changed.Count);
        }
    }

    public override void Decode(in Batch batch, long first, long end, ref Tally tally)
    {
        solver = usual;
        WorkMeter.WantsCorrections =
            WorkMeter.Traces || batch.Corrections != null || batch.LogEvidence != null || !usual.Model.Split.LabelsArePredictions;
        int shotBytes = solver.Model.ShotBytes,
            predictionBytes = solver.Model.PredictionBytes;
        bool wantsEffort = batch.WantsEffort,
            wantsConfidence = batch.WantsConfidence;
        if (!Shot.Priors.IsEmpty)
        {
            Shot.Priors.Clear();
        }
        for (long shot = first, foreseen = Foresees && end > first + 1 ? first : end; shot < end; shot++)
        {
            foreseen = shot == foreseen ? Foresee(batch, shot, end) : foreseen;
            LoadPriors(batch, shot);
            ShotStatus status = solver.Solve(
                new ReadOnlySpan<byte>(batch.Shots + (shot * batch.ShotStride), shotBytes),
                new Span<byte>(batch.Predictions + (shot * batch.PredictionStride), predictionBytes)
            );
            bool isSettled = Shot.IsSettled;
            Put(batch.Status, shot, (byte)status);
            if (wantsConfidence)
            {
                WriteConfidence(batch, shot);
            }
            if (wantsEffort)
            {
                WriteEffort(batch, shot);
            }
            if (batch.Corrections != null)
            {
                WriteCorrection(batch, shot);
            }
            if (batch.ErrorMarginals != null)
            {
                isSettled &= WriteMarginals(batch, shot);
                if (!isSettled && batch.Risk != null)
                {
                    batch.Risk[shot] = Math.Max(batch.Risk[shot], 0.5);
                }
            }
            tally.Add(status, isSettled, solver.Doubt);
            Put(batch.Settled, shot, (byte)(isSettled ? 1 : 0));
        }
    }

    /// <summary>Shows the solver the next shots, as many as their priors leave room for, and returns where those end.</summary>
    private long Foresee(in Batch batch, long shot, long end)
    {
        usual.Forget();
        for (long numPriors = 0; shot < end && numPriors < MostForeseenPriors; shot++)
        {
            LoadPriors(batch, shot);
            numPriors += Shot.Priors.Columns.Length;
            if (solver == usual)
            {
                usual.Foresee(new ReadOnlySpan<byte>(batch.Shots + (shot * batch.ShotStride), usual.Model.ShotBytes));
            }
        }
        return shot;
    }

    /// <summary>Chooses the solver that can take a shot's priors, and gives them to it.</summary>
    private void LoadPriors(in Batch batch, long shot)
    {
        if (batch.HasPriors)
        {
            ListPriors(batch, shot);
            solver = usual.Model.Gauge?.Allows(changed.AsSpan(), probabilities.AsSpan()) ?? true ? usual : Unreduced;
            Shot.Priors.Load(shot, changed.AsSpan(), probabilities.AsSpan());
        }
    }

    /// <summary>Of dense priors, only those that differ from the model's are listed.</summary>
    private void ListPriors(in Batch batch, long shot)
    {
        changed.Clear();
        probabilities.Clear();
        if (batch.DensePriors == null)
        {
            changed.AddRange(batch.PriorErrorsOf(shot));
            probabilities.AddRange(batch.PriorProbabilitiesOf(shot));
            return;
        }
        double[] own = usual.Model.Split.Source.Errors.Probabilities;
        for (int error = 0; error < own.Length; error++)
        {
            if (
                batch.DensePriors[(shot * own.Length) + error] is var probability
                && probability != (usual.Model.Gauge?.Removes(error) is true ? 0.5 : own[error])
            )
            {
                changed.Add(error);
                probabilities.Add(probability);
            }
        }
        WorkMeter.Tick(own.Length / 8);
    }

    /// <summary>
    /// Solves the shot once more, apart from the solver that the other outputs are read from. Returns whether that is settled.
    /// </summary>
    private bool WriteMarginals(in Batch batch, long shot)
    {
        ShotSolver own = marginalSweep ??= new ShotSolver(usual.Model.Gauge is null ? usual.Model : usual.Model.Unreduced, WorkMeter);
        own.Shot.Priors.Load(shot, batch.HasPriors ? changed.AsSpan() : [], batch.HasPriors ? probabilities.AsSpan() : []);
        List<ColumnPrior> terms = [];
        own.Weigh(
            new ReadOnlySpan<byte>(batch.Shots + (shot * batch.ShotStride), own.Model.ShotBytes),
            [],
            new MarginalRequest(MarginalsPruning),
            terms
        );
        var marginals = new Span<double>(
            batch.ErrorMarginals + (shot * own.Model.Split.Source.NumErrors),
            own.Model.Split.Source.NumErrors
        );
        marginals.Fill(double.NaN);
        if (own.Shot.Status == ShotStatus.Ok)
        {
            Marginals.OfErrors(own.Model.Split, own.Shot.Priors, terms, marginals);
        }
        return own.Shot.IsSettled && own.Shot.Status != ShotStatus.NoPath;
    }

    private void WriteConfidence(in Batch batch, long shot)
    {
        if (batch.LogEvidence != null)
        {
            batch.LogEvidence[shot] = Confidence.LogEvidence();
        }
        if (batch.Gap != null || batch.GapIsBound != null || batch.Risk != null)
        {
            (double gap, bool isBound, double risk) = Confidence.Assess();
            Put(batch.Gap, shot, gap);
            Put(batch.GapIsBound, shot, (byte)(isBound ? 1 : 0));
            Put(batch.Risk, shot, risk);
        }
        if (batch.FlipProbabilities != null || batch.ObservableGaps != null)
        {
            int count = solver.Model.NumObservables;
            ReadOnlySpan<ObservableDoubt> doubts = Confidence.Observables.Weigh();
            var prediction = new ReadOnlySpan<byte>(batch.Predictions + (shot * batch.PredictionStride), solver.Model.PredictionBytes);
            for (int i = 0; i < count; i++)
            {
                Put(batch.FlipProbabilities, (shot * count) + i, doubts[i].FlipProbability(Bits.Has(prediction, i)));
                Put(batch.ObservableGaps, (shot * count) + i, doubts[i].Gap);
            }
        }
    }

    private void WriteCorrection(in Batch batch, long shot)
    {
        int bytes = (solver.Model.Split.Source.NumErrors + 7) / 8;
        var row = new Span<byte>(batch.Corrections + (shot * bytes), bytes);
        row.Clear();
        Bits.Flip(row, Corrections.ErrorsOf(Shot));
    }

    private void WriteEffort(in Batch batch, long shot)
    {
        Effort effort = Shot.Effort;
        Put(batch.Rung, shot, effort.Rung);
        Put(batch.MeanListSize, shot, effort.MeanListSize);
        Put(batch.PeakListSize, shot, effort.PeakListSize);
        Put(batch.Transitions, shot, effort.Transitions);
    }
}
