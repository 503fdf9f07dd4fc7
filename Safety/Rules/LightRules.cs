using RetinaHil.Models.Light;
using RetinaHil.Safety.Exposure;
using RetinaHil.Safety.Light;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>One program of light, as the rules see it.</summary>
/// <param name="History">Ends with this program.</param>
internal sealed record LightCase(LightProgram Program, LightHistory History, bool HasImplant)
{
    public double WavelengthNm => Program.Device.WavelengthNm;

    /// <summary>The thermal limit on irradiance for one second, with the pupil open.</summary>
    public double ThermalAtOneSecond =>
        RetinalExposure.ThermalAtOneSecondMw(WavelengthNm, History.SpotUm)
        / (Math.PI / 4 * History.SpotUm * History.SpotUm * 1e-6);
}

/// <summary>
/// A rule for light. Unless it says otherwise, the photodiode trips when the light is bright enough to break it.
/// </summary>
internal abstract class LightRule : SafetyRule
{
    /// <summary>What a finding names in place of an electrode.</summary>
    public const string Subject = "light";

    public const string TooBright = "too-bright";

    protected const string Irradiance = "mW/mm2";
    protected const string Ansi = "after ANSI Z136.1-2007 as Psychtoolbox-3 has it";

    internal override RuleMonitoring Monitoring => RuleMonitoring.ByTrip(TooBright);

    public override string Remedy =>
        "Earlier steps count too. Lower the irradiance, the pulse width or the duration.";

    public virtual bool AppliesToBlanks => false;

    /// <summary>Whether it holds with nothing but a power meter in the beam.</summary>
    public virtual bool AppliesToMeter => false;

    /// <summary>Null where the rule does not apply.</summary>
    public abstract Finding? Check(LightCase light, SafetyLimits limits);

    /// <summary>
    /// Sums over a long run gather rounding in their last digits, which must not refuse light that is at its limit.
    /// </summary>
    protected Finding Ceiling(double value, Limit limit, string unit) =>
        Finding.Ceiling(this, Subject, Math.Abs(value / limit.Value - 1) < 1e-9 ? limit.Value : value, limit, unit);
}

/// <summary>A rule that the light of earlier runs counts towards.</summary>
internal abstract class LightDoseRule : LightRule
{
    public override string Remedy =>
        "Earlier steps and runs count too. Lower the irradiance, the pulse width or the duration, "
        + "wait, or reset the totals if this is a new eye or sample (reset-totals).";
}

internal sealed class LightCalibrationRule : LightRule
{
    public override string Name => "calibration";

    public override string Remedy =>
        "Measure the source with a power meter (calibrate light), and name the table under the light's 'calibration'.";

    internal override RuleMonitoring Monitoring => RuleMonitoring.Exempt("it is about the bench file, and not the output");

    public override bool AppliesToBlanks => true;

    public override Finding? Check(LightCase light, SafetyLimits limits)
    {
        var needed = new Limit(2, "a real source needs a power meter's table");
        return light.Program.IsUncalibrated
            ? Finding.Of(this, Subject, 0, needed, "readings", double.PositiveInfinity, followsAmplitude: false)
            : null;
    }
}

internal sealed class PeakIrradianceRule : LightRule
{
    public override string Name => "peak-irradiance";

    public override string Remedy => "Lower the irradiance.";

    public override bool AppliesToMeter => true;

    public override bool AppliesToBlanks => true;

    public override Finding Check(LightCase light, SafetyLimits limits) =>
        Ceiling(
            light.Program.IrradianceMwMm2,
            limits.IrradianceMwMm2.OrLower(light.HasImplant ? limits.ImplantIrradianceMwMm2 : null),
            Irradiance
        );
}

/// <summary>Over the worst second.</summary>
internal sealed class MeanIrradianceRule : LightRule
{
    public override string Name => "mean-irradiance";

    public override Finding Check(LightCase light, SafetyLimits limits) =>
        Ceiling(
            light.History.Heat.MostIn(1),
            limits.MeanIrradianceMwMm2.OrLower(light.HasImplant ? limits.ImplantMeanIrradianceMwMm2 : null),
            Irradiance
        );
}

internal sealed class ThermalRule : LightDoseRule
{
    public override string Name => "thermal";

