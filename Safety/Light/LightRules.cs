using RetinaHil.Models.Light;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Safety.Light;

/// <summary>
/// The rules for light. Each gives null where it does not apply; those that take a dose count the whole run so far.
/// </summary>
internal static class LightRules
{
    private const string Irradiance = "mW/mm2";
    private const string Ansi = "after ANSI Z136.1-2007 as Psychtoolbox-3 has it";

    public static Finding? Calibration(LightDevice device) =>
        device.Calibration is null
            ? Finding.Of(
                "calibration",
                LightGate.Subject,
                0,
                new(2, "a real source needs a power meter's table"),
                "readings",
                double.PositiveInfinity,
                false
            )
            : null;

    public static Finding Peak(LightProgram program, SafetyLimits limits, bool hasImplant) =>
        Ceiling(
            "peak-irradiance",
            program.IrradianceMwMm2,
            limits.IrradianceMwMm2.OrLower(hasImplant ? limits.ImplantIrradianceMwMm2 : null),
            Irradiance
        );

    /// <summary>Over the worst second.</summary>
    public static Finding Mean(Dose dose, SafetyLimits limits, bool hasImplant) =>
        Ceiling(
            "mean-irradiance",
            dose.MostIn(1),
            limits.MeanIrradianceMwMm2.OrLower(hasImplant ? limits.ImplantMeanIrradianceMwMm2 : null),
            Irradiance
        );

    public static Finding Thermal(Dose dose, LightDevice device)
    {
        var (atOneSecond, pupil) = (ThermalAtOneSecond(dose, device), RetinalExposure.PupilFactor(device.WavelengthNm));
        var (seconds, energy) = dose.Stretches(RetinalExposure.PupilClosedS(pupil))
            .MaxBy(s => s.Energy / s.Seconds / RetinalExposure.ThermalCourse(pupil, s.Seconds));
        var limit = new Limit(
            atOneSecond * RetinalExposure.ThermalCourse(pupil, seconds),
            Invariant($"mean over {seconds:0.######} s, {Ansi}")
        );
        return Ceiling("thermal", energy / seconds, limit, Irradiance);
    }

    public static Finding? RepeatedPulses(LightProgram program, Dose dose)
    {
        if (!program.IsPulsed)
        {
            return null;
        }

        double pulses = dose.RecentPulses(),
            pupil = RetinalExposure.PupilFactor(program.Device.WavelengthNm);
        double single =
            ThermalAtOneSecond(dose, program.Device) * RetinalExposure.ThermalCourse(pupil, program.LongestOnUs / 1e6);
        var limit = new Limit(
            single / Math.Pow(pulses, 0.25),
            Invariant($"one pulse's limit over the fourth root of {pulses} pulses (unconfirmed)")
        );
        return Ceiling("thermal-pulses", program.IrradianceMwMm2, limit, Irradiance);
    }

    /// <summary>1 mJ/mm² is 0.1 J/cm².</summary>
    public static Finding? Photochemical(Dose dose, LightDevice device) =>
        RetinalExposure.PhotochemicalJCm2(device.WavelengthNm) is { } limit
            ? Ceiling(
                "photochemical",
                dose.MostIn(RetinalExposure.SettledS) / 10,
                new(limit, $"in any 10,000 s, {Ansi}"),
                "J/cm2"
            )
            : null;

    /// <summary>A period is rounded up to a whole microsecond, and that must not make a train too slow.</summary>
    public static Finding? Flicker(LightProgram program, SafetyLimits limits)
    {
        double hertz = 1e6 / program.PeriodUs,
            floor = limits.CffHz.Value;
        double share = hertz < floor && program.PeriodUs == Math.Ceiling(1e6 / floor) ? 1 : floor / hertz;
        return program is { IsPulsed: true, Periods: > 1 }
            ? Finding.Of(FlickerRule.Name, LightGate.Subject, hertz, limits.CffHz, "Hz", share, false)
            : null;
    }

    public static Finding? Seizure(LightProgram program, FlashCount flashes, double startUs, SafetyLimits limits) =>
        program.Device.WavelengthNm <= Photometry.LongestVisibleNm
            ? Finding.Ceiling(
                "seizure",
                LightGate.Subject,
                flashes.Add(program, startUs),
                limits.FlashesPerSecond,
                "Hz",
                followsAmplitude: false
            )
            : null;

    public static Finding? ChargeDensity(LightProgram program, PixelCharge? charge, double startUs, SafetyLimits limits) =>
        charge is null
            ? null
            : Finding.Ceiling(
                "charge-density",
                LightGate.Subject,
                charge.Add(program, startUs),
                limits.PixelChargeDensityMcPerCm2.OrLower(limits.ChargeDensityMcPerCm2),
                "mC/cm2",
                followsAmplitude: false
            );

    /// <summary>A wider spot has the lower limit, so the spot is the longer side of all that the run has lit.</summary>
    private static double ThermalAtOneSecond(Dose dose, LightDevice device)
    {
        double spotUm = Math.Max(dose.Box.Width, dose.Box.Height) * device.Grid.PitchUm;
        return RetinalExposure.ThermalAtOneSecondMw(device.WavelengthNm, spotUm) / (Math.PI / 4 * spotUm * spotUm * 1e-6);
    }

    /// <summary>
    /// Sums over a long run gather rounding in their last digits, which must not refuse light that is at its limit.
    /// </summary>
    private static Finding Ceiling(string rule, double value, Limit limit, string unit) =>
        Finding.Ceiling(rule, LightGate.Subject, Math.Abs(value / limit.Value - 1) < 1e-9 ? limit.Value : value, limit, unit);
}
