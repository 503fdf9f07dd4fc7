using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Light;
using RetinaHil.Safety.Light;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>A projector with any grid of mirrors, a fine drive and a long table, which counts its flashes.</summary>
public sealed class VirtualProjector : LightSource
{
    /// <summary>The highest code for the lamp's level.</summary>
    public const int TopDrive = (1 << 20) - 1;

    private readonly VirtualBeam beam;
    private LightProgram? program;
    private bool fired;

    internal VirtualProjector(LightDevice device, VirtualBeam beam)
        : base(device) => this.beam = beam;

    /// <summary>What a virtual projector can show, for opening one or for checking a program.</summary>
    /// <param name="grid">Its mirrors, and their pitch on the sample.</param>
    /// <param name="wavelengthNm">The lamp's wavelength, in nm.</param>
    /// <param name="calibration">The table of irradiance by drive code, as from <see cref="VirtualLamp.Calibrate"/>.</param>
    public static LightDevice DataSheet(MirrorGrid grid, double wavelengthNm, DriveCalibration calibration) =>
        new()
        {
            Identity = "virtual projector",
            Grid = grid,
            WavelengthNm = wavelengthNm,
            Calibration = calibration,
            ShortestExposureUs = 20,
            LongestExposureUs = 100_000_000,
            ShortestDarkUs = 1,
            LongestDarkUs = int.MaxValue,
            MaxExposures = 20_000,
        };

    /// <inheritdoc/>
    public override bool IsSimulated => true;

    internal override TimeSpan StartDelay => TimeSpan.Zero;

    /// <inheritdoc/>
    protected internal override void Arm(ApprovedLight approved) => (program, fired) = (approved.Program, false);

    /// <inheritdoc/>
    protected internal override void Fire()
    {
        beam.Start(program!.Table, program.Table.Length * program.Repeats, program.Drive);
        fired = true;
    }

    /// <inheritdoc/>
    protected internal override LightProgress Poll()
    {
        if (!fired)
        {
            return new(false);
        }

        long flashes = (long)(beam.PlayedUs * program!.Groups / program.PeriodUs) + 1;
        return new(beam.IsRunning, Math.Min(flashes, program.Flashes));
    }

    /// <inheritdoc/>
    protected internal override LightProgress Stop(bool latch)
    {
        beam.Stop();
        return Poll();
    }
}
