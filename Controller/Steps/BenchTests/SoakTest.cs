using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>
/// One long train, with the channels taking turns in each period. It needs no more memory for an hour than for a second.
/// </summary>
internal sealed class SoakTest(TestSettings settings) : SteadyTest(settings)
{
    private const int Blocks = 20;

    private readonly double durationUs = settings["duration"]?.Within(Dimension.Time, 1e6, Timing.MaxDurationUs, "1 s to 24 h")
        ?? 60e6;
    private readonly Spec drift = settings.Limit(Spec.Percent("drift", 1)),
        rate = settings.Limit(
            new Spec("drift_rate", new("a drift rate", "0.1 %/min", new Unit("%/min", 0)), "%/min", LimitDirection.EitherWay)
        ),
        resistance = settings.Limit(Spec.Percent("resistance_drift", null));

    public override double DurationUs => durationUs;

    protected override string Conditions => $"{base.Conditions}, for {Wording.Time(durationUs)}";

    protected override IEnumerable<Stimulus> Strongest(TestPlanner planner) => [Interleave([.. Electrodes.Select(e => e.Name)])];

    protected override void Measure(TestRun run, IEnumerable<ProbedLoad> loads)
    {
        string[] names = [.. loads.Select(load => load.Electrode.Name)];
        if (names.Length == 0)
        {
            return;
        }

        var logs = names.ToDictionary(run.Planner.ChannelOf, _ => new Log());
        run.Play(run.Planner.StepOf(Interleave(names)), pulse =>
        {
            double timeUs = pulse.Capture.PulseIndex * 1e6 / TrainTiming.FrequencyHz;
            logs[pulse.Capture.Channel].Add(pulse, Math.Min(Blocks - 1, (int)(Blocks * timeUs / durationUs)), timeUs / 60e6);
            run.Progress(timeUs / durationUs);
        });
        foreach (string name in names)
        {
            var log = logs[run.Planner.ChannelOf(name)];
            foreach (var (spec, blocks) in new[] { (drift, log.Levels), (resistance, log.Resistances) })
            {
                var worst = Changes(blocks).Skip(1).Worst();
                string? note = null;
                if (worst is { } change)
                {
                    var (seconds, _) = change;
                    note = $"after {Wording.Amount(seconds, "s", 3)}";
                }

                run.Add(spec, name, worst?.Reading, note: note);
            }

            run.Add(rate, name, log.Trend.Slope);
            run.Draw(
                TestCurve.Of(
                    "The amplitude, against its start.",
                    "time (s)",
                    "%",
                    name,
                    Changes(log.Levels).Select(c => (c.Seconds, c.Percent.Value))
                )
            );
        }
    }

    private Stimulus Interleave(string[] names)
    {
        var pulse = TrainTiming.Pulse(AmplitudeUa);
        var timing = Timing.ByDuration(TrainTiming.FrequencyHz, durationUs, pulse);
        return new(names.Select((name, i) => new Train(name, pulse, timing, 1e6 / TrainTiming.FrequencyHz * i / names.Length)));
    }

    /// <summary>Each block's mean against the first's.</summary>
    private IEnumerable<(double Seconds, Reading Percent)> Changes(Pool[] blocks) =>
        from block in blocks.Index()
        where block.Item.Mean is not null && blocks[0].Mean?.Value > blocks[0].Mean?.Doubt
        select (
            (block.Index + 0.5) * durationUs / 1e6 / Blocks,
            block.Item.Mean!.Value.Over(blocks[0].Mean!.Value).Times(100).Minus(100)
        );

    private sealed class Log
    {
        public Pool[] Levels { get; } = [.. Enumerable.Range(0, Blocks).Select(_ => new Pool())];

        public Pool[] Resistances { get; } = [.. Enumerable.Range(0, Blocks).Select(_ => new Pool())];

        /// <summary>The amplitude, in per cent of the one asked for, against time in minutes.</summary>
        public LineFit Trend { get; } = new();

        public void Add(PulseMeasurement pulse, int block, double minutes)
        {
            if (pulse.Phases.Select(phase => phase.LevelsUa[0]).Mean() is { } level)
            {
                Levels[block].Add(level);
                Trend.Add(minutes, 100 * level.Value / pulse.Expected.PeakUa);
            }

            if (pulse.Transient is { } transient)
            {
                Resistances[block].Add(transient.AccessOhm);
            }
        }
    }
}
