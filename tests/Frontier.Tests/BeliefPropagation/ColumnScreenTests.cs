using Frontier.Basics;
using Frontier.BeliefPropagation;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Sweeps;
using Frontier.Sweeps.DetectorPlans;
using Frontier.Sweeps.Detectors;
using Frontier.Sweeps.Guided;

namespace Frontier.Tests.BeliefPropagation;

public class ColumnScreenTests
{
    [Fact]
    public void A_screened_shot_gets_as_good_a_correction_as_a_wide_blind_sweep()
    {
        var random = new Random(1);
        TestModel model = RandomModels.Banded(random, 300, 40, 20, 0.002);
        var split = new SplitModel(model.Build(), null, split: false);
        Part part = split.Parts[0];
        Assert.True(ColumnScreen.Pays(part));
        var climber = new GuidedSweeps(part, 0.8, new WorkMeter());
        var odds = new ShotOdds(part, folds: true);
        odds.Load([]);
        Rung[] rungs = [.. new Ladder(part, new Schedule(), 0).Rungs.Where(rung => rung.IsGuided).Take(8)];
        var plan = new DetectorPlan(part, new StepList(part, [.. Enumerable.Range(0, 300)]), 0.75);
        DetectorSweep blind = DetectorSweep.Create(plan.Words, new WorkMeter());
        int worse = 0;
        for (int shot = 0; shot < 40; shot++)
        {
            (List<int> fired, PartResult result, SweepResult latest, SweepResult wide) = ([], new(), new(), new());
            part.Apply([.. model.Sample(random).Select(error => split.ColumnOfError[error])], fired);
            climber.Start([], 0);
            foreach (Rung rung in rungs)
            {
                climber.Sweep([.. fired], odds, result.Classes, rung, isDisputed: false, latest);
                result.Classes.Unite(latest.Classes);
            }
            blind.Run(plan, [.. fired], new Pruning(12, 2000), wide);
            worse += result.Classes[0].LogMass < wide.LogMass - 2 ? 1 : 0;
            part.Apply(result.Classes.Correction(0), fired);
            Assert.Empty(fired);
        }
        GC.KeepAlive(new object[] { climber, plan, blind });
        Assert.InRange(worse, 0, 2);
    }
}
