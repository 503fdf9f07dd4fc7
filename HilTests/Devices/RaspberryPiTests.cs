using System.Device.Gpio;
using Iot.Device.Adc;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;
using RetinaHil.Firmware.Bridge.Emulators.RaspberryPi;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Devices;

/// <summary>The real driver and the real bindings on emulated chips, judged by the current that reaches the electrode.</summary>
public sealed class RaspberryPiTests : IDisposable
{
    private static readonly PiOptions Options = new(UaPerVolt: 200, ComplianceV: 10, SenseUaPerVolt: 125, VoltageDivider: 5);
    private static readonly Train Train = Make.Train(40, 4000, 50, 50, gapUs: 2000);

    private readonly EmulatedPi pi = new(Options, Make.Array.Electrodes[0].Load, seed: 1);
    private readonly List<(long Ns, double Ua)> edges = new(10_000);

    public RaspberryPiTests() => pi.OnCurrent = (ns, ua) => edges.Add((ns, ua));

    public void Dispose() => Assert.Equal((true, 0), (pi.IsShorted, edges.LastOrDefault().Ua));

    [Fact]
    public void The_chips_answer_the_frames_of_their_data_sheets()
    {
        pi.Dac.Write([0x18, 0x00]);
        Assert.Equal(0, pi.Dac.Share(1));
        pi.Dac.Write([0xA0, 0x00]);
        Assert.Equal(0.5, pi.Dac.Share(1));

        using var chip = new EmulatedMcp3304(
            PiHardware.AdcSettings(0),
            _ => { },
            input =>
                input switch
                {
                    0 => 0.25,
                    3 => 0.5,
                    _ => 0,
                }
        );
        byte[] reply = new byte[3];
        chip.TransferFullDuplex([0x08, 0x00, 0x00], reply);
        Assert.Equal([0xFF, 0xC4, 0x00], reply);
        using var binding = new Mcp3304(chip);
        Assert.Equal((1024, -2048), (binding.ReadDifferential(0, 1), binding.ReadDifferential(2, 3)));
    }

    [Fact]
    public void The_real_pulse_thread_runs_under_sched_fifo_or_says_why_not()
    {
        RealTime.NeedsLinux();
        var thread = new PulseThread();
        string stat = "";
        thread.Start(() => stat = File.ReadAllText("/proc/thread-self/stat"));
        SpinWait.SpinUntil(() => !thread.IsBusy);

        // By proc(5), fields 40 and 41 are the real-time priority and the policy. The name is field 2.
        string[] fields = stat.Split(") ")[1].Split(' ');
        Assert.Equal(thread.PriorityRefusal is null ? ("49", "1") : ("0", "0"), (fields[37], fields[38]));
    }

    [Fact]
    public void Each_delivery_says_so_if_linux_refuses_real_time_priority()
    {
        pi.PriorityRefusal = "Linux refused it";
        using var rig = pi.Open(Make.Array);
        Assert.EndsWith("has no real-time priority: Linux refused it.", rig.Play(Make.Train(40, 4000, pulses: 1)).Note);
    }

    [Fact]
    public void No_current_flows_while_it_connects_although_the_dac_powers_up_at_full_scale()
    {
        using var rig = pi.Open(Make.Array);
        Assert.Empty(edges);
        Assert.Equal(0.5, pi.Dac.Share(0));
    }

    [Fact]
    public void It_plays_and_reads_back_a_long_phase_train()
    {
        using var rig = pi.Open(Make.Array);
        var measured = new List<PulseMeasurement>();
        var delivery = rig.Play(rig.Approve(Train), measured.Add);
        Assert.Equal((DeliveryOutcome.Completed, null, 200), (delivery.Outcome, delivery.Trip, edges.Count));
        long[] nominalUs = [0, 4000, 6000, 10_000];
        Assert.All(edges.Index(), e =>
            Assert.Equal(e.Index / 4 * 20_000 + nominalUs[e.Index % 4], (e.Item.Ns - edges[0].Ns) / 1e3, 15.0)
        );
        Assert.Equal([-40, 0, 40, 0], edges.Take(4).Select(edge => Math.Round(edge.Ua)));
        Near.Equal(1500, measured.Average(pulse => pulse.Transient!.AccessOhm.Value), 0.03);
        Assert.InRange(measured.Count, 10, 12);
    }

