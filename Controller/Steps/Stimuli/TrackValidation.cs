using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.Stimuli;

/// <summary>Compares what was read back from one electrode with its program and with the electrode model.</summary>
internal sealed partial class TrackValidation(Track track, StimulusProgram program, Tolerances tolerances, double maxLeakNa)
{
    private const string Leak = "dc_leak";

    private readonly Electrode electrode = program.ElectrodeOf(track);
    private readonly RandlesLoad load = program.LoadOf(track).Load;
    private readonly OrderedDictionary<string, RunningStatistics> quantities = [];
    private (double ProgramUs, Reading SeenUs)? lastEdge;

    private Pulse Strongest => track.PulseAt(track.PeakLevel, program.Device);

    public void Add(PulseMeasurement pulse) => Add(pulse.Expected, pulse);

    /// <summary>Each level of a phase gets the mean of the segments that make it up.</summary>
    public void Add(LevelReadings levels)
    {
        double endUs = 0;
        var segments = Strongest
            .Segments.Zip(levels.CurrentsUa, (segment, read) =>
                (segment.DurationUs, EndUs: endUs += segment.DurationUs, Read: read)
            )
            .ToArray();
        Reading? Mean(PhaseLevel level, Polarity polarity)
        {
            var parts = segments.Where(s => s.EndUs > level.StartUs && s.EndUs <= level.EndUs).ToArray();
            double mean = parts.Sum(s => s.Read.Value * s.DurationUs) / (level.EndUs - level.StartUs);
            return parts[0].Read with { Value = polarity == Polarity.Cathodic ? -mean : mean };
        }

        if (track.SineHz is { } hertz)
        {
            AddSineLevels(levels, hertz);
            return;
        }

        AddPhases(Strongest, null, phase => [.. phase.Levels.Select(level => Mean(level, phase.Polarity))]);
    }

    /// <summary>Every quantity of the program is listed, whether or not the device could measure it.</summary>
    public IEnumerable<MeasurementRecord> ToRecords()
    {
        Add(Strongest, null);
        return quantities.Values.Select(statistics => statistics.ToRecord()).OrderBy(record => record.Name == Leak);
    }

    private void Add(Pulse expected, PulseMeasurement? pulse)
    {
        var current = pulse is { Capture.Sampling.IsCurrentCommanded: false } ? pulse : null;
        Of(Leak, "nA").Add(0, current?.BaselineUa?.Times(1000), maxLeakNa);
        if (expected.PeakUa == 0)
        {
            return;
        }

        if (track.SineHz is { } hertz)
        {
            AddSine(expected, current, hertz);
            return;
        }

        AddPhases(expected, current, null);
        Of("imbalance", "%").Add(0, current?.ImbalancePercent, tolerances.ImbalancePercent);
        var schedule = track.Schedule;
        if (schedule.Pulses > 1)
        {
            double periodTicks = (schedule.Repeats > 1 ? schedule.Period : schedule.BurstPeriod).Ticks;
            AddRate("rate", 1e6 / (periodTicks * program.Device.TickUs), pulse?.Capture, pulse?.Phases[0].EndUs);
        }

        AddVoltages(expected, pulse);
    }

    private void AddVoltages(Pulse expected, PulseMeasurement? pulse)
    {
        double accessV = expected.PeakUa * 1e-6 * load.AccessOhm;
        double polarizationV = pulse?.Transient is { } transient
            ? SwingV(pulse, transient.StartV)
            : load.Polarize(expected).PeakV;

        // An interface that settles within a few samples cannot be told from more access resistance.
        bool blends = load.OpenTimeConstantUs < PolarizationFit.FastLeakSamples * pulse?.Capture.SampleUs;
        double blendV = (blends ? polarizationV : 0) + program.LoadOf(track).UnmodelledV;
        var access = AccessVoltage(pulse?.Transient?.AccessOhm, PeakUa(pulse));
        Of("access_voltage", "V").Add(accessV, access?.WithBias(blendV), tolerances.AccessVoltage.Of(accessV));
        var polarization = pulse?.Transient?.PolarizationV.WithBias(blendV + FadingV(pulse));
        Of("polarization_voltage", "V").Add(polarizationV, polarization, tolerances.PolarizationVoltage.Of(polarizationV));
    }

    /// <summary>
    /// How much of its starting potential a constant-phase element loses in a pulse depends on all the pulses before. Half is
    /// expected, and the other half goes into the uncertainty.
    /// </summary>
    private double FadingV(PulseMeasurement pulse) => load.IsConstantPhase ? Math.Abs(pulse.Transient!.StartV) / 2 : 0;

