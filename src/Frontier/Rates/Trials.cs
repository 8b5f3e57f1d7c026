using Frontier.Basics;
using Frontier.Batches;

namespace Frontier.Rates;

/// <summary>Runs trials on all threads, and counts their shots. Each trial has its own random numbers, so threads change nothing.</summary>
internal sealed class Trials
{
    private readonly Pool<Worker> referees;
    private readonly ulong seed;
    private Trial? current;
    private (Level Level, Draw Draw)? foreseen;
    private long shots,
        mistakes,
        work,
        numTrials;

    public Trials(Faults faults, ulong seed, long mostShots)
    {
        (this.seed, MostShots) = (seed, mostShots);
        referees = new Pool<Worker>(() => new Runner(this, faults));
    }

    /// <summary>One trial, with its number among those of its call.</summary>
    public delegate void Trial(int index, Referee referee, ref RandomStream draws);

    /// <summary>Overwrites a list with a random shot.</summary>
    public delegate void Draw(ref RandomStream draws, List<int> shot);

    /// <summary>The threads, and the ways to cancel.</summary>
    public Batch Settings { get; set; }

    public long MostShots { get; }

    /// <summary>Those decoded so far, at all levels.</summary>
    public long Shots => shots;

    public long ShotsLeft => MostShots - shots;

    public long Mistakes => mistakes;

    /// <summary>What they took, in transitions of a sweep. Unlike the time, it is the same in every run.</summary>
    public long Work => work;

    /// <summary>
    /// Runs trials that begin with a drawn shot, and decode it once. Some decoders are faster for seeing the shots ahead.
    /// </summary>
    public void Run(int count, Level level, Draw draw, Action<int, Referee> judge) =>
        Run(count, level.Model.Foresees ? (level, draw) : null, (index, referee, ref draws) =>
        {
            draw(ref draws, referee.Shot);
            judge(index, referee);
        });

    public void Run(int count, Trial trial) => Run(count, null, trial);

    private void Run(int count, (Level, Draw)? ahead, Trial trial)
    {
        (foreseen, current) = (ahead, trial);
        Worker worker = referees.Rent();
        (worker.Run ??= new BatchRun(referees)).Run(Settings with { Count = count }, worker);
        referees.Return(worker);
        numTrials += count;
        Settings.ThrowIfCancelled();
    }

    /// <summary>Random numbers for what is done between trials.</summary>
    public RandomStream NextDraws() => new(seed, (ulong)numTrials++);

    private sealed class Runner : Worker
    {
        private readonly Trials trials;
        private readonly Referee referee;

        public Runner(Trials trials, Faults faults) => (this.trials, referee) = (trials, new Referee(faults, WorkMeter));

        public override bool Foresees => trials.foreseen is not null;

        public override void Check(in Batch batch) { }

        public override void Decode(in Batch batch, long first, long end, ref Tally tally)
        {
            for (long index = first; index < end && trials.foreseen is var (level, draw); index++)
            {
                var draws = new RandomStream(trials.seed, (ulong)(trials.numTrials + index));
                draw(ref draws, referee.Shot);
                referee.Foresee(level, isFirst: index == first);
            }
            for (long index = first; index < end; index++)
            {
                var draws = new RandomStream(trials.seed, (ulong)(trials.numTrials + index));
                trials.current!((int)index, referee, ref draws);
            }
            (long shots, long mistakes, long work) = referee.TakeCounts();
            Interlocked.Add(ref trials.shots, shots);
            Interlocked.Add(ref trials.mistakes, mistakes);
            Interlocked.Add(ref trials.work, work);
        }
    }
}
