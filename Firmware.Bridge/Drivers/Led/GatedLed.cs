using System.Device.Spi;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;
using RetinaHil.Firmware.Bridge.Drivers.Wire;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Models.Light;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Light;

namespace RetinaHil.Firmware.Bridge.Drivers.Led;

/// <summary>
/// An LED or a laser whose driver has two inputs: a gate, which our firmware times and drops if the host goes silent, and a
/// level, from a channel of the Pi's AD5328. Either one at zero is dark.
/// </summary>
public sealed class GatedLed : LightSource
{
    /// <summary>The highest code of the DAC that sets the level.</summary>
    public const int TopDrive = PiOptions.DacTop;

    private const int Cells = 256,
        ShortestUs = 20;

    /// <summary>A track must have a window. This one fits the shortest period, and its captures are never read.</summary>
    private static readonly CaptureWindow Unwatched = new(int.MaxValue, 16, 0, 16);

    private readonly WireStimulator gate;
    private readonly SpiDevice dac;
    private readonly int channel;
    private readonly IDisposable? ownership;

    /// <summary>The flashes in each burst of a gate that is held. Zero if each of the board's pulses is one flash.</summary>
    private uint heldFlashes;

    /// <summary>Takes ownership of the gate and the bus, and sets the level to zero.</summary>
    internal GatedLed(LightDevice device, WireStimulator gate, SpiDevice dac, int channel, IDisposable? ownership = null)
        : base(device)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)channel, 7u);
        (this.gate, this.dac, this.channel, this.ownership) = (gate, dac, channel, ownership);
        PiBoard.SetUpDac(dac);
        SetLevel(0);
    }

    /// <summary>What the LED can show, for connecting to it or for checking a program without it.</summary>
    /// <param name="beamUm">The beam's diameter on the sample, in µm.</param>
    /// <param name="wavelengthNm">The source's wavelength, in nm.</param>
    /// <param name="calibration">
    /// A power meter's table of irradiance by drive code. If it is null, Safety refuses all light.
    /// </param>
    /// <remarks>A board with firmware 0.1.0 holds no light beyond 48 ms. That is checked once it is connected.</remarks>
    public static LightDevice DataSheet(double beamUm, double wavelengthNm, DriveCalibration? calibration) =>
        new()
        {
            Identity = "gated LED",
            Grid = new(Cells, Cells, beamUm / Cells),
            BeamDiameterUm = beamUm,
            WavelengthNm = wavelengthNm,
            Calibration = calibration,
            ShortestExposureUs = ShortestUs,
            LongestExposureUs = int.MaxValue,
            HoldsSteadyLight = true,
            ShortestDarkUs = 1000,
            LongestDarkUs = int.MaxValue,
            MaxExposures = 1,
        };

    internal override string? Objection(LightProgram program)
    {
        var board = gate.Identity;
        if (gate.Capabilities.TickUs != 1)
        {
            return "the LED's gate needs a board whose tick is 1 µs";
        }

        return NeedsHolding(program) && !board.Outputs.HasFlag(TrackOutputs.Held)
            ? Invariant($"the LED's board has firmware {board.Firmware}, which cannot hold steady light, ")
                + Invariant($"or any light for over {board.MaxPulseTicks / 1e3} ms; flash firmware 0.2.0 or later")
            : null;
    }

    /// <inheritdoc/>
    protected internal override void Arm(ApprovedLight approved)
    {
        var program = approved.Program;
        if (Objection(program) is { } objection)
        {
            throw new DeviceException(objection) { NeedsOperator = true };
        }

        var track = TrackOf(program);
        heldFlashes = track.BurstPulses - 1;
        gate.Arm([track]);
        SetLevel(program.Drive);
    }

    /// <inheritdoc/>
    protected internal override void Fire() => gate.Fire();

    /// <inheritdoc/>
    protected internal override LightProgress Poll() =>
        gate.PollWithoutCaptures() is { Pulses: not null } progress
            ? Of(progress)
            : throw new DeviceException("the LED's gate was reset while it played");

    /// <inheritdoc/>
    protected internal override LightProgress Stop(bool latch)
    {
        try
        {
            // The gate may still be ending its pulse, but the LED is dark once its level is zero.
            return Of(gate.Stop(latch)) with { IsRunning = false };
        }
        finally
        {
            SetLevel(0);
        }
    }

    /// <inheritdoc/>
    protected internal override void ClearFault() => gate.ClearFault();

    /// <inheritdoc/>
    protected override void Close()
    {
        gate.Dispose();
        dac.Dispose();
        ownership?.Dispose();
    }

    private static TickPeriod Every(int us) => new((uint)us, 0, 1);

    private static bool IsUnbroken(LightProgram program) => program is { Repeats: > 1, Table: [{ DarkUs: 0 }] };

    private bool NeedsHolding(LightProgram program) => IsUnbroken(program) || program.LongestOnUs > gate.Identity.MaxPulseTicks;

    /// <summary>
    /// Light that outlasts the board's longest pulse is held from the first to the last of a burst of short pulses. Steady light
    /// has one at the start of each period, so that the board counts how far it got.
    /// </summary>
    private WireTrack TrackOf(LightProgram program)
    {
        var (exposure, repeats) = (program.Table.Single(), (uint)program.Repeats);
        var period = repeats > 1 ? Every(program.PeriodUs) : TickPeriod.None;
        var pulses = new WireTrack(0, 0, repeats, period, 1, TickPeriod.None, 0, 0, Unwatched, [(0, (uint)exposure.OnUs)])
        {
            Outputs =
                TrackOutputs.Shorted | TrackOutputs.Trigger | (exposure.Plane.Lit > 0 ? TrackOutputs.Light : TrackOutputs.None),
        };
        if (!NeedsHolding(program))
        {
            return pulses;
        }

        var held = pulses with
        {
            BurstPulses = 2,
            BurstPeriod = Every(exposure.OnUs),
            Segments = [(0, ShortestUs)],
            Outputs = pulses.Outputs | TrackOutputs.Held,
        };
        return IsUnbroken(program) ? held with { Repeats = 1, Period = TickPeriod.None, BurstPulses = repeats + 1 } : held;
    }

    /// <summary>The pulse that ends a held burst begins no flash.</summary>
    private LightProgress Of(DeviceProgress progress) =>
        new(progress.IsRunning, progress.Pulses - (heldFlashes > 0 ? progress.Pulses / (heldFlashes + 1) : 0), progress.Fault);

    /// <summary>
    /// One word: the channel and a code of twelve bits. A larger code would reach the chip as another channel's.
    /// </summary>
    private void SetLevel(int code)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)code, (uint)TopDrive);
        try
        {
            PiBoard.WriteDac(dac, [(byte)(channel << 4 | code >> 8), (byte)code]);
        }
        catch (IOException failure)
        {
            throw new DeviceException($"the LED's level cannot be set: {failure.Message}", failure);
        }
    }
}
