using MathNet.Numerics.Statistics;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Signals.Trains;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Firmware.Bridge.Listening;

/// <summary>The pulses that <see cref="TrainMeter"/> finds in a shot, set beside those that were expected.</summary>
internal sealed class HeardRecord
{
    private const int MostCaptures = 1000;

    private readonly ProbedTrack track;
    private readonly ScopeTrace current;
    private readonly ScopeTrace? voltage;
    private readonly ImmutableArray<PulsePhase> expected;

    public HeardRecord(ProbedTrack track, ScopeTrace current, ScopeTrace? voltage)
    {
        (this.track, this.current, this.voltage, expected) = (track, current, voltage, PulsePhase.Of(track.Pulse));
        Train = TrainMeter.Measure(
            new TrainCapture(Array.ConvertAll(current.Values, ua => (float)ua), current.SampleUs) { StartUs = current.StartUs }
        );
        if (Train.Pulses.IsEmpty)
        {
            throw new DeviceException("the scope was triggered, but its record holds no whole pulse: noise, or a steady current");
        }
    }

    public MeasuredTrain Train { get; }

    /// <summary>From the first pulse to the end of the record.</summary>
    public double HeardUs => current.EndUs - Train.Pulses[0].StartUs;

    /// <summary>An input that is beyond its range for longer than the spikes at edges are.</summary>
    public ScopeInput? Clipped
    {
        get
        {
            if (track.IsClipped(current, Train.Pulses.Length))
            {
                return track.Probe.Current;
            }

            return voltage is not null && track.IsClipped(voltage, Train.Pulses.Length) ? track.Probe.Voltage : null;
        }
    }

    public HeardTrain Summarize(ImmutableArray<Finding> findings, bool continuous)
    {
        double roomUs = HeardUs - track.Pulse.DurationUs - track.MarginUs;
        bool whole = !continuous && roomUs > track.OnsetUs(track.Pulses - 1) + 1.1 * track.LongestIntervalUs;
        return new HeardTrain(
            findings,
            Train.Pulses.Length,
            whole ? track.Pulses : track.BegunBy(roomUs),
            whole,
            Train.Pulses.Count(pulse => !IsAsExpected(pulse))
        );
    }

    /// <summary>
    /// Those of the expected shape, with the phases that were found, wherever they lie. Only the voltage is read where it
    /// is expected.
    /// </summary>
    public IEnumerable<PulseMeasurement> Pulses()
    {
        var record = new ProbeRecord(track, current, voltage)
        {
            PulseUs = Math.Max(track.Pulse.DurationUs, Train.Pulses.Max(pulse => pulse.EndUs - pulse.StartUs)),
        };
        double firstUs = Train.Pulses[0].StartUs;
        Zero? zeroV = voltage is null
            ? null
            : new Zero(voltage.Values[..Math.Max(1, voltage.IndexAt(firstUs))].Median(), 0, voltage.Step);
        foreach (var (k, found) in Train.Pulses.Take((int)Math.Min(track.Pulses, MostCaptures)).Index())
        {
            if (!record.Holds(found.StartUs) || !IsAsExpected(found))
            {
                continue;
            }

            var zero = new Zero(found.BaselineUa, Train.NoiseUa, Train.BaselineUa.Doubt);
            var pulse = PulseMeter.Measure(
                record.Cut(k, found.StartUs, found.StartUs - firstUs, zero, zeroV),
                track.Pulse,
                track.Electrode.Load
            );
            Reading Since(Reading edge) => edge with { Value = edge.Value - found.StartUs };
            yield return pulse with
            {
                NetChargeNc = found.NetChargeNc,
                Phases =
                [
                    .. pulse.Phases.Zip(found.Phases, (cut, phase) =>
                        new PhaseMeasurement(
                            cut.Expected,
                            cut.LevelsUa.Length == 1 ? [phase.AmplitudeUa] : cut.LevelsUa,
                            Since(phase.StartUs),
                            Since(phase.EndUs),
                            phase.ChargeNc
                        )
                    ),
                ],
            };
        }
    }

    private bool IsAsExpected(FoundPulse pulse) =>
        pulse.Phases.Select(phase => phase.Polarity).SequenceEqual(expected.Select(phase => phase.Polarity));
}
