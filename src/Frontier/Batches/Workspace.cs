using Frontier.Basics;
using Frontier.Confidence;

namespace Frontier.Batches;

/// <summary>The worker of a compiled model.</summary>
internal sealed unsafe class Workspace : Worker
{
    private readonly ShotSolver usual;

    /// <summary>That of the last shot, and that for shots whose priors the reduced model cannot take.</summary>
    private ShotSolver solver;
    private ShotSolver? unreduced;

    public Workspace(CompiledModel model) => solver = usual = new ShotSolver(model, Meter);

    public SolvedShot Shot => solver.Shot;

    public ShotConfidence Confidence => solver.Confidence;

    public override void Check(in Batch batch)
    {
        for (long shot = 0; batch.PriorStarts != null && shot < batch.Count; shot++)
        {
            Shot.Priors.Check(shot, batch.PriorErrorsOf(shot), batch.PriorProbabilitiesOf(shot));
            Meter.Tick(1 + batch.PriorErrorsOf(shot).Length);
        }
    }

    public override void Decode(in Batch batch, long first, long end, ref Tally tally)
    {
        solver = usual;
        Meter.WantsCorrections = Meter.Traces || batch.NeedsCorrections || batch.LogEvidence != null || usual.Model.NeedsCorrections;
        int shotBytes = solver.Model.ShotBytes, predictionBytes = solver.Model.PredictionBytes;
        bool wantsEffort = batch.WantsEffort, wantsConfidence = batch.WantsConfidence;
        if (!Shot.Priors.IsEmpty)
        {
            Shot.Priors.Clear();
        }
        for (long shot = first; shot < end; shot++)
        {
            if (batch.PriorStarts != null)
            {
                bool fits = usual.Model.Gauge?.Allows(batch.PriorErrorsOf(shot), batch.PriorProbabilitiesOf(shot)) ?? true;
                solver = fits ? usual : unreduced ??= new ShotSolver(usual.Model.Unreduced, Meter);
                Shot.Priors.Load(shot, batch.PriorErrorsOf(shot), batch.PriorProbabilitiesOf(shot));
            }
            ShotStatus status = solver.Solve(
                new ReadOnlySpan<byte>(batch.Shots + (shot * batch.ShotStride), shotBytes),
                new Span<byte>(batch.Predictions + (shot * batch.PredictionStride), predictionBytes));
            tally.Add(status, Shot.IsSettled, solver.Doubt);
            Put(batch.Status, shot, (byte)status);
            Put(batch.Settled, shot, (byte)(Shot.IsSettled ? 1 : 0));
            if (wantsConfidence)
            {
                WriteConfidence(batch, shot);
            }
            if (wantsEffort)
            {
                WriteEffort(batch, shot);
            }
        }
    }

    private void WriteConfidence(in Batch batch, long shot)
    {
        if (batch.LogEvidence != null)
        {
            batch.LogEvidence[shot] = Confidence.LogEvidence();
        }
        if (batch.Gap != null || batch.GapIsBound != null)
        {
            (double gap, bool isBound) = Confidence.Gap();
            Put(batch.Gap, shot, gap);
            Put(batch.GapIsBound, shot, (byte)(isBound ? 1 : 0));
        }
        if (batch.FlipProbabilities != null)
        {
            int count = solver.Model.NumObservables;
            Confidence.FlipProbabilities(new Span<double>(batch.FlipProbabilities + (shot * count), count));
        }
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
