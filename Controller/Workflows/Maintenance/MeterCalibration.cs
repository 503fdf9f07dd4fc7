using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.LightCalibration;
using RetinaHil.Controller.Steps.Procedures;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Firmware.Bridge.Drivers.Pm100;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Light;
using RetinaHil.Safety.Limits;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Workflows.Maintenance;

/// <summary>
/// A light source's calibration under a power meter, as an ordinary run that Safety reviews and the store records.
/// </summary>
internal static class MeterCalibration
{
    /// <summary>
    /// Two and a half times the default limit on an implant, so that a table reaches past what a run may ask for.
    /// </summary>
    public const double UsualCeilingMwMm2 = 20;

    private const double UsualSpotUm = 1000;

    /// <summary>
    /// The run. Make it only on the operator's word that nothing but the meter is in the beam, which it records.
    /// </summary>
    /// <param name="ceiling">Null for the usual one. The bench's own limit on irradiance holds as well.</param>
    /// <param name="diameter">Of a projector's spot; null for the usual one.</param>
    public static Protocol Protocol(Bench bench, Node? ceiling, Node? diameter, Func<LightRig, PowerMeter> openMeter)
    {
        var setup = SourceOf(bench);
        var limit = bench.Limits.IrradianceMwMm2;
        double ceilingMwMm2 = ceiling?.Within(
            Dimension.Irradiance,
            1e-9,
            limit.Value,
            $"above zero, up to the bench's max_irradiance of {limit.Value} mW/mm2"
        ) ?? Math.Min(UsualCeilingMwMm2, limit.Value);
        var (pattern, what) = SpotOf(setup.Device, diameter);
        const string Name = "Calibration of the light source";
        string description = $"The operator gave their word that only the power meter was in the beam. It caught {what}.";
        var file = new TextFile("calibrate light", $"name: {Name}\ndescription: {description}\nceiling: {ceilingMwMm2} mW/mm2\n");
        var source = new Scalar(new Location(file.Path), Name);
        var settings = new StepSettings(
            "Sweep under the meter",
            1,
            [],
            source,
            null,
            new Tolerances(),
            TimeSpan.FromMilliseconds(200)
        );
        var spot = new LightRequest(new(pattern, 0, 1e6), what, [], setup, Implant: null) { OnlyMeterInBeam = true };
        return new(
            Name,
            description,
            file,
            bench.Limits with { IrradianceMwMm2 = new Limit(ceilingMwMm2, "the ceiling of this calibration") },
            PerceptionReader.Read(null, bench.Array, null),
            [new MeterSweepStep(settings, spot, openMeter)]
        )
        {
            Participant = ParticipantReader.Read(null, ImmutableDictionary<string, string>.Empty, file, bench.Array),
        };
    }

    public static LightSetup SourceOf(Bench bench) =>
        bench.Light?.Invoke(null) is { TopDrive: not null } setup
            ? setup
            : throw new Location("--bench").Error("this bench has no built-in light source; give its file a 'light'");

    /// <summary>Writes the table into the run's own folder, so that it never replaces one that a bench uses.</summary>
    /// <returns>Its path.</returns>
    public static string WriteTable(RunRecord run, LightSetup setup, string folder, DateOnly date) =>
        OutputFolder.Write(Path.Combine(folder, run.RunId), $"light-{date:yyyy-MM-dd}.csv", writer =>
            DatedTable.Write(writer, date, run, setup)
        );

    private static (Pattern, string) SpotOf(LightDevice device, Node? diameter)
    {
        if (device.BeamDiameterUm is { } beamUm)
        {
            return diameter is null
                ? (new FullField(), $"the whole beam of {Amount(beamUm, "um")}")
                : throw diameter.Error("an LED shows its whole beam, whose diameter is the bench file's 'beam'");
        }

        const int LeastMirrors = 8;
        double leastUm = LeastMirrors * device.Grid.PitchUm,
            fieldUm = Math.Min(device.Grid.Columns, device.Grid.Rows) * device.Grid.PitchUm;
        double spotUm = diameter?.Within(Dimension.Length, leastUm, fieldUm, $"{leastUm:G4} to {fieldUm:G4} um")
            ?? Math.Clamp(UsualSpotUm, leastUm, fieldUm);
        return (new Spot(spotUm), $"a spot of {Amount(spotUm, "um")}");
    }
}
