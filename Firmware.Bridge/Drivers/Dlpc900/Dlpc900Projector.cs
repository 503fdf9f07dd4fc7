using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Firmware.Bridge.Serial;
using RetinaHil.Models.Light;
using RetinaHil.Safety.Light;
using static RetinaHil.Firmware.Bridge.Drivers.Dlpc900.Dlpc900Link;

namespace RetinaHil.Firmware.Bridge.Drivers.Dlpc900;

/// <summary>Which of the chip's three enable and current outputs drives the lamp, whatever its real colour.</summary>
public enum Dlpc900Led
{
    /// <summary>The output that the chip calls red.</summary>
    Red,

    /// <summary>The output that the chip calls green.</summary>
    Green,

    /// <summary>The output that the chip calls blue.</summary>
    Blue,
}

/// <summary>
/// TI's DLPC900 with a 1080p DMD, showing one-bit patterns on the fly. It has no watchdog, so every sequence is finite.
/// </summary>
public sealed class Dlpc900Projector : LightSource
{
    /// <summary>The highest code for the lamp's current.</summary>
    public const int TopDrive = 255;

    /// <summary>How many mirrors the DMD has across.</summary>
    public const int Columns = 1920;

    /// <summary>How many mirrors the DMD has from top to bottom.</summary>
    public const int Rows = 1080;

    private const byte Stopped = 0,
        Started = 2,
        OnTheFly = 3,
        Dark = 0,
        BySequencer = 8;
    private const int LongestUs = 0xFFFFFF,
        ImageChunk = 504;
    private const string Name = "DLPC900";

    /// <summary>The commands of <see cref="Arm"/> other than those for the table's entries and the images.</summary>
    private const int SetUpCommands = 14;

    private readonly Dlpc900Link link;
    private readonly Dlpc900Led led;
    private readonly BenchClock clock;

    private Dlpc900Projector(Dlpc900Link link, LightDevice device, Dlpc900Led led, BenchClock clock)
        : base(device) => (this.link, this.led, this.clock) = (link, led, clock);

    /// <inheritdoc/>
    protected internal override bool Counts => false;

    /// <summary>
    /// What the projector can show with your optics, for connecting to it or for checking a program without it.
    /// </summary>
    /// <param name="mirrorUm">The distance from one mirror's image to the next on the sample, in µm.</param>
    /// <param name="wavelengthNm">The lamp's wavelength, in nm.</param>
    /// <param name="calibration">
    /// A power meter's table of irradiance by drive code. If it is null, Safety refuses all light.
    /// </param>
    /// <remarks>The table's 400 entries are from TI's programmer's guide, DLPU018J, table 2-139.</remarks>
    public static LightDevice DataSheet(double mirrorUm, double wavelengthNm, DriveCalibration? calibration) =>
        new()
        {
            Identity = Name,
            Grid = new(Columns, Rows, mirrorUm),
            WavelengthNm = wavelengthNm,
            Calibration = calibration,
            ShortestExposureUs = 105,
            LongestExposureUs = LongestUs,
            ShortestDarkUs = 105,
            LongestDarkUs = LongestUs,
            MaxExposures = 400,
        };

    /// <summary>
    /// The least time that sending a program to the chip takes, before its first light. The chip's USB 1.1 link carries one
    /// report of 64 bytes in each millisecond, and every command waits for its reply.
    /// </summary>
    /// <returns>Null for a program of another source.</returns>
    public static TimeSpan? UploadTime(LightProgram program)
    {
        if (program.Device is not { Identity: Name, Grid: { Columns: Columns, Rows: Rows } })
        {
            return null;
        }

        int reports = (SetUpCommands + program.Table.Length) * Reports(0);
        foreach (var stack in Planes(program.Table).Chunk(Dlpc900Image.Planes))
        {
            reports += Reports(0) + Dlpc900Image.Encode(stack).Chunk(ImageChunk).Sum(chunk => Reports(2 + chunk.Length));
        }

        return TimeSpan.FromMilliseconds(reports);
    }