    [Theory]
    [InlineData(4, 1000)]
    [InlineData(300, 3100)]
    public void It_refuses_phases_that_its_measured_jitter_cannot_hold(int jitterUs, int shortestUs)
    {
        int transfers = 0;
        pi.DelayNs = () => transfers++ % 7 * jitterUs * 1000L / 6;
        using var rig = pi.Open(Make.Array);
        int shortest = rig.Stimulator.Capabilities.MinSegmentTicks;
        Assert.InRange(shortest, shortestUs, 2 * shortestUs);
        Assert.Contains(
            "shorter than",
            Assert.Throws<StimulusException>(() => rig.Compile(Make.Train(5, shortest - 1, 10))).Message
        );
        Assert.Null(rig.Play(Make.Train(5, shortest, 10, 20)).Trip);
    }

    [Fact]
    public void It_balances_the_charge_that_really_flowed()
    {
        using var rig = pi.Open(Make.Array);

        // The write that ends each cathodic phase is held up by 80 µs: 3.2 nC a pulse, or 160 nC in all.
        pi.DelayNs = () => edges is [.., { Ua: < 0 } last] && pi.NowNs - last.Ns > 3_970_000 ? 80_000 : 0;
        Assert.Null(rig.Play(Train).Trip);
        Assert.InRange(edges[1].Ns - edges[0].Ns, 4_075_000, 4_085_000);
        Assert.Equal(0, NetNc(), 0.2);
    }

    [Theory]
    [InlineData(-1, 3)]
    [InlineData(1, 3)]
    [InlineData(-1, 12)]
    public void An_overrun_is_balanced_and_then_trips(int inPhase, int stallMs)
    {
        using var rig = pi.Open(Make.Array);
        StallOnce(stallMs, () => edges.Count > 20 && Math.Sign(edges[^1].Ua) == inPhase && pi.NowNs - edges[^1].Ns > 3_900_000);
        var delivery = rig.Play(Train);
        Assert.Equal((DeliveryOutcome.Partial, 6), (delivery.Outcome, delivery.Pulses));
        Assert.NotNull(delivery.Trip);
        Assert.Equal(0, NetNc(), 0.5);
    }

    [Fact]
    public void A_thread_that_hangs_in_mid_phase_is_cut_off_by_the_keep_alive_and_stays_off()
    {
        using var rig = pi.Open(Make.Array);
        StallOnce(150, () => edges is [.., { Ua: < 0 }]);
        var delivery = rig.Play(Make.Train(40, 4000, pulses: 1));
        Assert.Contains("keep-alive", delivery.Trip!.Message);
        Assert.Equal((DeliveryOutcome.Partial, null), (delivery.Outcome, delivery.Pulses));
        Assert.Equal(2, edges.Count);
        Assert.InRange(edges[1].Ns - edges[0].Ns, 15_000_000, 20_000_000);
    }

    [Fact]
    public void The_emergency_stop_ends_the_train_after_the_pulse_in_flight_and_blocks_the_next()
    {
        using var rig = pi.Open(Make.Array);
        long pressedNs = 0;
        var delivery = rig.PlayAndAt(Make.Train(40, 4000, 70, 50, gapUs: 2000), 0.31, _ =>
        {
            pressedNs = pi.NowNs;
            pi.Gpio.Drive(Options.Pins.EmergencyStop, null);
        });
        Assert.Contains("emergency stop", delivery.Trip!.Message);
        Assert.InRange(edges[^1].Ns - pressedNs, 1, 10_000_000);
        Assert.Equal((edges.Count / 4, 0), (delivery.Pulses, Math.Round(NetNc())));

        rig.ClearFault();
        Assert.Equal(DeliveryOutcome.NotFired, rig.Play(Train).Outcome);
        pi.Gpio.Drive(Options.Pins.EmergencyStop, PinValue.Low);
        rig.ClearFault();
        Assert.Equal(DeliveryOutcome.Completed, rig.Play(Train).Outcome);
    }

