using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Engine;

/// <summary>A presentation is one stimulus of an experiment. It is played and stored as a step of its own.</summary>
internal static class Presentations
{
    /// <summary>
    /// A step with all its presentations summed up in it. Of each rule and each quantity on each electrode it keeps the
    /// presentation that came closest to the limit.
    /// </summary>
    public static StepRecord Sum(StepRecord step, IEnumerable<StepRecord> presentations)
    {
        static (bool, bool, double) Weight(MeasurementRecord m) =>
            (m.Status == MeasurementStatus.Fail, m.Status == MeasurementStatus.Pass, Math.Abs(m.WorstError ?? 0) / m.Tolerance);
        var worst = new OrderedDictionary<(string, string), MeasurementRecord>();
        var findings = new List<SafetyRecord>();
        var total = new DeliveryRecord(DeliveryOutcome.NotFired, 0);
        foreach (var one in presentations)
        {
            var own = one.Delivery;
            findings.AddRange(one.Safety);
            total = own with
            {
                Outcome = own.Outcome == DeliveryOutcome.NotFired ? total.Outcome : own.Outcome,
                Pulses = total.Pulses + own.Pulses,
                Captures = total.Captures + own.Captures,
                DroppedCaptures = total.DroppedCaptures + own.DroppedCaptures,
            };

            // What was cut short was never meant to match its program.
            foreach (var m in one.Verdict is Verdict.Pass or Verdict.Fail ? one.Measurements : [])
            {
                if (!worst.TryGetValue((m.Electrode, m.Name), out var before) || Weight(m).CompareTo(Weight(before)) > 0)
                {
                    worst[(m.Electrode, m.Name)] = m;
                }
            }
        }

        return step with
        {
            Delivery = total,
            Measurements = [.. worst.Values],
            Safety = findings.Count > 0 ? Closest(findings) : step.Safety,
        };
    }

    public static ImmutableArray<SafetyRecord> Closest(IEnumerable<SafetyRecord> findings) =>
        [
            .. findings
                .GroupBy(finding => (finding.Rule, finding.Electrode))
                .Select(alike => alike.MaxBy(f => (f.Status == FindingStatus.Broken, f.PercentOfLimit ?? double.MaxValue))!),
        ];
}
