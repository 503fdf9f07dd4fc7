using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Controller.Experiments;

/// <summary>
/// A few weak pulses on each electrode that a protocol uses, to learn its load before the protocol relies on it.
/// </summary>
internal static class Preflight
{
    private const double AmplitudeUa = 10,
        PhaseUs = 200;
    private const int Pulses = 6;

    private static readonly FlickerWaiver Waiver = new("pre-flight test pulses");

    /// <summary>
    /// They pass Safety like any step, and are never stronger than the protocol's own pulses on that electrode.
    /// </summary>
    /// <param name="before">How many a resumed run has had already.</param>
    public static ImmutableArray<PlannedStep> Plan(Plan plan, SafetyLimits limits, Rig rig, int before = 0)
    {
        var device = rig.Stimulator.Capabilities;
        var gate = new SafetyGate(limits);
        double phaseUs = Math.Max(Math.Ceiling(PhaseUs / device.TickUs), device.MinSegmentTicks) * device.TickUs;
        var probes = ImmutableArray.CreateBuilder<PlannedStep>();
        var steps = plan.Steps.Select(planned => planned.Step).Where(step => step.Experiment?.NeedsPreflight ?? true);
        foreach (var trains in steps.SelectMany(step => step.Trains).GroupBy(train => train.Electrode))
        {
            double stepUa = device.StepUaOf(rig.Array.ChannelOf(trains.Key)!.Value);
            PlannedStep? Try(double mostUa)
            {
                var pulse = Pulse.Biphasic(Math.Floor(mostUa / stepUa + 1e-9) * stepUa, phaseUs, phaseUs);
                var train = new Train(trains.Key, pulse, Timing.ByCount(Math.Min(100, 1e6 / (8 * phaseUs)), Pulses));
                var step = new Step(
                    "Pre-flight",
                    0,
                    [],
                    new Stimulus(train),
                    new Scalar(new Location("pre-flight"), null),
                    Waiver,
                    new Tolerances(),
                    TimeSpan.FromMilliseconds(20)
                );
                return pulse.PeakUa > 0
                    ? Experiments.Plan.Review(step, -1 - before - probes.Count, gate, rig.Array, device)
                    : null;
            }

            var probe = Try(Math.Min(Math.Max(AmplitudeUa, stepUa), trains.Max(train => train.Pulse.PeakUa)));
            probe = probe is { Approved: null } ? Try(probe.Record.Trains[0].NearestAmplitudeUa ?? 0) : probe;
            if (probe is { Approved: not null })
            {
                probes.Add(probe);
            }
        }

        return probes.ToImmutable();
    }

    /// <summary>The worst load that each measurement allows.</summary>
    public static ImmutableDictionary<string, RandlesLoad> Loads(IEnumerable<StepRecord> probes) =>
        probes
            .Where(probe => probe.MeasuredLoad is not null)
            .ToImmutableDictionary(
                probe => probe.Trains[0].Electrode,
                probe => new RandlesLoad(probe.MeasuredLoad!.MostAccessOhm, probe.MeasuredLoad.LeastCapacitanceNf)
            );
}

/// <summary>Access resistance and capacitance, over the captures of one pre-flight step.</summary>
internal sealed class LoadEstimate
{
    private readonly Pool accessOhm = new();
    private readonly Pool voltsPerNc = new();

    /// <summary>Null if no capture stood clear enough of the noise.</summary>
    public LoadRecord? Result =>
        accessOhm.Mean is { } ohm && voltsPerNc.Mean is { } elastance && ohm.Value + ohm.Doubt > 0
            ? new LoadRecord(
                ohm.Value,
                elastance.Value > elastance.Doubt ? 1 / elastance.Value : null,
                ohm.Value + ohm.Doubt,
                1 / Math.Max(elastance.Value + elastance.Doubt, 1e-12)
            )
            : null;

    public void Add(PulseMeasurement pulse)
    {
        if (pulse.Transient is { } transient && pulse.ChargePerPhaseNc.Value > 0)
        {
            accessOhm.Add(transient.AccessOhm);
            voltsPerNc.Add(transient.PolarizationV.Times(1 / pulse.ChargePerPhaseNc.Value));
        }
    }
}