    /// <summary>Takes ownership of the reports.</summary>
    internal static Dlpc900Projector Connect(IReports reports, LightDevice device, Dlpc900Led led, BenchClock clock)
    {
        var projector = new Dlpc900Projector(new Dlpc900Link(reports, clock), device, led, clock);
        try
        {
            if (OtherBoard(projector.link.Get(Dlpc900Command.HardwareStatus)[0]) is { } other)
            {
                throw new DeviceException(other);
            }

            projector.link.Set(Dlpc900Command.LedEnable, Dark);
            projector.ProveThatItStops();
            DeviceLog.Current.Connected(device.Identity);
            return projector;
        }
        catch (DeviceException)
        {
            projector.Dispose();
            throw;
        }
    }

    /// <inheritdoc/>
    protected internal override void Arm(ApprovedLight approved)
    {
        var program = approved.Program;
        link.Set(Dlpc900Command.LedEnable, Dark);
        Load(program.Table, program.Table.Length * program.Repeats, program.LongestOnUs > 0 ? 1 << (int)led : 0);

        // With the polarity inverted, 0 is full current.
        int flip = link.Get(Dlpc900Command.PwmPolarity)[0] == 0 ? 0 : TopDrive;
        byte[] currents =
        [
            .. Enum.GetValues<Dlpc900Led>().Select(each => (byte)(flip ^ (each == led ? checked((byte)program.Drive) : 0))),
        ];
        link.Set(Dlpc900Command.LedCurrent, currents);
        if (!link.Get(Dlpc900Command.LedCurrent).AsSpan().StartsWith(currents))
        {
            throw new DeviceException("the DLPC900 did not take the LED current that it was given");
        }
    }

    /// <remarks>
    /// The lamp's own bit goes with the sequencer's: without it, a real chip has stayed dark (TI's forum, thread 846188).
    /// A second start would begin the sequence again, so a lost reply is never followed by one.
    /// </remarks>
    protected internal override void Fire()
    {
        link.Set(Dlpc900Command.LedEnable, (byte)(BySequencer | 1 << (int)led));
        link.SendOnce(Dlpc900Command.Run, Started);
    }

    /// <inheritdoc/>
    protected internal override LightProgress Poll()
    {
        byte main = link.Get(Dlpc900Command.MainStatus)[0],
            hardware = link.Get(Dlpc900Command.HardwareStatus)[0];
        return new((main & 2) != 0, Fault: FaultOf(main, hardware));
    }

    /// <inheritdoc/>
    protected internal override LightProgress Stop(bool latch)
    {
        Retries.All(() => link.Set(Dlpc900Command.LedEnable, Dark), () => link.Set(Dlpc900Command.Run, Stopped));
        return (link.Get(Dlpc900Command.LedEnable)[0] & 0x0F) == Dark
            ? new(false)
            : throw new DeviceException("the DLPC900 keeps its LEDs enabled");
    }

    /// <inheritdoc/>
    protected override void Close() => link.Dispose();

    private static MirrorPlane[] Planes(ImmutableArray<Exposure> table) => [.. table.Select(entry => entry.Plane).Distinct()];

    private static string? FaultOf(byte mainStatus, byte hardwareStatus)
    {
        if ((hardwareStatus & 0xC0) != 0)
        {
            return "the DLPC900's sequencer has aborted or failed";
        }

        if ((hardwareStatus & 1) == 0)
        {
            return "the DLPC900 is not initialised";
        }

        if ((hardwareStatus & 0x0C) != 0)
        {
            return "the DLPC900 reports an error in resetting or swapping its mirrors";
        }

        return (mainStatus & 1) != 0 ? "the DLPC900's mirrors are parked" : OtherBoard(hardwareStatus);
    }

    /// <summary>Null for the board that this driver is for.</summary>
    private static string? OtherBoard(byte hardwareStatus)
    {
        if ((hardwareStatus & 2) != 0)
        {
            return "the DLPC900's firmware does not suit its DMD";
        }

        return (hardwareStatus & 0x10) != 0 ? "this DMD has two DLPC900s; only a 1080p DMD with one is supported" : null;
    }

