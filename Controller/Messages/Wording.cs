using System.Globalization;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Perception;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Messages;

/// <summary>Records in words. The terminal and the report both use it, so they say the same.</summary>
internal static class Wording
{
    public const string Disclaimer =
        "RetinaHil is a research tool and no medical device. Its limits state no compliance with any standard.";

    /// <summary>Rounded to significant digits, without an exponent unless it is very large or small.</summary>
    public static string Number(double value, int digits = 4)
    {
        string text = (value + 0.0).ToString($"G{digits}", CultureInfo.InvariantCulture);
        return Math.Abs(value) is > 1e-6 and < 1e12
            ? decimal.Parse(text, NumberStyles.Float, CultureInfo.InvariantCulture).ToString(CultureInfo.InvariantCulture)
            : text;
    }

    public static string Amount(double value, string unit, int digits = 4) =>
        $"{Number(value, digits)} {(unit == "k" ? "" : unit.Replace("m2", "m²").Replace('u', 'µ'))}".TrimEnd();

    public static string Signed(double value, string unit, int digits = 2) =>
        (value > 0 ? "+" : "") + Amount(value, unit, digits);

    public static string Time(double microseconds) =>
        Math.Abs(microseconds) switch
        {
            < 1e3 => Amount(microseconds, "us", 6),
            < 1e6 => Amount(microseconds / 1e3, "ms", 6),
            _ => Amount(microseconds / 1e6, "s", 6),
        };