    [Fact]
    public void It_stops_by_itself_when_nobody_polls()
    {
        using var rig = pi.Open(Make.Array);
        var delivery = rig.PlayAndAt(Train, 0.1, _ => rig.Clock.Wait(TimeSpan.FromSeconds(1)));
        Assert.Contains("nobody was reading", delivery.Trip!.Message);
        Assert.InRange(delivery.Pulses!.Value, 10, 16);
    }

    [Fact]
    public void A_failed_bus_ends_with_the_source_disconnected_by_the_pins()
    {
        using var rig = pi.Open(Make.Array);
        var delivery = rig.PlayAndAt(Train, 0.1, _ => pi.Dac.Failure = new IOException("bus error"));
        Assert.Contains("bus error", delivery.Trip!.Message);
        Assert.False(pi.Gpio.IsHigh(Options.Pins.Enable));
    }

    [Fact]
    public void The_monitor_sees_an_open_electrode()
    {
        using var rig = pi.Open(Make.Array);
        Assert.Equal("open", rig.PlayAndAt(Train, 0.3, _ => pi.Load = new RandlesLoad(1e9, 885)).Trip?.Cause);
    }

    [Fact]
    public void The_pulse_thread_allocates_nothing()
    {
        using var rig = pi.Open(Make.Array);
        var allocated = new List<long>(1000);
        pi.DelayNs = () => 0;
        pi.OnCurrent = (_, _) => allocated.Add(GC.GetAllocatedBytesForCurrentThread());
        rig.Play(new Train("A1", Pulse.Biphasic(40, 2000), Timing.ByCount(20, 20, new Burst(3, 100)), ramp: new Ramp(0.5, 1)));
        Assert.Equal((180, 0), (allocated.Count, allocated[^1] - allocated[9]));
    }

    [Fact]
    public void The_buttons_and_the_trigger_are_on_their_pins()
    {
        using var rig = pi.Open(Make.Array);
        pi.Gpio.Drive(Options.Pins.No, PinValue.Low);
        Assert.Equal((false, true), ((PiStimulator)rig.Stimulator).Buttons);

        var triggers = new List<bool>();
        pi.OnCurrent = (_, _) => triggers.Add(pi.Gpio.IsHigh(Options.Pins.Trigger));
        rig.Play(Make.Train(40, 4000, pulses: 1));
        Assert.Equal([true, true, true, false], triggers.Append(pi.Gpio.IsHigh(Options.Pins.Trigger)));
    }

    [Fact]
    public void The_headers_chip_is_found_by_its_lines_and_not_by_its_number()
    {
        Assert.Equal(
            4,
            PiHardware.HeaderChip([
                new GpioChipInfo(0, "gpiochip0", "soc", 32),
                new GpioChipInfo(4, "gpiochip4", "pinctrl-rp1", 54),
            ])
        );
        Assert.Throws<DeviceException>(() => PiHardware.HeaderChip([new GpioChipInfo(0, "gpiochip0", "other", 8)]));
    }

    private void StallOnce(int milliseconds, Func<bool> when)
    {
        bool done = false;
        pi.DelayNs = () => !done && (done = when()) ? milliseconds * 1_000_000L : 0;
    }

    private double NetNc() => edges.Zip(edges.Skip(1)).Sum(pair => pair.First.Ua * (pair.Second.Ns - pair.First.Ns)) / 1e6;
}
