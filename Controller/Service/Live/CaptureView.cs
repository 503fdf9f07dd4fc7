using RetinaHil.Controller.Records;
using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Service.Live;

/// <summary>One captured pulse over the one that was commanded, for drawing. The store has every sample.</summary>
/// <param name="StartUs">From the commanded onset.</param>
internal sealed record CaptureView(
    string RunId,
    int Step,
    string Electrode,
    long Pulse,
    double StartUs,
    double SampleUs,
    double[] CurrentUa,
    double[] VoltageV,
    SegmentRecord[] Commanded,
    double PeakUa,
    double? PeakV,
    double ChargeNc,
    double? ImbalancePercent,
    double? AccessOhm,
    bool CurrentIsCommanded
)
{
    public const int MostSamples = 1000;

    public static CaptureView Of(string runId, StepRecord step, PulseMeasurement pulse)
    {
        var capture = pulse.Capture;
        int together = Math.Max(1, (capture.CurrentCodes.Length + MostSamples - 1) / MostSamples);
        double[] Thin(double[] samples, int digits) =>
            [.. samples.Chunk(together).Select(few => Math.Round(few.Average(), digits))];
        return new(
            runId,
            step.Step,
            step.Trains.First(train => train.Program.Channel == capture.Channel).Electrode,
            capture.PulseIndex,
            -capture.LeadUs,
            capture.SampleUs * together,
            Thin(capture.CurrentsUa(), 3),
            Thin(capture.VoltagesV(), 4),
            [.. pulse.Expected.Segments.Select(segment => new SegmentRecord(segment.CurrentUa, segment.DurationUs))],
            pulse.PeakUa.Value,
            capture.VoltageCodes.IsEmpty ? null : pulse.PeakV.Value,
            pulse.ChargePerPhaseNc.Value,
            pulse.ImbalancePercent?.Value,
            pulse.Transient?.AccessOhm.Value,
            capture.Sampling.IsCurrentCommanded
        );
    }
}
