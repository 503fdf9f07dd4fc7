using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Pm100;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Light;
using RetinaHil.Models.Signals;
using static RetinaHil.Controller.Messages.LightWording;

namespace RetinaHil.Controller.Steps.LightCalibration;

/// <summary>
/// Sweeps a source's drive under a power meter, up to the run's limit on irradiance. No protocol file can ask for it, since the
/// limits for tissue do not hold in it.
/// </summary>
/// <param name="Spot">The light that the meter catches, whatever its level and length.</param>
internal sealed record MeterSweepStep(StepSettings Settings, LightRequest Spot, Func<LightRig, PowerMeter> OpenMeter)
    : ExperimentStep(Settings)
{
    private const int DarkReadings = 16;

    /// <summary>
    /// A photodiode's stated gain is rough. If it sees this many times the meter's light, the meter misses the beam.
    /// </summary>
    private const double MissedBeam = 10;

    public override LightRequest Light => Spot;

    public override double DurationUs => 60e6;

    public override StepRecord Perform(PlannedStep planned, RunContext context)
    {
        StepRecord SoFar() =>
            Presentations.Sum(planned.Record, context.Store.Presentations(context.Run.RunId, planned.Record.Step));
        try
        {
            using var meter = OpenMeter(context.LightRig!);
            var found = Sweep(meter, context);
            return SoFar() with
            {
                Verdict = found.Problem is null ? Verdict.Pass : Verdict.Fail,
                Summary = found.Points is [var first, .., var last]
                    ? $"{found.Points.Length} levels, {Irradiance(first.IrradianceMwMm2, 3)} "
                        + $"to {Irradiance(last.IrradianceMwMm2, 3)}"
                    : "not calibrated",
                LightCalibration = found,
            };
        }
        catch (Exception failure) when (failure is DeviceException or RunEndedException)
        {
            context.Save(SoFar() with { Verdict = Verdict.Fault });
            throw failure as RunEndedException ?? new($"The power meter cannot be used: {failure.Message}.");
        }
    }

    /// <summary>Nothing is known of the lamp yet, so the brightest light that the sweep may show is reviewed.</summary>
    protected override StepRecord ReviewStimuli(int number, Reviewer reviewer)
    {
        double ceiling = reviewer.Limits.IrradianceMwMm2.Value;
        var brightest = reviewer.Fork().Review(At(0, ceiling, TimeSpan.FromSeconds(1)), number);
        return brightest.Record with { Parameters = [], Light = null, Summary = $"up to {Irradiance(ceiling)}" };
    }

    private static Reading ReadDark(PowerMeter meter, RunContext context)
    {
        context.Wait(meter.Settling);
        return MeterWatch.Mean([.. Enumerable.Range(0, DarkReadings).Select(_ => meter.Read())]);
    }

    /// <summary>The middle one of the photodiode's readings.</summary>
    private static Reading? Middle(List<LightReading> readings) =>
        readings.Count == 0 || readings.Any(reading => reading.IsSaturated)
            ? null
            : readings.OrderBy(reading => reading.IrradianceMwMm2.Value).ElementAt(readings.Count / 2).IrradianceMwMm2;

    /// <summary>The meter holds the sweep to its ceiling, which it cannot do from outside the beam.</summary>
    private static bool MissesBeam(Reading meter, List<LightReading> photodiode) =>
        photodiode.Count > 0
        && photodiode.Min(reading => reading.IrradianceMwMm2.Value - reading.IrradianceMwMm2.Doubt)
            > MissedBeam * (Math.Abs(meter.Value) + meter.Doubt);

    private LightStep At(int drive, double mostMwMm2, TimeSpan duration) =>
        new(
            Settings with
            {
                Parameters = [new("drive", $"{drive}")],
            },
            Spot with
            {
                Stimulus = Spot.Stimulus with
                {
                    Drive = drive,
                    IrradianceMwMm2 = mostMwMm2,
                    DurationUs = duration.TotalMicroseconds,
                },
            }
        );

    private LightCalibrationRecord Sweep(PowerMeter meter, RunContext context)
    {
        var (device, top) = (Spot.Setup.Device, Spot.Setup.TopDrive!.Value);
        var spot = new LightCompiler(device).Compile(At(0, 1, TimeSpan.FromSeconds(1)).Light.Stimulus);
        double areaMm2 = LightMeter.PowerUw(device, spot.Table[0].Plane.Lit) / 1e3,
            ceiling = context.Reviewer.Limits.IrradianceMwMm2.Value;
        var darkMw = ReadDark(meter, context);
        var sweep = new LightCalibrationRecord(
            meter.Identity,
            areaMm2,
            double.IsFinite(darkMw.Value) ? 1e3 * darkMw.Value : 0,
            [],
            null
        );
        if (!double.IsFinite(darkMw.Value))
        {
            return sweep with { Problem = "the meter's sensor is saturated with the source dark" };
        }

        var levels = new List<SweepLevel>();
        while (SweepLevels.Next(levels, top, ceiling) is { } next)
        {
            var (drive, mostMwMm2) = next;
            var watch = new MeterWatch(meter, darkMw.Value + ceiling * areaMm2);
            var planned = context.Review(new MeterLightStep(At(drive, mostMwMm2, watch.Duration), watch));
            if (!planned.IsApproved)
            {
                throw RunEndedException.Refusal("Safety refused to go on in the sweep", planned.Record);
            }

            context.Play(planned);
            if (Problem(watch, drive, areaMm2, levels) is { } problem)
            {
                return sweep with { Problem = problem };
            }

            if (watch.Mw is not { } mw)
            {
                // A meter that has fallen silent says so here.
                meter.Read();
                throw new DeviceException("it gave too few readings while the light was on");
            }

            var litMw = new Reading(mw.Value - darkMw.Value, double.Hypot(mw.Sigma, darkMw.Sigma));
            levels.Add(new(drive, litMw.Times(1 / areaMm2), Middle(watch.OfPhotodiode)));
            if (MissesBeam(levels[^1].MwMm2, watch.OfPhotodiode))
            {
                return sweep with
                {
                    Problem =
                        $"the photodiode sees over {MissedBeam} times the light that the meter reads at drive {drive}; "
                        + "check that the meter's sensor is in the beam, and the photodiode's 'gain' and 'share'",
                };
            }

            context.Progress((double)drive / top);
            context.Wait(Rest);
        }

        double darkAfterMw = ReadDark(meter, context).Value;
        return SweepFit.Of(sweep, levels, (darkMw.Value / areaMm2, darkAfterMw / areaMm2), Spot.Setup);
    }

    /// <exception cref="DeviceException">The meter has failed.</exception>
    private static string? Problem(MeterWatch watch, int drive, double areaMm2, List<SweepLevel> levels)
    {
        if (watch.Failure is { } failure)
        {
            throw failure;
        }

        if (watch.ExcessMw is { } mw)
        {
            return $"drive {drive} gave {Irradiance(mw / areaMm2, 3)}, which is over the ceiling, so the light was ended";
        }

        string remedy = levels is [_, .., var last] ? $"a --ceiling of {Irradiance(last.MwMm2.Value, 2)} or less, " : "";
        return watch.IsSaturated
            ? $"the meter's sensor is saturated at drive {drive}. Use {remedy}a smaller spot, or a sensor for more power"
            : null;
    }
}
