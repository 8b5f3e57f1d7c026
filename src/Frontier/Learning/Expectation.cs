using Frontier.Basics;
using Frontier.Batches;
using Frontier.Escalation;
using Frontier.Models;
using Frontier.Solvers;
using Frontier.Sweeps;

namespace Frontier.Learning;

/// <summary>The expectation step: how often each column occurred in some shots, by one model's posteriors.</summary>
internal sealed class Expectation
{
    /// <summary>Sums are whole numbers of this unit, so that they do not depend on how threads share the shots.</summary>
    private const double Unit = 1 << 24;

    /// <summary>
    /// The narrowest sweep that weighs a shot. A wider one counts rarer explanations too, at 1.5 times the cost for each nat.
    /// </summary>
    private static readonly Pruning Least = new(7, 256);

    private readonly Sample sample;
    private readonly Pool<Worker> workers;
    private readonly List<Counter> counters = [];

    /// <summary>The observables that follow the detectors of a shot. See <see cref="MeasuredObservables"/>.</summary>
    private readonly int[] asDetectors = [];

    private long first;
    private double[]? logMasses;

    public Expectation(ErrorModel model, Sample sample)
    {
        (this.sample, Rates) = (sample, new DetectionRates(sample.NumDetectors));
        Gauge? gauge;
        SplitModel split;
        int[] more = [];
        do
        {
            asDetectors = [.. asDetectors.Concat(more).Order()];
            ErrorModel measured = MeasuredObservables.AsDetectors(model, asDetectors);
            gauge = Gauge.Of(measured);
            split = new SplitModel(gauge?.Reduced ?? measured, null, split: true, sparsify: true);
            more = sample.ObservableBytes > 0 ? [.. MeasuredObservables.Unowned(split).Except(asDetectors)] : [];
        } while (more.Length > 0);
        Model = new CompiledModel(split, part => Route.Compile(part, new Schedule()), exactMemory: null);
        Model = gauge is null ? Model : Model.Reducing(gauge, () => throw new InvalidOperationException("learning takes no priors."));
        workers = new Pool<Worker>(() =>
        {
            var counter = new Counter(this);
            lock (counters)
            {
                counters.Add(counter);
            }
            return counter;
        });
    }

    public CompiledModel Model { get; }

    /// <summary>Of the shots that are possible.</summary>
    public DetectionRates Rates { get; private set; }

    /// <summary>The shots that were weighed, and those that were impossible, or whose true class no sweep found.</summary>
    public (long Weighed, long Impossible, long Lost) Shots =>
        (
            counters.Sum(counter => counter.Statuses[0]),
            counters.Sum(counter => counter.Statuses[1]),
            counters.Sum(counter => counter.Statuses[2])
        );

    public double CountOf(int column) => counters.Sum(counter => counter.Counts[column]) / Unit;

    public void Forget()
    {
        Rates = new DetectionRates(sample.NumDetectors);
        counters.ForEach(counter =>
        {
            Array.Clear(counter.Counts);
            Array.Clear(counter.Statuses);
        });
    }

    /// <summary>Adds the shots at some places of the sample, and where asked gives each one's log probability.</summary>
    public void Add(long from, long count, in Batch settings, double[]? logProbabilities = null)
    {
        (first, logMasses) = (from, logProbabilities);
        Worker worker = workers.Rent();
        (worker.Run ??= new BatchRun(workers)).Run(settings with { Count = count }, worker);
        workers.Return(worker);
    }

    private sealed class Counter : Worker
    {
        private readonly Expectation step;
        private readonly ShotSolver solver;
        private readonly MarginalRequest marginals = new(Least);
        private readonly List<ColumnPrior> terms = [];
        private readonly byte[] row;

        public Counter(Expectation step)
        {
            (this.step, solver) = (step, new ShotSolver(step.Model, WorkMeter));
            (row, Counts) = (new byte[step.Model.ShotBytes], new long[step.Model.Split.Members.Count]);
        }

        public long[] Counts { get; }

        public long[] Statuses { get; } = new long[3];

        public override void Check(in Batch batch) { }

        public override void Decode(in Batch batch, long first, long end, ref Tally tally)
        {
            for (long shot = first; shot < end; shot++)
            {
                double logMass = solver.Weigh(RowOf(step.first + shot), step.sample.Observables(step.first + shot), marginals, terms);
                step.logMasses?[shot] = logMass;
                Statuses[(int)solver.Shot.Status]++;
                if (solver.Shot.Status != ShotStatus.Impossible)
                {
                    step.Rates.Add(step.sample.Shot(step.first + shot));
                }
                for (int i = 0; solver.Shot.Status == ShotStatus.Ok && i < terms.Count; i++)
                {
                    Counts[terms[i].Column] += (long)Math.Round(terms[i].Probability * Unit);
                }
            }
        }

        private byte[] RowOf(long place)
        {
            step.sample.Shot(place).CopyTo(row);
            for (int i = 0; i < step.asDetectors.Length; i++)
            {
                if (Bits.Has(row, step.sample.NumDetectors + i) != Bits.Has(step.sample.Observables(place), step.asDetectors[i]))
                {
                    Bits.Flip(row, [step.sample.NumDetectors + i]);
                }
            }
            return row;
        }
    }
}