    /// <summary>The model's largest change of potential. It includes the decay of the potential left by earlier pulses.</summary>
    private double SwingV(PulseMeasurement pulse, double startV)
    {
        if (load.IsConstantPhase)
        {
            var (lowestV, highestV, _) = load.Polarize(pulse.Expected);
            return Math.Max(startV / 2 - lowestV, highestV - startV / 2);
        }

        var capture = pulse.Capture;
        double tailUs = Math.Max(0, capture.LengthUs - capture.LeadUs - pulse.Expected.DurationUs);
        double volts = startV,
            swingV = 0;
        foreach (var segment in pulse.Expected.Segments.Prepend(new(0, capture.LeadUs)).Append(new(0, tailUs)))
        {
            volts = load.Advance(volts, segment);
            swingV = Math.Max(swingV, Math.Abs(volts - startV));
        }

        return swingV;
    }

    /// <summary>The peak current, as the strongest level shows it.</summary>
    private static Reading? PeakUa(PulseMeasurement? pulse)
    {
        if (pulse is null)
        {
            return null;
        }

        var (level, read) = pulse
            .Phases.SelectMany(phase => phase.Expected.Levels.Zip(phase.LevelsUa))
            .MaxBy(level => level.First.CurrentUa);
        return read?.Times(pulse.Expected.PeakUa / level.CurrentUa);
    }

    private static Reading? AccessVoltage(Reading? accessOhm, Reading? peakUa)
    {
        if (accessOhm is not { } ohm || peakUa?.Times(1e-6) is not { } amperes)
        {
            return null;
        }

        return ohm.Times(Math.Abs(amperes.Value)).Plus((amperes with { Value = 0 }).Times(ohm.Value));
    }

    private void AddPhases(Pulse pulse, PulseMeasurement? captured, Func<PulsePhase, ImmutableArray<Reading?>>? levelsOf)
    {
        var phases = PulsePhase.Of(pulse);
        foreach (var (index, expected) in phases.Index())
        {
            var phase = captured?.Phases[index];
            var levels = phase?.LevelsUa ?? levelsOf?.Invoke(expected);
            bool Alike(PulsePhase other) => other.Polarity == expected.Polarity;
            string name = Name(expected.Polarity) + Ordinal(phases.Take(index).Count(Alike), phases.Count(Alike));
            foreach (var (i, level) in expected.Levels.Index())
            {
                Of($"{name}_amplitude{Ordinal(i, expected.Levels.Length)}", "uA")
                    .Add(level.CurrentUa, levels?[i], tolerances.Amplitude.Of(level.CurrentUa));
            }

            double widthUs = expected.EndUs - expected.StartUs;
            Of($"{name}_width", "us").Add(widthUs, phase?.WidthUs, tolerances.Width.Of(widthUs));
            Of($"{name}_charge", "nC").Add(expected.ChargeNc, phase?.ChargeNc, tolerances.Charge.Of(expected.ChargeNc));
            if (index + 1 < phases.Length)
            {
                var next = phases[index + 1];
                double gapUs = next.StartUs - expected.EndUs;
                double referenceUs = Math.Max(gapUs, Math.Max(widthUs, next.EndUs - next.StartUs));
                Of($"gap{Ordinal(index, phases.Length - 1)}", "us")
                    .Add(gapUs, phase?.GapUntil(captured!.Phases[index + 1]), tolerances.Gap.Of(referenceUs));
            }
        }
    }

    /// <summary>
    /// Measures the rate between the same edge of successive captures, so that one misplaced pulse shows as well as drift.
    /// </summary>
    private void AddRate(string name, double hertz, Capture? capture, Reading? edgeUs)
    {
        Reading? rate = null;
        lastEdge = capture?.IsUntimed == true ? null : lastEdge;
        if (capture is not null && edgeUs is { } edge)
        {
            double programUs = track.Schedule.OnsetTick(capture.PulseIndex) * program.Device.TickUs;
            var seen = edge with { Value = capture.StartUs + capture.LeadUs + edge.Value };
            if (lastEdge is { } last && seen.Value > last.SeenUs.Value)
            {
                double intervalUs = seen.Value - last.SeenUs.Value;
                rate = new Reading(
                    hertz * (programUs - last.ProgramUs) / intervalUs,
                    hertz * double.Hypot(seen.Sigma, last.SeenUs.Sigma) / intervalUs,
                    hertz * (seen.Bias + last.SeenUs.Bias) / intervalUs
                );
            }

            lastEdge = (programUs, seen);
        }

        Of(name, "Hz").Add(hertz, rate, tolerances.Rate.Of(hertz));
    }

    private static string Name(Polarity polarity) => polarity == Polarity.Cathodic ? "cathodic" : "anodic";

    private static string Ordinal(int index, int count) => count > 1 ? $"_{index + 1}" : "";

    private RunningStatistics Of(string name, string unit) =>
        quantities.TryGetValue(name, out var statistics)
            ? statistics
            : quantities[name] = new RunningStatistics(electrode.Name, name, unit);
}
