using RetinaHil.Controller.Records;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Messages;

/// <summary>The sentences about light, the same on the screen and on a page.</summary>
internal static class LightWording
{
    /// <param name="scale">A value that chooses the unit, so that figures side by side share one.</param>
    public static string Irradiance(double mwMm2, int digits = 4, double? scale = null) =>
        Math.Abs(scale ?? mwMm2) is > 0 and < 0.01 ? Amount(1000 * mwMm2, "uW/mm2", digits) : Amount(mwMm2, "mW/mm2", digits);

    /// <summary>A rule's value or its limit.</summary>
    public static string Figure(SafetyRecord rule, double value, int digits) =>
        rule.Unit == "mW/mm2" ? Irradiance(value, digits) : Amount(value, rule.Unit, digits);

    public static string Stimulus(LightRecord light)
    {
        string lux = light.IlluminanceLux is { } value ? $" ({Number(value, 3)} lux on the sample)" : "";
        string timing = light.PulseUs is { } pulseUs
            ? $"{Count(light.Flashes / light.Groups, "pulse")} of {Time(pulseUs)} at {Amount(light.FrequencyHz!.Value, "Hz")}"
            : $"steady for {Time(light.DurationUs)}";
        return $"{char.ToUpperInvariant(light.Pattern[0])}{light.Pattern[1..]}: "
            + $"{Irradiance(light.IrradianceMwMm2)} at {Amount(light.WavelengthNm, "nm")}{lux}, {timing}"
            + (light.Groups > 1 ? $", for each of {light.Groups} groups in turn" : "");
    }

    public static string Shown(LightRecord light, DeliveryRecord delivery) =>
        (
            delivery.Outcome == Firmware.Bridge.DeliveryOutcome.Completed
                ? "Shown in full."
                : $"Stopped after {delivery.Pulses} of {light.Flashes} exposures had begun."
        ) + $" Captured by the photodiode: {delivery.Captures}.";

    public static IEnumerable<string> Source(LightSourceRecord? source)
    {
        if (source is null)
        {
            return [];
        }

        string calibration = source.Calibration is null ? "not calibrated." : $"calibration from {source.Calibration}.";
        string unmeasured = source.HasPhotodiode ? "" : " This source has no photodiode, so its light is not measured.";
        string photodiode = source.Photodiode is null ? "" : $" Photodiode: {source.Photodiode}.";
        return [$"Light: {Amount(source.WavelengthNm, "nm")}, {calibration}{unmeasured}{photodiode}"];
    }

    public static IEnumerable<string> Models(RunRecord run) =>
        run
            .Steps.Select(step => step.Light?.Response?.Model)
            .Where(model => model is not (null or "none"))
            .Distinct()
            .Select(model => $"Predictions: {model}.");

    public static string Outcome(LightResponse? response)
    {
        if (response?.DepolarizationMv is { } mv)
        {
            return $"up to {Amount(mv, "mV", 3)}";
        }

        if (response?.Vesicles is { } vesicles)
        {
            return $"up to {Number(Math.Round(vesicles, 2), 3)} vesicles";
        }

        return "";
    }

    public static string? Prediction(LightResponse? r)
    {
        if (r?.DepolarizationMv is { } mv)
        {
            return $"Predicted ({r.Model}): the film is at {Amount(r.FilmMv!.Value, "mV", 3)}, "
                + $"and depolarises a terminal by up to {Amount(mv, "mV", 3)}.";
        }

        if (r?.Vesicles is not null)
        {
            return $"Predicted ({r.Model}): a pixel gives up to {Amount(r.FirstChargeNc!.Value, "nC", 3)} in the first pulse and "
                + $"{Amount(r.LastChargeNc!.Value, "nC", 3)} in the last. A cell releases {Outcome(r)} in the mapped frame"
                + (
                    r.ContrastPercent is { } contrast
                        ? $", with a contrast of {Number(contrast, 3)} % between lit and dark pixels."
                        : "."
                );
        }

        return null;
    }
}
