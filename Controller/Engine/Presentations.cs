using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Engine;

/// <summary>A presentation is one stimulus of an experiment. It is played and stored as a step of its own.</summary>
internal static class Presentations
{
    /// <summary>
    /// A step with all its presentations summed up in it. Of each rule and each quantity on each electrode it keeps the
    /// presentation that came closest to the limit. One that failed because it could not be measured is kept, with its note.
    /// </summary>
    public static StepRecord Sum(StepRecord step, IEnumerable<StepRecord> presentations)
    {
        static (bool, bool, bool, double) Weight((MeasurementRecord, bool) one)
        {
            var (m, isBlind) = one;
            bool isUnmet = isBlind && m.Status == MeasurementStatus.NotMeasured;
            double share = Math.Abs(m.WorstError ?? 0) / m.Tolerance;
            return (m.Status == MeasurementStatus.Fail, isUnmet, m.Status == MeasurementStatus.Pass, share);
        }

        var worst = new OrderedDictionary<(string, string), (MeasurementRecord Measurement, bool IsBlind)>();
        string? blindNote = null;
        var findings = new List<SafetyRecord>();
        var total = new DeliveryRecord(DeliveryOutcome.NotFired, 0);
        foreach (var one in presentations)
        {
            var own = one.Delivery;
            blindNote ??= one.HasUnmeasuredLight ? own.Note : null;
            findings.AddRange(one.Safety);
            total = own with
            {
                Outcome = own.Outcome == DeliveryOutcome.NotFired ? total.Outcome : own.Outcome,
                Pulses = total.Pulses + own.Pulses,
                Captures = total.Captures + own.Captures,
                DroppedCaptures = total.DroppedCaptures + own.DroppedCaptures,
                Note = one.Verdict == Verdict.Pass ? blindNote ?? own.Note : own.Note,
            };

            // What was cut short was never meant to match its program.
            foreach (var m in one.Verdict is Verdict.Pass or Verdict.Fail ? one.Measurements : [])
            {
                var found = (m, one.HasUnmeasuredLight);
                if (!worst.TryGetValue((m.Electrode, m.Name), out var before) || Weight(found).CompareTo(Weight(before)) > 0)
                {
                    worst[(m.Electrode, m.Name)] = found;
                }
            }
        }

        return step with
        {
            Delivery = total,
            Measurements = [.. worst.Values.Select(found => found.Measurement)],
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