    /// <summary>
    /// TI's guide and its own program take the repeat count as a number of patterns, and other drivers as one of whole sequences, which
    /// here would multiply the dose. So a black sequence is timed, with the LEDs off: 60 ms by the first reading, and 1.2 s
    /// by the second.
    /// </summary>
    private void ProveThatItStops()
    {
        const int Entries = 20,
            EachUs = 3000;
        var black = MirrorPlane.Of(Columns, Rows, (_, _) => false);
        Load([.. Enumerable.Repeat(new Exposure(black, EachUs), Entries)], Entries, leds: 0);
        Retries.Idempotent(clock, () =>
        {
            var deadline = clock.Now + TimeSpan.FromMilliseconds(1000);
            link.SendOnce(Dlpc900Command.Run, Started);
            clock.Wait(TimeSpan.FromMilliseconds(300));
            var progress = Poll();
            bool inTime = clock.Now < deadline;
            link.Set(Dlpc900Command.Run, Stopped);
            return progress is { IsRunning: false, Fault: null } && inTime
                ? true
                : throw new DeviceException(
                    progress.Fault
                        ?? "the DLPC900 did not end a short dark sequence by itself, so it cannot be trusted with light"
                );
        });
    }

    private void Load(ImmutableArray<Exposure> table, long exposures, int leds)
    {
        if (exposures is < 1 or > uint.MaxValue)
        {
            throw new DeviceException("the DLPC900 cannot count this many exposures");
        }

        // A change of mode during a sequence can lock the chip up. Outside a pattern mode there is no sequence to stop.
        byte mode = link.Get(Dlpc900Command.Mode)[0];
        if (mode != 0)
        {
            LeaveIdleMode();
            link.Set(Dlpc900Command.Run, Stopped);
        }

        link.Set(Dlpc900Command.Mode, OnTheFly);
        link.Set(Dlpc900Command.Run, Stopped);

        // Another program may have left the data inverted, which would light all that should be dark.
        link.Set(Dlpc900Command.InvertData, 0);
        var planes = Planes(table);
        foreach (var (index, (plane, onUs, darkUs)) in table.Index())
        {
            // One bit deep, cleared after its exposure, with no wait for a trigger, and with trigger output 2 left on.
            var (image, bit) = Math.DivRem(Array.IndexOf(planes, plane), Dlpc900Image.Planes);
            link.Set(
                Dlpc900Command.TableEntry,
                [
                    .. Little(index, 2),
                    .. Little(onUs, 3),
                    (byte)(1 | leds << 4),
                    .. Little(darkUs, 3),
                    0,
                    .. Little(image | bit << 11, 2),
                ]
            );
        }

        byte[] config = [.. Little(table.Length, 2), .. Little(exposures, 4)];
        link.Set(Dlpc900Command.TableConfig, config);
        foreach (var (index, stack) in planes.Chunk(Dlpc900Image.Planes).Index().Reverse())
        {
            byte[] image = Dlpc900Image.Encode(stack);
            Retries.Idempotent(clock, () => Upload(index, image));
        }

        link.Set(Dlpc900Command.TableConfig, config);
        var state = Poll();
        if (state.Fault is not null || state.IsRunning)
        {
            throw new DeviceException(state.Fault ?? "the DLPC900 does not stop its sequence");
        }
    }

    /// <summary>
    /// Another program may have left the chip idle, and it then starts no sequence. This driver never makes it idle: a real chip
    /// has then lit the whole field, against TI's guide (TI's forum, thread 845747).
    /// </summary>
    private void LeaveIdleMode()
    {
        if (link.Get(Dlpc900Command.Idle)[0] != 0)
        {
            link.Set(Dlpc900Command.Idle, 0);
        }
    }

    /// <summary>A piece that came twice would corrupt the image, so a failure starts the whole of it again.</summary>
    private bool Upload(int index, byte[] image)
    {
        link.SendOnce(Dlpc900Command.BeginImage, [.. Little(index, 2), .. Little(image.Length, 4)]);
        foreach (byte[] chunk in image.Chunk(ImageChunk))
        {
            link.SendOnce(Dlpc900Command.ImageData, [.. Little(chunk.Length, 2), .. chunk]);
        }

        return true;
    }
}
