using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Experiments;

/// <summary>Compares one electrode's captures with its program and with the electrode model.</summary>
internal sealed class TrackValidation(Track track, StimulusProgram program, Tolerances tolerances, double maxLeakNa)
{
    private readonly Electrode electrode = program.ElectrodeOf(track);
    private readonly OrderedDictionary<string, Tally> tallies = [];
    private readonly Pool leakUa = new();
    private (double ProgramUs, Reading SeenUs)? lastEdge;

    public void Add(PulseMeasurement pulse)
    {
        if (pulse.BaselineUa is { } baseline)
        {
            leakUa.Add(baseline);
        }

        if (pulse.Phases.IsEmpty)
        {
            return;
        }

        for (int i = 0; i < pulse.Phases.Length; i++)
        {
            AddPhase(pulse.Phases, i);
        }

        Of("imbalance", "%").Add(0, pulse.ImbalancePercent, tolerances.ImbalancePercent);
        AddRate(pulse);

        double peakA = pulse.Expected.PeakUa * 1e-6;
        double accessV = peakA * electrode.Load.AccessOhm,
            polarizationV = electrode.Load.Polarize(pulse.Expected).PeakV;
        Of("access_voltage", "V").Add(accessV, AccessVoltage(pulse), tolerances.AccessVoltage.Of(accessV));
        Of("polarization_voltage", "V")
            .Add(polarizationV, pulse.Transient?.PolarizationV, tolerances.PolarizationVoltage.Of(polarizationV));
    }

    public IEnumerable<MeasurementRecord> ToRecords()
    {
        // One capture is too noisy for a limit of nanoamperes, so the leak is judged once, on all of them.
        var leak = new Tally(electrode.Name, "dc_leak", "nA");
        leak.Add(0, leakUa.Mean?.Times(1000), maxLeakNa);
        return tallies.Values.Append(leak).Select(tally => tally.ToRecord());
    }

    /// <summary>The measured resistance times the current that flowed in the strongest level.</summary>
    private static Reading? AccessVoltage(PulseMeasurement pulse)
    {
        var strongest = pulse
            .Phases.SelectMany(phase => phase.Expected.Levels.Zip(phase.LevelsUa))
            .MaxBy(level => level.First.CurrentUa);
        return strongest.Second is { } current ? pulse.Transient?.AccessOhm.Times(Math.Abs(current.Value) * 1e-6) : null;
    }

    private void AddPhase(ImmutableArray<PhaseMeasurement> phases, int index)
    {
        var phase = phases[index];
        var expected = phase.Expected;
        bool Alike(PhaseMeasurement other) => other.Expected.Polarity == expected.Polarity;
        string name =
            (expected.Polarity == Polarity.Cathodic ? "cathodic" : "anodic")
            + Ordinal(phases.Take(index).Count(Alike), phases.Count(Alike));
        foreach (var (i, level) in expected.Levels.Index())
        {
            Of($"{name}_amplitude{Ordinal(i, expected.Levels.Length)}", "uA")
                .Add(level.CurrentUa, phase.LevelsUa[i], tolerances.Amplitude.Of(level.CurrentUa));
        }

        double widthUs = expected.EndUs - expected.StartUs;
        Of($"{name}_width", "us").Add(widthUs, phase.WidthUs, tolerances.Width.Of(widthUs));
        Of($"{name}_charge", "nC").Add(expected.ChargeNc, phase.ChargeNc, tolerances.Charge.Of(expected.ChargeNc));
        if (index + 1 < phases.Length)
        {
            var next = phases[index + 1];
            double gapUs = next.Expected.StartUs - expected.EndUs;
            double referenceUs = Math.Max(gapUs, Math.Max(widthUs, next.Expected.EndUs - next.Expected.StartUs));
            Of($"gap{Ordinal(index, phases.Length - 1)}", "us").Add(gapUs, phase.GapUntil(next), tolerances.Gap.Of(referenceUs));
        }
    }

    /// <summary>
    /// From each capture's first trailing edge to the next one's, so a pulse out of place shows, and not just drift.
    /// </summary>
    private void AddRate(PulseMeasurement pulse)
    {
        var schedule = track.Schedule;
        if (schedule.Pulses == 1)
        {
            return;
        }

        double tickUs = program.Device.TickUs;
        double hertz = 1e6 / ((schedule.Repeats > 1 ? schedule.Period : schedule.BurstPeriod).Ticks * tickUs);
        Reading? rate = null;
        if (pulse.Phases[0].EndUs is { } edge)
        {
            double programUs = schedule.OnsetTick(pulse.Capture.PulseIndex) * tickUs;
            var seen = edge with { Value = pulse.Capture.StartUs + pulse.Capture.LeadUs + edge.Value };
            if (lastEdge is { } last && seen.Value > last.SeenUs.Value)
            {
                double intervalUs = seen.Value - last.SeenUs.Value;
                rate = new Reading(
                    hertz * (programUs - last.ProgramUs) / intervalUs,
                    hertz * double.Hypot(seen.Sigma, last.SeenUs.Sigma) / intervalUs
                );
            }

            lastEdge = (programUs, seen);
        }

        Of("rate", "Hz").Add(hertz, rate, tolerances.Rate.Of(hertz));
    }

    private static string Ordinal(int index, int count) => count > 1 ? $"_{index + 1}" : "";

    private Tally Of(string name, string unit) =>
        tallies.TryGetValue(name, out var tally) ? tally : tallies[name] = new Tally(electrode.Name, name, unit);
}
