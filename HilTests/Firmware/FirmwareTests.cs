using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Wire;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.HilTests.Bridge;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;
using static RetinaHil.HilTests.Bridge.BareHost;

namespace RetinaHil.HilTests.Firmware;

/// <summary>What only a real processor with two real sources can get wrong.</summary>
public sealed class FirmwareTests : Conformance
{
    /// <summary>The emulator knows nothing of bus contention, so the heaviest loads must hold on a slower processor.</summary>
    private const double Headroom = 1.2;

    private double timerUs;

    private FirmwareTarget Board => (FirmwareTarget)Device;

    [Fact]
    public void It_reports_the_ceilings_in_the_manual_and_the_number_of_its_flash_chip()
    {
        var identity = Host.Identity;
        double stepUa = identity.CurrentStepPa / 1e6;
        Assert.Equal(
            (1000, 1e6, 5),
            (identity.MaxCode * stepUa, identity.MaxChargeCodeTicks * stepUa, identity.MaxTrim * stepUa)
        );
        Assert.Equal((48_000u, 1000u), (identity.MaxPulseTicks, identity.TickNs));
        Assert.Equal(Convert.ToHexString("EMULATED"u8), identity.Serial);
        Assert.Equal(Result.Ok, Host.Upload(Good with { Window = new CaptureWindow(1, 4, 10, 425) }));
        Assert.Equal(Result.OverCeiling, Host.Upload(Good with { Window = new CaptureWindow(1, 4, 10, 426) }));
    }

    [Fact]
    public void The_data_sheet_that_check_uses_is_what_the_firmware_reports() =>
        Assert.Equal(
            WireStimulator.FirmwareDataSheet with
            {
                Identity = "retinahil 454D554C41544544",
            },
            Host.Identity.ToCapabilities()
        );

    [Fact]
    public void Edges_hold_while_the_timer_wraps()
    {
        timerUs = Math.Pow(2, 32) - 120_000;
        AssertOnTime(Make.Train(40, 50, 3333, 500, "A1"), Make.Train(40, 450, 100, 15, "B1"));
        Assert.InRange(120_000, Device.Pulses[0].OnsetUs, Device.Pulses[^1].OnsetUs);
    }

    /// <summary>The shortest segments with the shortest pauses on both sources, sliding past each other.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(16)]
    public void Edges_hold_under_the_heaviest_load_that_compiles(int pairs)
    {
        var pulse = Make.Segments([.. Enumerable.Range(0, 2 * pairs).Select(i => (i % 2 == 0 ? -40.0 : 40, 20.0))]);
        Train Packed(string electrode, double pauseUs) =>
            new(
                electrode,
                pulse,
                Timing.ByCount(1e6 / (pulse.DurationUs + pauseUs), (long)(200_000 / (pulse.DurationUs + pauseUs)))
            );
        Board.SlowDown(Headroom);
        AssertOnTime(Packed("A1", 60), Packed("B1", 61));
    }

    [Fact]
    public void Sixteen_electrodes_take_turns_as_closely_as_compiles()
    {
        var electrodes = Device.Array.Electrodes;
        Board.SlowDown(Headroom);
        AssertOnTime([
            .. electrodes.Select((e, i) => Make.Train(40, 20, 1e6 / 800, 300, e.Name, delayUs: 100 * (i / 2) + i % 2 * 7)),
        ]);
    }

    [Fact]
    public void An_edge_that_comes_late_latches_a_fault_and_its_pulse_is_finished()
    {
        Host.Start([Good]);
        WaitUntil(FirstOnsetUs() + 440);
        Board.Stall(20);
        Device.Idle();
        var pulse = Assert.Single(Device.Pulses);
        Assert.Equal([0, -500, 500, 0], pulse.Codes);
        Assert.Equal(450, pulse.Steps[3].Us - pulse.Steps[2].Us, 1.0);
        Assert.Equal(DeviceFault.TimingOverrun, Host.Status.Fault);
    }

