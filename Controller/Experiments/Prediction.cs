using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Perception;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Experiments;

/// <summary>Would it be seen? The Horsager model on the ideal train, and on the one that came out.</summary>
internal static class Prediction
{
    /// <summary>The paper's phases ran from 0.075 to 4 ms.</summary>
    public const double ShortestFittedUs = 75,
        LongestFittedUs = 4000;

    private const double LongestFittedTrainUs = 5e6;

    /// <param name="measured">Null if there are no captures good enough to use.</param>
    public static PredictionRecord Make(Train train, MeasuredWaveform? measured, Perception perception)
    {
        var (model, theta) = (perception.Model, perception.ThetaOf(train.Electrode));
        long deciding = HorsagerModel.DecidingPulses(train);
        int pulses = (int)Math.Min(deciding, HorsagerModel.MaxPulses);
        double idealPeak = model.PeakResponse(Waveform.Of(train, pulses));
        double? measuredPeak = measured?.ToWaveform(pulses) is { } waveform ? model.PeakResponse(waveform) : null;
        double? Threshold(double? peak, double value) =>
            peak > 0 ? train.Pulse.AmplitudeUa * model.ScaleToReach(peak.Value, value) : null;

        double? ideal = Threshold(idealPeak, theta.Value),
            real = Threshold(measuredPeak, theta.Value);
        return new PredictionRecord(
            train.Electrode,
            model.Variant,
            theta,
            train.Pulse.AmplitudeUa,
            ideal,
            Threshold(idealPeak, theta.Low),
            Threshold(idealPeak, theta.High),
            real,
            100 * (real / ideal - 1),
            PerceptOf(measuredPeak ?? idealPeak, theta),
            deciding > pulses ? $"Only the first {pulses} pulses were modelled." : Caveat(train)
        );
    }

    private static Percept PerceptOf(double peak, Theta theta) =>
        peak >= theta.High ? Percept.Seen
        : peak >= theta.Value ? Percept.ProbablySeen
        : peak >= theta.Low ? Percept.ProbablyUnseen
        : Percept.Unseen;

    private static string? Caveat(Train train)
    {
        var phases = PulsePhase.Of(train.Pulse);
        return phases.Any(phase => phase.EndUs - phase.StartUs is < ShortestFittedUs or > LongestFittedUs)
                ? "The model was fitted to phases of 0.075 to 4 ms; this is an extrapolation."
            : phases is [{ Polarity: Polarity.Anodic }, ..]
                ? "The model was fitted to cathodic-first pulses; this is an extrapolation."
            : train.Timing.EndUs(train.Pulse) > LongestFittedTrainUs
                ? "The model was fitted to trains of a few seconds, and says nothing of fading."
            : null;
    }
}
