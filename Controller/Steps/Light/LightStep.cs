using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Steps.Light;

/// <summary>One pattern of light, steady or pulsed.</summary>
internal sealed record LightStep : ProgramStep
{
    public LightStep(StepSettings settings, LightRequest light)
        : base(settings) => Light = light;

    public override LightRequest Light { get; }

    public static LightSourceRecord Describe(LightSetup setup, Implant? implant)
    {
        var source = setup.Device;
        return new(
            source.Identity,
            source.WavelengthNm,
            source.Grid,
            source.BlurUm,
            source.Calibration?.Source,
            setup.Place is null ? [] : source.Calibration?.Points ?? [],
            setup.HasPhotodiode,
            implant?.Name
        )
        {
            Photodiode = setup.Photodiode is { } photodiode ? Describe(photodiode, setup.Recorder!) : null,
            CalibratedOn = setup.Table?.Date,
            GainOverCalibrated = setup.Table?.GainOverCalibrated(setup),
        };
    }

    public override PlannedProgram Review(int number, Reviewer reviewer)
    {
        var (light, device) = (Light.Stimulus, Light.Setup.Device);
        var (program, review) = LightReader.Locate(Source, () => reviewer.ReviewLight(Light, this));
        var record = Plan.Unfired(this, number, review.Approved is not null, review.Findings) with
        {
            Light = new(
                Light.Description,
                device.WavelengthNm,
                light.IrradianceMwMm2,
                program.IrradianceMwMm2,
                program.IrradianceMwMm2 * Photometry.LuxPerMwMm2(device.WavelengthNm),
                program.Drive,
                program.IsPulsed ? program.LongestOnUs : null,
                program.IsPulsed ? 1e6 / program.PeriodUs : null,
                program.Groups,
                program.Frames.Length,
                program.Flashes,
                program.DurationUs,
                Light.Images,
                [.. Deviations(light, program)]
            )
            {
                DroppedFrames = program.Frames.Length > 1 ? FrameNotes.Dropped(light, program) : null,
            },
        };
        return new PlannedLight(this, program, review.Approved, record);
    }

    private static string Describe(Photodiode photodiode, RecorderOptions recorder)
    {
        string device = recorder switch
        {
            PiRecorderOptions => "the Pi's ADC",
            BoardRecorderOptions => "a RetinaHil board",
            _ => "the scope",
        };
        return $"{Amount(photodiode.VoltsPerMw, "V/mW")}, {Number(100 * photodiode.Share)} % of the beam, "
            + $"{Amount(photodiode.BandwidthHz / 1e3, "kHz")}, on channel {photodiode.Input.Channel} of {device}";
    }

    private IEnumerable<string> Deviations(LightStimulus light, LightProgram program)
    {
        var (pattern, grid) = (light.Pattern, Light.Setup.Device.Grid);
        if (program.IrradianceMwMm2 < 0.99 * light.IrradianceMwMm2)
        {
            yield return "The source's steps give "
                + $"{Number(100 - 100 * program.IrradianceMwMm2 / light.IrradianceMwMm2, 2)} % less light than was asked for.";
        }

        bool Overhangs(double centre, double reach, int mirrors) =>
            double.IsFinite(reach) && Math.Abs(centre) + reach > (mirrors + 1) * grid.PitchUm / 2;
        if (Overhangs(pattern.XUm, pattern.Reach.XUm, grid.Columns) || Overhangs(pattern.YUm, pattern.Reach.YUm, grid.Rows))
        {
            yield return "The pattern is cut off at the edge of the projector's field, "
                + $"{Number(grid.Columns * grid.PitchUm)} by {Amount(grid.Rows * grid.PitchUm, "um")}.";
        }

        double finest = pattern.FinestUm / grid.PitchUm;
        if (finest < 5 && Math.Abs(finest - Math.Round(finest)) > 0.02)
        {
            yield return $"The pattern's finest part is {Number(finest, 2)} mirrors wide, so it comes out uneven.";
        }

        foreach (string note in FrameNotes.Of(light, program))
        {
            yield return note;
        }

        if (light.Pulses is null && program.IsPulsed)
        {
            yield return $"Mirrors are on or off, so grey is made by pulse width, at {Amount(1e6 / program.PeriodUs, "Hz")}.";
        }
    }
}
