using RetinaHil.Models.Fits;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.Stimuli;

/// <summary>
/// One train of like pulses on one electrode, and its captures. A scope gives none of pulses too weak to trigger it.
/// </summary>
internal sealed record PlayedTrain(StimulusProgram Program, IReadOnlyList<PulseMeasurement> Pulses)
{
    /// <summary>As compiled.</summary>
    public Pulse Pulse => Program.Tracks[0].PulseAt(Program.Tracks[0].PeakLevel, Program.Device);

    public ImmutableArray<PulsePhase> Phases => PulsePhase.Of(Pulse);

    private double SampleUs => Pulses[0].Capture.SampleUs;

    public Reading? Mean(Func<PulseMeasurement, Reading?> of) => Pulses.Select(of).Mean();

    /// <summary>The magnitude on a phase's plateau.</summary>
    public Reading? LevelUa(int phase) => Mean(pulse => pulse.Phases[phase].LevelsUa[0]);

    /// <summary>The mean of the captures, sample by sample, timed from the pulse's onset.</summary>
    public (double Us, double Ua, double Volts)[] Trace()
    {
        if (Pulses.Count == 0)
        {
            return [];
        }

        Capture[] alike =
        [
            .. Pulses
                .Select(pulse => pulse.Capture)
                .Where(c => c.SampleUs == SampleUs && c.LeadSamples == Pulses[0].Capture.LeadSamples),
        ];
        return
        [
            .. Enumerable
                .Range(0, alike.Min(capture => capture.CurrentCodes.Length))
                .Select(i =>
                    (
                        (i + 0.5) * SampleUs - alike[0].LeadUs,
                        alike.Average(capture => capture.CurrentCodes[i] * capture.CurrentStepUa),
                        alike.Average(capture => capture.VoltageCodes.ElementAtOrDefault(i) * capture.VoltageStepV)
                    )
                ),
        ];
    }

    /// <summary>The part of the trace between two shares of a phase's width.</summary>
    public (double Us, double Ua, double Volts)[] Within(int phase, double from, double to)
    {
        var (startUs, widthUs) = (Phases[phase].StartUs, Phases[phase].EndUs - Phases[phase].StartUs);
        return
        [
            .. Trace()
                .Where(s => s.Us - SampleUs / 2 >= startUs + from * widthUs && s.Us + SampleUs / 2 <= startUs + to * widthUs),
        ];
    }

    public RandlesFit? FitRandles()
    {
        var trace = Trace();
        return trace.Length == 0 || Pulses[0].Capture.VoltageCodes.IsEmpty
            ? null
            : RandlesFit.Of(
                [.. trace.Select(s => s.Ua)],
                [.. trace.Select(s => s.Volts)],
                SampleUs,
                Pulses[0].Capture.Sampling.SlipUs,
                Pulses[0].Capture.VoltageStepV / Math.Sqrt(Pulses.Count),
                Program.LoadOf(Program.Tracks[0]).Load.CpeExponent
            );
    }
}
