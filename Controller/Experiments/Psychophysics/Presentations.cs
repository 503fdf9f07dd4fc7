using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;

namespace RetinaHil.Controller.Experiments.Psychophysics;

internal static class Presentations
{
    /// <summary>
    /// Many presentations as one step. Of each quantity on each electrode it keeps the presentation that came closest to failing.
    /// </summary>
    public static (DeliveryRecord Delivery, ImmutableArray<MeasurementRecord> Measurements) Sum(
        IEnumerable<StepRecord> presentations
    )
    {
        static (bool, bool, double) Weight(MeasurementRecord m) =>
            (m.Status == MeasurementStatus.Fail, m.Status == MeasurementStatus.Pass, Math.Abs(m.WorstError ?? 0) / m.Tolerance);
        var worst = new OrderedDictionary<(string, string), MeasurementRecord>();
        var total = new DeliveryRecord(DeliveryOutcome.NotFired, 0);
        foreach (var step in presentations)
        {
            var own = step.Delivery;
            total = own with
            {
                Outcome = own.Outcome == DeliveryOutcome.NotFired ? total.Outcome : own.Outcome,
                Pulses = total.Pulses + own.Pulses,
                Captures = total.Captures + own.Captures,
                DroppedCaptures = total.DroppedCaptures + own.DroppedCaptures,
            };

            // What was cut short was never meant to match its program.
            foreach (var m in step.Verdict is Verdict.Pass or Verdict.Fail ? step.Measurements : [])
            {
                if (!worst.TryGetValue((m.Electrode, m.Name), out var before) || Weight(m).CompareTo(Weight(before)) > 0)
                {
                    worst[(m.Electrode, m.Name)] = m;
                }
            }
        }

        return (total, [.. worst.Values]);
    }
}
