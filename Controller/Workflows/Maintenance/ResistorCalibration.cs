using System.Text.Json;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Controller.Workflows.Maintenance;

/// <summary>A requested current, with its sign, and the voltage that it produced across the resistor.</summary>
internal readonly record struct ResistorReading(double AskedUa, double Volts);

/// <summary>
/// Finds a channel's gain and offset from the voltage across a known resistor. The pulses run as an ordinary protocol, so Safety
/// checks them and they are recorded. The electrode may still be connected, so the pulses must be safe for it too.
/// </summary>
internal sealed class ResistorCalibration(Bench bench, int channel, double resistorOhm)
{
    /// <summary>A working current source on a resistor is linear and symmetric to within this fraction.</summary>
    private const double MostError = 0.02;

    private const double MostUa = 200;

    private static readonly Limit Uncalibrated = new(1000 * CalibrationFile.MostOffsetUa, "calibration on a resistor");

    /// <summary>
    /// The bench without its calibration, and with the resistor instead of the electrode. The live monitor's limits on offset are
    /// relaxed, because the offset is being measured. <see cref="Violations"/> checks the pulses against the original limits.
    /// </summary>
    public Bench OnResistor =>
        bench with
        {
            // The resistor goes straight to the return terminal, so a wired return is not in its circuit.
            Array = new ElectrodeArray(
                $"{bench.Array.Name}, with a resistor for {Electrode.Name}",
                bench.Array.Electrodes.SetItem(channel, Electrode with { Load = new RandlesLoad(resistorOhm, 1e9, 1e-3) })
            ),
            Limits = bench.Limits with { NetDcNa = Uncalibrated, TripImbalancePercent = Uncalibrated with { Value = 50 } },
            Calibration = null,

            // Pre-flight detects an electrode that is still connected. It needs the stimulator's own voltage measurement.
            Preflight = bench.Preflight && bench.Stimulator.DataSheet.ReadBack == ReadBack.Waveform,

            // A scope takes its baseline from between the pulses, so it cannot measure the offset.
            Scope = null,
        };

    private Electrode Electrode => bench.Array.Electrodes[channel];

    /// <summary>
    /// Makes a protocol of four amplitudes that the limits and the source allow on both the resistor and the electrode.
    /// </summary>
    public TextFile Protocol(StimulatorCapabilities device)
    {
        double phaseUs = Math.Max(250, 2 * device.MinSegmentTicks * device.TickUs);
        TextFile With(params IEnumerable<double> amplitudesUa) =>
            new(
                "calibration",
                $$"""
                name: Calibration on a {{resistorOhm:G6}} ohm resistor
                waive_cff: the load is a resistor
                tolerances: {amplitude: 1 A, charge: 1 mC, imbalance: 50 %, width: 20 %, gap: 20 %,
                  access_voltage: 100 V, polarization_voltage: 100 V}
                steps:
                  - name: Calibration
                    stimulus:
                      electrode: {{JsonSerializer.Serialize(Electrode.Name)}}
                      phase: {{phaseUs}} us
                      gap: equal
                      frequency: {{Math.Min(50, 1e6 / (8 * phaseUs)):G4}} Hz
                      pulses: {{(device.ReadBack == ReadBack.Waveform ? 10 : 250)}}
                    sweep:
                      amplitude: [{{string.Join(
                    ", ",
                    amplitudesUa.Select(ua => $"{Math.Floor(ua / device.CurrentStepUa) * device.CurrentStepUa:G9} uA")
                )}}]

                """
            );

        // The factor 0.75 leaves a margin for the largest gain that a calibration may find.
        double topUa = Math.Min(MostUa, device.MaxCurrentUaOf(channel));
        var trial = ProtocolReader.Read(With(topUa), OnResistor).Steps;
        double MostOn(ElectrodeArray array) =>
            Plan.Make(trial, bench.Limits, array, device).Steps[0].Record.Trains[0].NearestAmplitudeUa ?? topUa;
        topUa = 0.75 * Math.Min(MostOn(OnResistor.Array), MostOn(bench.Array));
        return With(Enumerable.Range(1, 4).Select(quarter => topUa * quarter / 4));
    }

