using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge.Listening;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Steps.Stimuli;

/// <summary>What a capture-only step adds to its record.</summary>
internal static class CaptureOnlyFindings
{
    /// <summary>
    /// If the train lasts longer than the capture, the pulse count may be short by this share. The rate measurement shows such
    /// an error.
    /// </summary>
    private const double RateShare = 0.1;

    /// <summary>Replaces the protocol's safety findings with those of the observed train, and adds its pulse counts.</summary>
    public static StepRecord Add(StepRecord record, HeardTrain heard)
    {
        MeasurementRecord Count(string name, long expected, long measured, bool fails, bool known)
        {
            var train = record.Trains[0];
            if (!fails && !known)
            {
                return new(train.Electrode, name, "", MeasurementStatus.NotMeasured, train.Pulses, null, null, 0, 0);
            }

            var status = fails ? MeasurementStatus.Fail : MeasurementStatus.Pass;
            return new(train.Electrode, name, "", status, expected, measured, measured - expected, 0, 1);
        }

        bool miscounted = heard.IsWhole
            ? heard.Pulses != heard.DuePulses
            : heard.Pulses < Math.Floor((1 - RateShare) * heard.DuePulses);
        SafetyRecord Waive(SafetyRecord finding) =>
            record.CffWaiver is not null && finding is { IsFlickerFloor: true, Status: FindingStatus.Broken }
                ? finding with
                {
                    Status = FindingStatus.Waived,
                }
                : finding;
        record = record with
        {
            Safety = [.. heard.Findings.Select(finding => Waive(Plan.Describe(finding, null)))],
            Measurements =
            [
                Count("pulses", heard.DuePulses, heard.Pulses, miscounted, heard.IsWhole),
                Count("pulses_with_other_phases", 0, heard.Misshapen, heard.Misshapen > 0, known: true),
                .. record.Measurements,
            ],
        };
        bool failed = miscounted || heard.Misshapen > 0 || record.Violations.Any() || heard.BaselineObjections.Any();
        return failed && record.Verdict == Verdict.Pass ? record with { Verdict = Verdict.Fail } : record;
    }
}
