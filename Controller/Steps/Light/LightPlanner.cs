using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Safety.Light;
using RetinaHil.Safety.Limits;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Steps.Light;

/// <param name="Approved">Null if Safety refused it.</param>
internal sealed record PlannedLight(LightProgram Program, ApprovedLight? Approved);

/// <summary>Compiles and reviews the steps of light of one run, which must come in the order in which they are shown.</summary>
internal sealed class LightPlanner(
    LightDevice device,
    Implant? implant,
    SafetyLimits limits,
    ImmutableArray<LightExposure> earlier
)
{
    private readonly LightGate gate = new(limits, implant is not null, (implant as PixelArray)?.Circuit) { Earlier = earlier };
    private LightCompiler compiler = new(device);
    private Dictionary<LightStimulus, LightProgram> programs = [];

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
        );
    }

    /// <summary>One that has seen none of this run's light, and need not compile again what this one has.</summary>
    public LightPlanner Anew() => new(device, implant, limits, earlier) { compiler = compiler, programs = programs };

    /// <exception cref="Input.InputException">The source cannot show it.</exception>
    public PlannedStep Review(Step step, int number)
    {
        var (light, choice) = (step.Light!.Stimulus, step.Light.Choice);
        var program = programs.GetValueOrDefault(light)
            ?? (programs[light] = LightReader.Locate(step.Source, () => compiler.Compile(light)));
        var review = gate.Review(program, step.Rest, step.Waiver);
        var record = Plan.Unfired(step, number, review.Approved is not null, review.Findings) with
        {
            Light = new(
                choice.Description,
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
                choice.Images,
                [.. Departures(light, program)]
            ),
        };
        return new PlannedStep(step, null, record) { Light = new(program, review.Approved) };
    }

    private IEnumerable<string> Departures(LightStimulus light, LightProgram program)
    {
        var (pattern, grid) = (light.Pattern, device.Grid);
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

        if (pattern.FinestUm / grid.PitchUm is < 5 and var mirrors && Math.Abs(mirrors - Math.Round(mirrors)) > 0.02)
        {
            yield return $"The pattern's finest part is {Number(mirrors, 2)} mirrors wide, so it comes out uneven.";
        }

        if (program.Frames.Length > 1 && program.Periods <= (long)program.PeriodsPerFrame * (program.Frames.Length - 1))
        {
            yield return $"The duration ends before all {program.Frames.Length} frames have been shown.";
        }

        if (light.Pulses is null && program.IsPulsed)
        {
            yield return $"Mirrors are on or off, so grey is made by pulse width, at {Amount(1e6 / program.PeriodUs, "Hz")}.";
        }
    }
}