    /// <summary>
    /// The rules that the protocol's DAC codes would break with the bench's real electrode, limits and earlier calibration.
    /// </summary>
    public IEnumerable<SafetyRecord> Violations(Protocol protocol, StimulatorCapabilities device)
    {
        var asKnown = device with { Calibrations = bench.Calibration?.Channels ?? [], MaxTrimCode = null };
        return
            from planned in Plan.Make(protocol.Steps, bench.Limits, bench.Array, device).Steps
            let program = new StimulusProgram(asKnown, bench.Array, [planned.Record.Trains[0].Program.ToTrack()])
            from broken in new SafetyGate(bench.Limits).Review(program, planned.Step.Waiver).Violations
            select Plan.Describe(broken, null);
    }

    /// <summary>The mean voltage over the middle half of each phase and gap in each capture.</summary>
    public IEnumerable<ResistorReading> Readings(RunRecord run, RunStore store)
    {
        foreach (var step in run.Steps)
        {
            var track = step.Trains[0].Program.ToTrack();
            foreach (var capture in store.Captures(run.RunId, step.Step, channel))
            {
                double startUs = capture.LeadUs;
                foreach (var (askedUa, durationUs) in track.PulseAt(track.PeakLevel, run.Bench.Stimulator!).Segments)
                {
                    var middle = capture.VoltagesV().Skip((int)((startUs + durationUs / 4) / capture.SampleUs));
                    yield return new ResistorReading(
                        askedUa,
                        middle.Take(Math.Max(1, (int)(durationUs / 2 / capture.SampleUs))).Average()
                    );
                    startUs += durationUs;
                }
            }
        }
    }

    /// <summary>
    /// The offset is the current measured at a request of zero. The gain is the least-squares slope through that point. A free
    /// intercept would mistake a mismatch between the polarities for an offset, and correcting that would cause a direct current.
    /// </summary>
    public (ChannelCalibration? Calibration, string? Problem) Fit(IEnumerable<ResistorReading> readings, DateOnly date)
    {
        var currentUa = readings
            .GroupBy(r => r.AskedUa + 0.0)
            .ToDictionary(alike => alike.Key, alike => alike.Average(r => r.Volts) / resistorOhm * 1e6);
        if (!currentUa.TryGetValue(0, out double offsetUa) || currentUa.Keys.Min() == 0 || currentUa.Keys.Max() == 0)
        {
            return (null, "readings are needed at zero and at both polarities");
        }

        double GainOver(Func<double, bool> side) =>
            currentUa.Keys.Where(side).Sum(asked => asked * (currentUa[asked] - offsetUa))
            / currentUa.Keys.Where(side).Sum(asked => asked * asked);
        double gain = GainOver(_ => true);
        double mismatch = GainOver(asked => asked > 0) / GainOver(asked => asked < 0) - 1;
        double residual = currentUa.Max(p => Math.Abs(p.Value - offsetUa - gain * p.Key)) / currentUa.Keys.Max(Math.Abs);
        string? problem = null;
        if (gain is not (>= CalibrationFile.LeastGain and <= CalibrationFile.MostGain))
        {
            problem =
                $"the gain comes out as {gain:G3}; check the resistor's value, that it alone is connected, and the bench file";
        }
        else if (Math.Abs(offsetUa) > CalibrationFile.MostOffsetUa)
        {
            problem = $"the offset comes out as {offsetUa:G3} µA, too much to trim";
        }
        else if (Math.Abs(mismatch) > MostError)
        {
            problem = $"the two polarities differ by {100 * mismatch:F1} %, which no gain or offset mends";
        }
        else if (residual > MostError)
        {
            problem = $"the readings are up to {100 * residual:F1} % off a straight line";
        }

        return (problem is null ? new ChannelCalibration(gain, offsetUa, date) : null, problem);
    }
}