    public override Finding Check(LightCase light, SafetyLimits limits)
    {
        double pupil = RetinalExposure.PupilFactor(light.WavelengthNm);
        var (seconds, energy) = light
            .History.Heat.Stretches(RetinalExposure.PupilClosedS(pupil))
            .MaxBy(s => s.Energy / s.Seconds / RetinalExposure.ThermalCourse(pupil, s.Seconds));
        var limit = new Limit(
            light.ThermalAtOneSecond * RetinalExposure.ThermalCourse(pupil, seconds),
            Invariant($"mean over {seconds:0.######} s, {Ansi}")
        );
        return Ceiling(energy / seconds, limit, Irradiance);
    }
}

internal sealed class ThermalPulsesRule : LightDoseRule
{
    public override string Name => "thermal-pulses";

    public override Finding? Check(LightCase light, SafetyLimits limits)
    {
        if (!light.Program.IsPulsed)
        {
            return null;
        }

        double pulses = light.History.Heat.RecentPulses(),
            pupil = RetinalExposure.PupilFactor(light.WavelengthNm);
        double single = light.ThermalAtOneSecond * RetinalExposure.ThermalCourse(pupil, light.Program.LongestOnUs / 1e6);
        var limit = new Limit(
            single / Math.Pow(pulses, 0.25),
            Invariant($"one pulse's limit over the fourth root of {pulses} pulses (unconfirmed)")
        );
        return Ceiling(light.Program.IrradianceMwMm2, limit, Irradiance);
    }
}

internal sealed class PhotochemicalRule : LightDoseRule
{
    public override string Name => "photochemical";

    /// <summary>1 mJ/mm² is 0.1 J/cm².</summary>
    public override Finding? Check(LightCase light, SafetyLimits limits) =>
        RetinalExposure.PhotochemicalJCm2(light.WavelengthNm) is { } limit
            ? Ceiling(
                light.History.Photochemical.MostIn(RetinalExposure.SettledS) / 10,
                new(limit, $"in any 10,000 s, {Ansi}"),
                "J/cm2"
            )
            : null;
}

/// <summary>
/// A pixel's charge grows more slowly than the light, so the monitor errs on the safe side to take it as proportional.
/// </summary>
internal sealed class PixelChargeRule : LightRule
{
    public override string Name => "charge-density";

    public override string Remedy =>
        "Lower the irradiance, or shorten the pulse and leave it at least as long again to discharge.";

    public override Finding? Check(LightCase light, SafetyLimits limits)
    {
        var limit = limits.PixelChargeDensityMcPerCm2.OrLower(limits.ChargeDensityMcPerCm2);
        return light.History.PixelMcPerCm2 is { } density
            ? Finding.Ceiling(this, Subject, density, limit, "mC/cm2", followsAmplitude: false)
            : null;
    }
}

internal sealed class SeizureRule : LightRule
{
    public override string Name => "seizure";

    public override string Title => "visible flash rate";

    /// <summary>The operator sees the light on the sensor.</summary>
    public override bool AppliesToMeter => true;

    public override string Remedy => "Pulse at 60 Hz or more, or let the pattern and the steps change more slowly ('rest').";

    internal override RuleMonitoring Monitoring => RuleMonitoring.Exempt("the rate is measured against its tolerance");

    public override Finding? Check(LightCase light, SafetyLimits limits)
    {
        if (light.WavelengthNm > Photometry.LongestVisibleNm)
        {
            return null;
        }

        int flashes = light.History.Flashes.Add(light.Program, light.History.StartUs);
        return Finding.Ceiling(this, Subject, flashes, limits.FlashesPerSecond, "Hz", followsAmplitude: false);
    }
}

internal sealed class LightFlickerRule : LightRule
{
    private readonly FlickerRule forCurrent = new();

    public override string Name => forCurrent.Name;

    public override string Title => forCurrent.Title;

    public override string Remedy => forCurrent.Remedy;

    internal override RuleMonitoring Monitoring => forCurrent.Monitoring;

    public override bool IsFlickerFloor => true;

    /// <summary>A period is rounded up to a whole microsecond, and that must not make a train too slow.</summary>
    public override Finding? Check(LightCase light, SafetyLimits limits)
    {
        var program = light.Program;
        double hertz = 1e6 / program.PeriodUs,
            floor = limits.CffHz.Value;
        double share = program.PeriodUs == Math.Ceiling(1e6 / floor) ? 1 : floor / hertz;
        return program is { IsPulsed: true, Periods: > 1 }
            ? Finding.Of(this, Subject, hertz, limits.CffHz, "Hz", share, followsAmplitude: false)
            : null;
    }
}
