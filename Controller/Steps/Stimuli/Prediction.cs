using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Perception;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.Stimuli;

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
        var model = perception.Model;
        long deciding = HorsagerModel.DecidingPulses(train);
        int pulses = (int)Math.Min(deciding, HorsagerModel.MaxPulses);
        double idealPeak = model.PeakResponse(Waveform.Of(train, pulses));
        double? measuredPeak = measured?.ToWaveform(pulses) is { } waveform ? model.PeakResponse(waveform) : null;
        string? note =
            deciding > pulses
                ? $"Only the first {pulses} pulses were modelled."
                : Caveat(train.Pulse, train.Timing.EndUs(train.Pulse));
        if (!train.Returns.IsEmpty)
        {
            string returns = Wording.Shortlist([.. train.Returns.Select(one => one.Name)]);
            string leftOut = $"It leaves out the field of {returns}, and any percept there.";
            note = $"The model was fitted with a distant return. {leftOut} {note}".TrimEnd();
        }

        return Make(train.Electrode, train.Pulse.AmplitudeUa, (idealPeak, measuredPeak), perception, note);
    }

    /// <param name="peaks">The model's peak responses at that amplitude.</param>
    public static PredictionRecord Make(
        string electrode,
        double amplitudeUa,
        (double Ideal, double? Measured) peaks,
        Perception perception,
        string? note
    )
    {
        var (model, theta) = (perception.Model, perception.ThetaOf(electrode));
        var range = theta.ForPrediction(model);
        var (idealPeak, measuredPeak) = peaks;
        double? Threshold(double? peak, double value) => peak > 0 ? amplitudeUa * model.ScaleToReach(peak.Value, value) : null;

        double? ideal = Threshold(idealPeak, theta.Value),
            real = Threshold(measuredPeak, theta.Value);
        string[] notes = [.. new[] { note, perception.DistanceNote(electrode), Wording.Caution(model.Variant) }.OfType<string>()];
        return new PredictionRecord(
            electrode,
            model.Variant,
            theta,
            amplitudeUa,
            ideal,
            Threshold(idealPeak, range.Low),
            Threshold(idealPeak, range.High),
            real,
            100 * (real / ideal - 1),
            PerceptOf(measuredPeak ?? idealPeak, range),
            notes.Length > 0 ? string.Join(' ', notes) : null
        );
    }

    private static Percept PerceptOf(double peak, Theta theta)
    {
        if (peak >= theta.High)
        {
            return Percept.Seen;
        }

        if (peak >= theta.Value)
        {
            return Percept.ProbablySeen;
        }

        if (peak >= theta.Low)
        {
            return Percept.ProbablyUnseen;
        }

        return Percept.Unseen;
    }

    public static string? Caveat(Pulse pulse, double trainUs)
    {
        if (pulse.IsSine)
        {
            return "The model was fitted to rectangular pulses; for a sine this is an extrapolation.";
        }

        var phases = PulsePhase.Of(pulse);
        if (phases.Any(phase => phase.EndUs - phase.StartUs is < ShortestFittedUs or > LongestFittedUs))
        {
            return "The model was fitted to phases of 0.075 to 4 ms; this is an extrapolation.";
        }

        if (phases is [{ Polarity: Polarity.Anodic }, ..])
        {
            return "The model was fitted to cathodic-first pulses; this is an extrapolation.";
        }

        if (trainUs > LongestFittedTrainUs)
        {
            return "The model was fitted to trains of a few seconds, and says nothing of fading.";
        }

        return null;
    }
}
