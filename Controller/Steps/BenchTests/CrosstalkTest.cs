using RetinaHil.Models.Fits;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>
/// Each channel plays in turn while the others are connected and set to zero. Current in them that follows the pulse is
/// crosstalk. Steady current, such as leakage, cancels out.
/// </summary>
internal sealed class CrosstalkTest : SteadyTest
{
    private readonly Spec crosstalk;

    public CrosstalkTest(TestSettings settings)
        : base(settings)
    {
        crosstalk = settings.Limit(Spec.Percent("crosstalk", 1));
        if (Electrodes.Length < 2)
        {
            throw settings.Source.Error("crosstalk needs two channels or more");
        }
    }

    protected override IEnumerable<Stimulus> Strongest(TestPlanner planner) =>
        Electrodes.SelectMany(from => Stimuli(planner, from.Name, Electrodes.Select(electrode => electrode.Name)));

    protected override void Measure(TestRun run, IEnumerable<ProbedLoad> loads)
    {
        var found = new OrderedDictionary<string, List<(string From, Reading Percent)>>(
            loads.Select(load => KeyValuePair.Create(load.Electrode.Name, new List<(string, Reading)>()))
        );
        foreach (var stimulus in found.Keys.SelectMany(from => Stimuli(run.Planner, from, found.Keys)))
        {
            var played = run.Play(run.Planner.StepOf(stimulus));
            var shape = played.Pulse;
            Reading? Swing(string electrode) =>
                played
                    .Pulses.Where(pulse => pulse.Capture.Channel == run.Planner.ChannelOf(electrode))
                    .SelectMany(pulse => PulseMeter.Measure(pulse.Capture, shape).Phases.Select(phase => phase.LevelsUa[0]))
                    .Mean();
            string from = stimulus.Trains[0].Electrode;
            var driven = Swing(from);
            foreach (string to in stimulus.Trains.Skip(1).Select(train => train.Electrode))
            {
                if (driven is { } whole && whole.Value > whole.Doubt && Swing(to) is { } coupled)
                {
                    found[to].Add((from, coupled.Over(whole).Times(100)));
                }
            }
        }

        foreach (var (to, sources) in found)
        {
            var worst = sources.Worst();
            string left =
                sources.Count < Electrodes.Length - 1
                    ? $"; {sources.Count} of {Electrodes.Length - 1} others could be tried"
                    : "";
            run.Add(
                crosstalk,
                to,
                worst?.Reading,
                note: worst is null ? "it was not captured beside any other channel" : $"from {worst?.At}{left}"
            );
        }
    }

    /// <summary>
    /// Stimuli that each connect as many idle channels as the device allows. Channels that share a current source are never
    /// connected together.
    /// </summary>
    private IEnumerable<Stimulus> Stimuli(TestPlanner planner, string from, IEnumerable<string> all)
    {
        var device = planner.Device;
        int SourceOf(string electrode) => planner.ChannelOf(electrode) % (device.Sources ?? int.MaxValue);
        int room = Math.Min(device.MaxTracks, device.MaxSimultaneous) - 1;
        if (room < 1)
        {
            throw new StimulusException(
                StimulusPart.Electrode,
                $"{device.Identity} connects one channel at a time, so it cannot show crosstalk"
            );
        }

        return all.Where(to => SourceOf(to) != SourceOf(from))
            .GroupBy(SourceOf)
            .SelectMany(sharing => sharing.Index())
            .GroupBy(turn => turn.Index, turn => turn.Item)
            .SelectMany(apart => apart.Chunk(room))
            .Select(idle => new Stimulus([
                TrainTiming.Train(from, AmplitudeUa, Pulses),
                .. idle.Select(to => TrainTiming.Train(to, 0, Pulses)),
            ]));
    }
}
