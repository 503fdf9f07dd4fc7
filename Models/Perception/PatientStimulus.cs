using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Perception;

/// <summary>A stimulus of one of the experiments of Horsager et al. 2009, whose amplitude a patient's answers set.</summary>
/// <param name="Setting">What its experiment varies: a time in ms, or a rate in Hz.</param>
internal abstract record PatientStimulus(double Setting)
{
    public abstract Waveform At(double amplitudeUa);

    /// <summary>The amplitude at which the model's response reaches θ.</summary>
    public virtual double Predict(HorsagerModel model, double theta) => model.ScaleToReach(model.PeakResponse(At(1)), theta);

    private static IEnumerable<Onset> Even(int count, double hertz) =>
        Enumerable.Range(0, count).Select(k => new Onset(k * 1e6 / hertz, 1));

    /// <summary>A lab's own train, which belongs to none of the paper's experiments.</summary>
    internal sealed record OwnTrain(Train Train) : PatientStimulus(0)
    {
        public override Waveform At(double amplitudeUa) =>
            Waveform.Of(Train.WithAmplitude(amplitudeUa), (int)HorsagerModel.DecidingPulses(Train));
    }

    /// <summary>Fig. 3: the width of one pulse.</summary>
    /// <param name="GapMs">Null for a gap as long as a phase.</param>
    internal sealed record SinglePulse(double Setting, double? GapMs = null) : PatientStimulus(Setting)
    {
        public override Waveform At(double amplitudeUa) =>
            new(Pulse.Biphasic(amplitudeUa, 1000 * Setting, 1000 * (GapMs ?? Setting)));
    }

    /// <summary>Figs. 4 and 6: the rate of a train that lasts a given time.</summary>
    internal sealed record FixedDuration(double Setting, double PhaseMs, double GapMs = 0, double DurationMs = 200)
        : PatientStimulus(Setting)
    {
        public override Waveform At(double amplitudeUa) =>
            new(
                Pulse.Biphasic(amplitudeUa, 1000 * PhaseMs, 1000 * GapMs),
                Even((int)Math.Ceiling(DurationMs * Setting / 1000), Setting)
            );
    }

    /// <summary>Fig. 5: the rate of a given number of pulses.</summary>
    internal sealed record FixedCount(double Setting, int Pulses, double PhaseMs = 0.075, double GapMs = 0.075)
        : PatientStimulus(Setting)
    {
        public override Waveform At(double amplitudeUa) =>
            new(Pulse.Biphasic(amplitudeUa, 1000 * PhaseMs, 1000 * GapMs), Even(Pulses, Setting));
    }

    /// <summary>Fig. 7: the pause within bursts of three pulses, which are spread evenly over half a second.</summary>
    internal sealed record Triplets(double Setting, int Pulses) : PatientStimulus(Setting)
    {
        /// <summary>By the figure's caption, and with no gap. pulse2percept's file has 0.075 ms, which contradicts it.</summary>
        private const double PhaseUs = 450;

        private const double DurationUs = 500e3;

        /// <summary>The pause at which the bursts merge into an even train.</summary>
        public static double EvenPauseMs(int pulses) => (DurationUs / pulses - 2 * PhaseUs) / 1000;

        public override Waveform At(double amplitudeUa) =>
            new(
                Pulse.Biphasic(amplitudeUa, PhaseUs),
                from burst in Even(Pulses / 3, Pulses / 3 * 1e6 / DurationUs)
                from k in Enumerable.Range(0, 3)
                select burst with
                {
                    TimeUs = burst.TimeUs + k * (2 * PhaseUs + 1000 * Setting),
                }
            );
    }

    /// <summary>
    /// The supplement's: the time from a fixed cathodic phase to a second one. Both are balanced after a delay.
    /// </summary>
    internal sealed record LatentAddition(double Setting, double PhaseMs, double FirstUa, double DelayMs)
        : PatientStimulus(Setting)
    {
        public override Waveform At(double amplitudeUa)
        {
            PulseSegment[] Half(int sign) =>
                [
                    new(sign * FirstUa, 1000 * PhaseMs),
                    new(0, 1000 * (Setting - PhaseMs)),
                    new(sign * amplitudeUa, 1000 * PhaseMs),
                ];
            PulseSegment[] segments = [.. Half(-1), new(0, 1000 * DelayMs), .. Half(1)];
            return new(Pulse.FromSegments(segments.Where(segment => segment.DurationUs != 0)));
        }

        /// <summary>One phase keeps its amplitude, so the scaling law does not hold and the root is searched for.</summary>
        public override double Predict(HorsagerModel model, double theta) =>
            MathNet.Numerics.RootFinding.Brent.TryFindRoot(
                ua => model.PeakResponse(At(ua)) - theta,
                1e-3,
                50_000,
                1e-7,
                200,
                out double found
            )
                ? found
                : throw new StimulusException(StimulusPart.Amplitude, "the fixed first phase alone would be seen");
    }
}
