using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.Stimuli;

/// <summary>A sine is judged as a whole, and not step by step.</summary>
internal sealed partial class TrackValidation
{
    private void AddSine(Pulse expected, PulseMeasurement? pulse, double hertz)
    {
        var sine = pulse is null ? null : SineMeasurement.Of(pulse.Capture, expected, hertz);
        double amplitudeUa = expected.Harmonic(hertz, 1).Magnitude;
        Of("amplitude", "uA").Add(amplitudeUa, sine?.AmplitudeUa, tolerances.Amplitude.Of(amplitudeUa));
        AddRate("frequency", hertz, pulse?.Capture, sine?.LateUs);
        double distortion = SineMeasurement.Distortion(number => expected.Harmonic(hertz, number));
        Of("distortion", "%").Add(distortion, sine?.DistortionPercent, tolerances.DistortionPercent);
        foreach (var (index, half) in PulsePhase.Of(expected).Index())
        {
            Of($"{Name(half.Polarity)}_charge", "nC")
                .Add(half.ChargeNc, pulse?.Phases[index].ChargeNc, tolerances.Charge.Of(half.ChargeNc));
        }

        Of("imbalance", "%").Add(0, pulse?.ImbalancePercent, tolerances.ImbalancePercent);
        AddSineVoltages(expected, pulse, sine?.AmplitudeUa.Times(expected.PeakUa / amplitudeUa));
    }

    /// <summary>The levels give the fundamental, if their timing is taken on trust.</summary>
    private void AddSineLevels(LevelReadings levels, double hertz)
    {
        var read = Pulse.FromSegments(
            Strongest.Segments.Zip(levels.CurrentsUa, (step, ua) => step with { CurrentUa = ua.Value })
        );
        double amplitudeUa = Strongest.Harmonic(hertz, 1).Magnitude;
        var reading = new Reading(read.Harmonic(hertz, 1).Magnitude, 0, 4 / Math.PI * levels.CurrentsUa.Max(ua => ua.Doubt));
        Of("amplitude", "uA").Add(amplitudeUa, reading, tolerances.Amplitude.Of(amplitudeUa));
    }

    private void AddSineVoltages(Pulse expected, PulseMeasurement? pulse, Reading? peakUa)
    {
        var transient = pulse?.Transient;
        double startV = load.IsConstantPhase ? 0 : transient?.StartV ?? 0;
        double biasV = (transient is null ? 0 : FadingV(pulse!)) + program.LoadOf(track).UnmodelledV;
        var (crestV, middleV) = (
            ModelV(expected, startV, SineTransient.Crest(expected)),
            ModelV(expected, startV, SineTransient.Middle(expected))
        );

        // A leak or a constant-phase element is past half of its swing on the crest. That passes for access voltage, and is known
        // only from the model.
        double aheadV = Math.Sign(expected.Segments[SineTransient.Crest(expected)].CurrentUa) * (crestV - (startV + middleV) / 2);
        double accessV = expected.PeakUa * 1e-6 * load.AccessOhm;
        var access = AccessVoltage(transient?.AccessOhm, peakUa)?.Minus(new(aheadV, 0, Math.Abs(aheadV) + biasV));
        Of("access_voltage", "V").Add(accessV, access, tolerances.AccessVoltage.Of(accessV));
        double swingV = Math.Abs(middleV - startV);
        Of("polarization_voltage", "V")
            .Add(swingV, transient?.PolarizationV.WithBias(biasV), tolerances.PolarizationVoltage.Of(swingV));
    }

    /// <summary>The model's potential across the interface in the middle of a step.</summary>
    private double ModelV(Pulse cycle, double startV, int step)
    {
        var element = load.IsConstantPhase ? new ConstantPhaseState(load) : null;
        return cycle
            .Segments[..step]
            .Append(cycle.Segments[step] with { DurationUs = cycle.Segments[step].DurationUs / 2 })
            .Aggregate(startV, (volts, segment) => element?.Advance(segment) ?? load.Advance(volts, segment));
    }
}