    public static string Count(long count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    public static string Words(Enum value) => Json.Word(value).Replace('-', ' ');

    public static string AssumedArray(string array) =>
        $"No bench file described the electrodes, so they are ASSUMED to be an {array} array. "
        + "The limits on charge do not hold for a smaller electrode.";

    /// <summary>The devices that a run used.</summary>
    public static string Devices(BenchRecord bench) =>
        string.Join(
            " and ",
            new[] { bench.Stimulator?.Identity, bench.Stimulator?.Scope, bench.Light?.Identity }
                .OfType<string>()
                .DefaultIfEmpty("no device")
        );

    public static string Summary(RunRecord run)
    {
        int measured = run.Steps.Sum(step => step.Measurements.Length + (step.Test?.Results.Length ?? 0)) - run.NotMeasured;
        bool observed = run.Steps.Any(step => step.Delivery.Outcome == DeliveryOutcome.Heard);
        string played = $"{Count(run.Steps.Length, "step")} {(observed ? "heard, not commanded," : "played")} inside the limits";
        played =
            string.Concat(run.Steps.Where(step => step.Procedure is not null).Select(step => $"{step.Summary}. ").Take(4))
            + played;
        return TestWording.Passed(run)
            ?? run.Verdict switch
            {
                Verdict.Unfinished => "This run is still going.",
                Verdict.Interrupted => "This run's process died before the run ended.",
                Verdict.Pass when run.Steps is [{ LightCalibration: not null } sweep] => $"Calibrated: {sweep.Summary}.",
                Verdict.Pass when measured == 0 => $"{played}, but NOTHING WAS MEASURED: what came out is not known.",
                Verdict.Pass => $"{played}, and {Count(measured, "measurement")} came within tolerance."
                    + (run.NotMeasured > 0 ? $" {run.NotMeasured} could not be measured." : ""),
                _ => run.Message ?? "",
            };
    }

    /// <summary>What the bench's calibration and pre-flight check say of the electrodes that were used.</summary>
    public static IEnumerable<string> Preparation(RunRecord run)
    {
        foreach (string line in ReturnWording.Lines(run))
        {
            yield return line;
        }

        foreach (var train in run.Steps.SelectMany(step => step.Trains).DistinctBy(train => train.Electrode))
        {
            if (run.Bench.Stimulator!.Calibrations.TryGetValue(train.Program.Channel, out var calibration))
            {
                yield return $"{train.Electrode}: calibrated on {calibration.Date:yyyy-MM-dd}, "
                    + $"gain {Number(calibration.Gain)}, offset {Amount(calibration.OffsetUa, "uA", 2)}"
                    + $"{Untrimmed(run.Bench.Stimulator.UntrimmedUaOf(train.Program.Channel))}.";
            }
        }

        foreach (var probe in run.Preflight.Where(probe => probe.Verdict == Verdict.Pass || probe.Summary is not null))
        {
            string electrode = probe.Trains[0].Electrode;
            if (probe.MeasuredLoad is not { } load)
            {
                yield return $"{electrode}: load {probe.Summary ?? "not measured"}. The electrode model stands.";
                continue;
            }

            // A step that has a load and a summary measured one part of the load alone.
            string? capacitance = load.CapacitanceNf is { } nf ? Capacitance(nf, load.CpeExponent) : null;
            string? resistance = capacitance is null || probe.Summary is null ? Amount(load.AccessOhm / 1e3, "kΩ", 3) : null;
            string parts = string.Join(" and ", new[] { resistance, capacitance }.OfType<string>());
            string gap = probe.Summary is null ? "" : $"; {probe.Summary}, so the model's stands";
            yield return $"{electrode}: pre-flight measured {parts}{gap}.";
        }
    }

    /// <summary>The end of a sentence about a calibrated offset. Empty if less than 1 nA of the offset remains.</summary>
    public static string Untrimmed(double untrimmedUa) =>
        Math.Abs(untrimmedUa) < 1e-3 ? "" : $", of which {Math.Abs(1000 * untrimmedUa):F0} nA cannot be trimmed";

    /// <summary>The order in which to show steps if there is no room for all. Lower numbers come first.</summary>
    public static int Urgency(StepRecord step) =>
        step.Verdict switch
        {
            Verdict.Fault or Verdict.Unfinished => 0,
            Verdict.Fail or Verdict.Refused => 1,
            Verdict.Pass => 2,
            _ => 3,
        };

    public static string Title(StepRecord step) =>
        step.Parameters.Count == 0
            ? step.Name
            : $"{step.Name} ({string.Join(", ", step.Parameters.Select(p => $"{p.Key} {p.Value}"))})";

    public static string Shortlist(IReadOnlyList<string> names) =>
        names.Count <= 6 ? string.Join(", ", names) : $"{names[0]}, {names[1]} … {names[^1]} ({names.Count} in all)";

    public static string Describe(Electrode electrode) =>
        $"Electrode: {Amount(electrode.DiameterUm, "um")} {electrode.Material.Name} disk, "
        + $"{Amount(electrode.Load.AccessOhm / 1e3, "kΩ", 3)} and "
        + $"{Capacitance(electrode.Load.CapacitanceNf, electrode.Load.CpeExponent)}.";

    public static string Capacitance(double nf, double? exponent) =>
        Amount(nf, "nF", 3) + (exponent < 1 ? $" ({ConstantPhase(exponent.Value)})" : "");

    public static string ConstantPhase(double exponent) =>
        $"at {RandlesLoad.ReferencePhaseUs} µs, constant phase with n = {exponent:F2}";

    /// <summary>One line for each distinct train, with the electrodes that get it.</summary>
    public static IEnumerable<string> Stimulus(StepRecord step)
    {
        if (step.Test is { } test)
        {
            return [$"{test.Kind} test: {test.Conditions}"];
        }

        if (step.Light is { } light)
        {
            return [LightWording.Stimulus(light)];
        }

        if (step.Percept?.Picture is { } picture)
        {
            return [PerceptWording.Picture(picture)];
        }

        return step
            .Trains.GroupBy(train => (train.ReturnOf is { } of ? $"return of {Shortlist(of)}, " : "") + Train(train))
            .Select(alike =>
            {
                double[] delays = [.. alike.Select(train => train.DelayUs).Distinct()];
                string start = "";
                if (delays.Length > 1)
                {
                    start = $", starting {Time(delays[1] - delays[0])} apart";
                }
                else if (delays[0] > 0)
                {
                    start = $", after {Time(delays[0])}";
                }

                return $"{Shortlist([.. alike.Select(train => train.Electrode)])}: {alike.Key}{start}";
            });
    }

    /// <summary>Null if the device plays exactly what was asked for.</summary>
    public static string? Rounding(StepRecord step)
    {
        if (step.Light is { } light)
        {
            return light.Notes.IsEmpty ? null : string.Join(" ", light.Notes);
        }

        if (step.Trains.IsEmpty)
        {
            return null;
        }

        (string What, double Percent)[] shifts =
        [
            ("currents", step.Trains.Max(t => t.Rounding.CurrentPercent)),
            ("widths", step.Trains.Max(t => t.Rounding.WidthPercent)),
            ("the rate", step.Trains.Max(t => t.Rounding.RatePercent)),
        ];
        string[] moved =
        [
            .. shifts.Where(shift => shift.Percent > 0).Select(shift => $"{shift.What} by up to {Number(shift.Percent, 2)} %"),
        ];
        string? note = moved.Length == 0 ? null : $"The device's steps moved {string.Join(", ", moved)}.";
        return step.Trains.MaxBy(t => t.Sine?.RipplePercent)?.Sine is { } sine
            ? $"A cycle is played in {sine.Steps} steps, {Number(sine.RipplePercent, 2)} % RMS from a sine. {note}".TrimEnd()
            : note;
    }

    public static string Violation(SafetyRecord broken) => Violation(broken, observed: false);

    /// <param name="observed">True if the value was measured on a capture-only bench, which cannot change the stimulus.</param>
    public static string Violation(SafetyRecord broken, bool observed)
    {
        // Enough digits that the two never look equal.
        int digits = Enumerable.Range(4, 12).FirstOrDefault(n => Number(broken.Value, n) != Number(broken.Limit, n), 15);
        string remedy = observed ? "This is from the measured current." : Remedy(broken);
        return $"{broken.Rule} on {broken.Electrode}: {Amount(broken.Value, broken.Unit, digits)}, "
            + $"limit {Amount(broken.Limit, broken.Unit, digits)} ({broken.Source}). {remedy}";
    }

    /// <summary>
    /// The rule whose limit the step comes closest to. The CFF rule is left out, because it is about quality and not hazard,
    /// and many trains are exactly at its limit.
    /// </summary>
    public static string Closest(StepRecord step)
    {
        if (step.Violations.Any())
        {
            return string.Join(", ", step.Violations.Select(broken => broken.Rule).Distinct());
        }

        if (
            step.Safety.Where(f => !f.IsFlickerFloor && f.Status == FindingStatus.Within).MaxBy(f => f.PercentOfLimit) is
            { } closest
        )
        {
            return $"{closest.PercentOfLimit:F0} % of {closest.Title}";
        }

        return "";
    }

    public static string Name(MeasurementRecord measurement) => measurement.Name.Replace('_', ' ').Replace("dc leak", "DC leak");

    /// <summary>Volts are shown as millivolts, which is what electrodes give.</summary>
    public static string Value(MeasurementRecord measurement, double value, int digits = 4, bool signed = false)
    {
        if (measurement.Unit == "mW/mm2")
        {
            return (signed && value > 0 ? "+" : "") + LightWording.Irradiance(value, digits, measurement.Expected);
        }

        var (shown, unit) = measurement.Unit == "V" ? (value * 1000, "mV") : (value, measurement.Unit);
        return signed ? Signed(Math.Round(shown, 3), unit, digits) : Amount(Math.Round(shown, 3), unit, digits);
    }

    public static string Failure(MeasurementRecord m) =>
        $"{Name(m)} on {m.Electrode}: {Value(m, m.Measured!.Value)} where {Value(m, m.Expected)} was expected; "
        + $"worst error {Value(m, m.WorstError!.Value, 3, signed: true)}, tolerance ±{Value(m, m.Tolerance, 3)}.";

    /// <summary>Everything that kept a step from passing.</summary>
    public static IEnumerable<string> Problems(StepRecord step) =>
        step
            .Violations.Select(broken => Violation(broken, step.Delivery.Outcome == DeliveryOutcome.Heard))
            .Concat(ReturnWording.NearestAmplitudes(step))
            .Concat(step.Delivery.Trip is { } trip ? [trip.Message] : [])
            .Concat(step.Measurements.Where(m => m.Status == MeasurementStatus.Fail).Select(Failure))
            .Concat(StepCells.Problems(step))
            .Concat(TestWording.Problems(step));

    public static string Tally(StepRecord step) =>
        step.Summary
        ?? string.Join(
            ", ",
            step.Measurements.CountBy(m => m.Status)
                .OrderBy(group => group.Key)
                .Select(group => $"{group.Value} {Words(group.Key)}")
        );

    public static string Delivery(StepRecord step)
    {
        var delivery = step.Delivery;
        string dropped =
            delivery.DroppedCaptures > 0 ? $" ({delivery.DroppedCaptures} more did not fit the device's memory)" : "";
        string played = step.Trains.Any() && step.Trains.All(train => train.Sine is not null) ? "Cycles" : "Pulses";
        string outcome = delivery.Outcome switch
        {
            DeliveryOutcome.NotFired => "Not fired.",
            DeliveryOutcome.Heard => $"Captured: {delivery.Captures}.",
            DeliveryOutcome.Unknown => "Delivery unknown: it may have been fired in whole or in part.",
            DeliveryOutcome.Unconfirmed => "Fired. This device cannot confirm what it played."
                + (delivery.Captures > 0 ? $" Captured: {delivery.Captures}." : ""),
            DeliveryOutcome.Partial when delivery.Pulses is null =>
                "Stopped early. This device cannot say after how many pulses.",
            _ when step.Procedure is not null => "Each figure is from the trial that came closest to its limit.",
            _ when step.Light is { } light => LightWording.Shown(light, delivery),
            _ when step.Trains.IsEmpty => "Each stimulus was reviewed and stored as a step of its own.",
            _ =>
                $"{played} played: {delivery.Pulses} of {step.Trains.Sum(t => t.Pulses)}. Captured: {delivery.Captures}{dropped}.",
        };
        return $"{outcome} {delivery.Note}".TrimEnd();
    }

    public static string Threshold(PredictionRecord p)
    {
        if (p.ThresholdUa is not { } threshold)
        {
            return "none";
        }

        if (p.Theta.Basis == ThetaBasis.Given)
        {
            return Amount(threshold, "uA", 3);
        }

        return $"{Amount(threshold, "uA", 3)} ({Number(p.ThresholdLowUa!.Value, 3)} to {Number(p.ThresholdHighUa!.Value, 3)})";
    }

    public static string Shift(PredictionRecord p) =>
        p.ThresholdShiftPercent is { } shift ? $"{Math.Round(shift, 1) + 0.0:+0.0;-0.0;0.0} %" : "not measured";

    public static string Percepts(StepRecord step) =>
        step.Light is { } light
            ? LightWording.Outcome(light.Response)
            : step.Predictions.CountBy(p => p.Percept).ToArray() switch
            {
                [var only] => Words(only.Key),
                var groups => string.Join(", ", groups.Select(group => $"{group.Value} {Words(group.Key)}")),
            };

    /// <summary>Where each θ of a run came from.</summary>
    public static IEnumerable<string> Bases(RunRecord run) =>
        from prediction in run.Steps.SelectMany(step => step.Predictions)
        group prediction.Electrode by Basis(prediction.Theta) into electrodes
        select $"{Shortlist([.. electrodes.Distinct()])}. {electrodes.Key}";

    /// <summary>What every result of a variant must say. Null if there is nothing.</summary>
    public static string? Caution(HorsagerVariant variant) =>
        variant == HorsagerVariant.Refit
            ? "The refit's constants are ours: they rest on two subjects, and lie outside the paper's ranges. It was the best of "
                + "22 variants on the same data, and is not significantly better than leaky. Its response dies within a few "
                + "pulses of a ramp or a long train, so it predicts thresholds and says nothing of fading."
            : null;

    public static string Basis(Theta theta) =>
        theta.Basis switch
        {
            ThetaBasis.Population => $"Uncalibrated: θ = {Number(theta.Value, 3)} is from the median of the paper's electrodes, "
                + "and the range is their 5 to 95 % spread.",
            ThetaBasis.Calibrated =>
                $"Calibrated: θ = {Number(theta.Value, 3)}, 95 % interval {Number(theta.Low, 3)} to {Number(theta.High, 3)}.",
            _ => $"θ = {Number(theta.Value)}, as given.",
        };

    private static string Remedy(SafetyRecord broken) =>
        broken.NearestAmplitudeUa is { } amplitude
            ? $"The nearest amplitude that would pass is {Amount(amplitude, "uA", 7)}."
            : broken.Kind?.Remedy ?? "No amplitude that the stimulator can play would pass.";

    private static string Train(TrainRecord train)
    {
        string amplitude = train.Ramp is { } ramp
            ? $"{Number(ramp.First * train.AmplitudeUa, 6)} to {Amount(ramp.Last * train.AmplitudeUa, "uA", 6)}"
            : Amount(train.AmplitudeUa, "uA", 6);
        string rate = Amount(train.FrequencyHz, "Hz", 6);
        if (train.Sine is not null)
        {
            string first = train.Segments[0].CurrentUa > 0 ? "anodic" : "cathodic";
            return $"sine of {amplitude} peak, {first} first, {Count(train.Pulses, "cycle")} at {rate}";
        }

        string timing = "1 pulse";
        if (train.Burst is { } burst)
        {
            timing =
                $"{Count(train.Pulses / burst.Pulses, "burst")} of {burst.Pulses} ({Amount(burst.FrequencyHz, "Hz")} within)"
                + (train.Pulses > burst.Pulses ? $" at {rate}" : "");
        }
        else if (train.Pulses > 1)
        {
            timing = $"{train.Pulses} pulses at {rate}";
        }

        return $"{amplitude}, {Shape(train.Segments)}, {timing}";
    }

    private static string Shape(ImmutableArray<SegmentRecord> segments)
    {
        if (segments is not ([_, _] or [_, { CurrentUa: 0 }, _]) || segments[0].CurrentUa * segments[^1].CurrentUa >= 0)
        {
            return $"{Count(segments.Length, "segment")} over {Time(segments.Sum(segment => segment.DurationUs))}";
        }

        var (first, second) = (segments[0], segments[^1]);
        return $"{(first.CurrentUa < 0 ? "cathodic" : "anodic")} first, "
            + (
                first.DurationUs == second.DurationUs
                    ? $"{Time(first.DurationUs)} per phase"
                    : $"{Time(first.DurationUs)} then {Time(second.DurationUs)}"
            )
            + (segments.Length == 3 ? $", {Time(segments[1].DurationUs)} gap" : "");
    }
}