    [Fact]
    public void A_pulse_that_would_begin_late_is_not_played_and_the_host_is_told_why()
    {
        using var rig = Device.Connect();
        var approved = Approve(rig, Make.Train());
        var delivery = rig.Play(approved, _ => Device.Clock.At(Device.Pulses[0].ConnectedUs + 99_990, () => Board.Stall(30)));
        Assert.Equal((DeliveryOutcome.Partial, 5, 5), (delivery.Outcome, delivery.Pulses, Device.Pulses.Count));
        Assert.Contains("on time", delivery.Trip!.Message);
    }

    [Fact]
    public void A_timer_interrupt_that_never_comes_does_not_leave_the_current_on()
    {
        Host.Start([Good]);
        double onsetUs = FirstOnsetUs();
        Board.LoseInterrupt(0);
        Device.Idle();
        Assert.InRange(Assert.Single(Device.Pulses).ShortedUs - onsetUs, 450, 450 + 1200);
        Assert.Equal((DeviceState.Fault, DeviceFault.TimingOverrun), (Host.Status.State, Host.Status.Fault));
    }

    [Fact]
    public void A_processor_that_locks_up_in_mid_pulse_is_shorted_by_its_watchdog_within_10_ms()
    {
        Host.Start([Good]);
        double onsetUs = FirstOnsetUs();
        Board.LoseInterrupt(0);
        Board.Hang();
        Device.Idle();
        Assert.InRange(Assert.Single(Device.Pulses).ShortedUs - onsetUs, 9000, 10_100);
        Assert.Equal(DeviceFault.WatchdogReset, Host.Status.Fault);

        // The DAC still held the cathodic code, and must not bring it to the next pulse.
        Host.Ask(Command.ClearFault);
        Host.Start([Good with { Repeats = 1 }]);
        Device.Idle();
        Assert.Equal([0, -500, 500, 0], Device.Pulses[1].Codes);
    }

    [Fact]
    public void Two_electrodes_that_want_one_source_at_once_are_not_played()
    {
        Host.Start([Good, Good with { Channel = 2, StartTick = 1060 }]);
        Device.Idle();
        Assert.Equal(DeviceFault.TimingOverrun, Host.Status.Fault);
        Assert.Empty(Device.Changes);
    }

    [Fact]
    public void A_program_beyond_the_device_is_refused_when_it_is_compiled()
    {
        using var rig = Device.Connect();
        string Refusal(params Train[] trains) => Assert.Throws<StimulusException>(() => Approve(rig, trains)).Message;
        Assert.Contains("A1 and C1", Refusal(Make.Train(), Make.Train(electrode: "C1", delayUs: 959)));
        Assert.Contains("pause of 60 µs", Refusal(Make.Train(phaseUs: 121, hertz: 3333)));
        Assert.Contains("48000 µs", Refusal(Make.Train(1, 24_001, hertz: 1, pulses: 1)));
        Assert.Contains("1000 nC", Refusal(Make.Train(501, 2000, pulses: 1)));
        rig.Stimulator.Calibrate(ImmutableDictionary<int, ChannelCalibration>.Empty.Add(0, new(1, 5.1, default)));
        Assert.Contains("offset", Refusal(Make.Train()));
    }

    [Theory]
    [InlineData(1, 24_000)]
    [InlineData(500, 2000)]
    [InlineData(1000, 20)]
    public void A_pulse_at_a_ceiling_is_accepted(double amplitudeUa, double phaseUs)
    {
        using var rig = Device.Connect();
        var train = Make.Train(amplitudeUa, phaseUs, hertz: 1, pulses: 1, electrode: "B1");
        var program = StimulusCompiler.Compile(new Stimulus(train), rig.Array, rig.Stimulator.Capabilities).Program;
        var window = new CapturePlanner(program, Host.Identity).Plan(program.Tracks[0]);
        Host.Start([WireTrack.Of(program.Tracks[0], window, 0)]);
    }

    [Fact]
    public void A_current_beyond_the_range_of_its_adc_is_never_taken_for_a_measurement()
    {
        using var target = Open(new Setup(Make.Array, OffsetUa: 200));
        using var rig = target.Connect();
        Assert.Contains("far more current", rig.Play(Approve(rig, Make.Train()), _ => Assert.Fail()).Trip!.Message);
    }

    private protected override Target Open(Setup setup) => new FirmwareTarget(setup, timerUs);
}
