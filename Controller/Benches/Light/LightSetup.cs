using RetinaHil.Controller.Store;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Light;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Controller.Benches.Light;

/// <summary>A bench's light source, not yet connected.</summary>
/// <param name="Place">
/// The port or name under which a fault is latched. Null for a simulated source, which exists only in this process.
/// </param>
/// <param name="Open">Connects to the source alone, given a seed and the bench's interlock.</param>
internal sealed record LightSetup(LightDevice Device, double DegreeUm, string? Place, Func<int, Interlock, LightRig> Open)
{
    /// <summary>The scope or ADC that the bench file names. Null if it names none.</summary>
    public RecorderOptions? Recorder { get; init; }

    /// <summary>The photodiode that the bench file describes. Null if it describes none.</summary>
    public Photodiode? Photodiode { get; init; }

    /// <summary>
    /// A built-in simulated projector has an ideal photodiode and recorder, unless the bench file names a recorder.
    /// </summary>
    public bool HasIdealRecorder => IsSimulatedProjector && Recorder is null;

    public ImplantChannels Channels { get; init; } = new();

    public bool HasPhotodiode => Photodiode is not null || HasIdealRecorder;

    /// <summary>The highest code for its level. Null for a program's own source, whose codes are not known.</summary>
    public int? TopDrive { get; init; }

    /// <summary>Null unless <c>calibrate light</c> made its calibration.</summary>
    public DatedTable? Table { get; init; }

    /// <summary>True if <see cref="Place"/> is a serial port, whose name may change.</summary>
    public bool IsOnPort { get; init; }

    public DeviceKey Key =>
        Place switch
        {
            null => DeviceKey.Virtual("light"),
            _ when IsOnPort => DeviceKey.OnPort(DeviceKey.Light, Place),
            _ => DeviceKey.At(Place),
        };

    private bool IsSimulatedProjector { get; init; } = Place is null && Device.BeamDiameterUm is null;

    /// <summary>
    /// A source whose driver the calling program supplies. Its trips and exposure are stored under its identity.
    /// </summary>
    public static LightSetup Of(OwnLight driver, double degreeUm)
    {
        LightRig Open(int seed, Interlock interlock)
        {
            var clock = driver.NewClock();
            return new(driver.Connect(clock), clock, interlock) { IsSimulated = driver.IsSimulated };
        }

        return new(driver.DataSheet, degreeUm, driver.Place, Open) { IsSimulatedProjector = false };
    }

    /// <summary>Connects to the source, which leaves it dark, and then to its recorder.</summary>
    /// <param name="stimulator">The bench's stimulator, if it is connected. The two share an interlock, and maybe a scope.</param>
    public LightRig Connect(int seed, Rig? stimulator = null)
    {
        var rig = Open(seed, stimulator?.Interlock ?? new());
        try
        {
            if (Recorder is not null)
            {
                LightRecorders.Attach(rig, Recorder, Photodiode, seed, stimulator?.Scope);
            }

            return rig;
        }
        catch
        {
            rig.Dispose();
            throw;
        }
    }
}
