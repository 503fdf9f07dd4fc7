using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Programs;
using static RetinaHil.HilTests.Bridge.BareHost;

namespace RetinaHil.HilTests.Bridge;

public enum StopCause
{
    Frame,
    Input,
    InputGlitch,
    Heartbeat,
}

/// <summary>Every way of stopping, judged from the outputs.</summary>
public abstract class StopConformance : Conformance
{
    [Theory]
    [InlineData(StopCause.Frame, 50, 300)]
    [InlineData(StopCause.Frame, 4000, 10_000)]
    [InlineData(StopCause.Input, 50, 300)]
    [InlineData(StopCause.Input, 4000, 10_000)]
    [InlineData(StopCause.InputGlitch, 50, 300)]
    public void A_stop_at_any_moment_leaves_no_charge_and_is_safe_within_the_pulse_in_flight_and_a_millisecond(
        StopCause cause,
        uint phase,
        uint period
    )
    {
        const int Moments = 24;
        double worstUs = 0;
        for (uint moment = 1; moment <= Moments; moment++)
        {
            int before = Device.Pulses.Count;
            Host.Start(
                [Endless(phase, period), Endless(phase, period) with { Channel = 1, StartTick = phase / 2 }],
                fireId: moment
            );
            Device.Clock.WaitUs(2 * period + 1000 + period * moment / (double)Moments);
            double stoppedUs = Device.Clock.NowUs;
            Stop(cause);
            Device.Clock.WaitUs(3 * period + 2000);

            var pulses = Device.Pulses[before..];
            double inFlightUntilUs = pulses
                .Where(p => p.OnsetUs <= stoppedUs)
                .Max(p => Math.Max(stoppedUs, p.OnsetUs + 2 * phase));
            worstUs = Math.Max(worstUs, pulses.Max(pulse => pulse.ShortedUs) - inFlightUntilUs);
            Assert.All(pulses, pulse => Assert.Equal([0, -500, 500, 0], pulse.Codes));
            Assert.All(pulses, pulse => Assert.Equal(0, pulse.NetChargeInTicks));
            var status = Host.Status;
            Assert.Equal(
                (cause == StopCause.Frame ? DeviceFault.None : DeviceFault.EmergencyStop, pulses.Count),
                (status.Fault, (int)status.Pulses)
            );
            Device.SetStopLoop(open: false);
            Host.Ask(Command.ClearFault);
        }

        TestContext.Current.TestOutputHelper!.WriteLine($"Safe {worstUs:F0} µs after the pulse in flight, at worst.");
        Assert.InRange(worstUs, 0, 1000);
    }

    [Theory]
    [InlineData(50, 300)]
    [InlineData(24_000, 49_900)]
    public void Without_heartbeats_it_is_safe_within_250_ms_with_no_charge_left_and_latches(uint phase, uint period)
    {
        Host.Start([Endless(phase, period)]);

        // With the longest pulse, this has one begin just before the time-out.
        Device.Clock.WaitUs(1000);
        double lastWordUs = Device.Clock.NowUs;
        Host.Heartbeat();
        Device.Idle();
        double safeMs = (Device.Pulses[^1].ShortedUs - lastWordUs) / 1000;
        TestContext.Current.TestOutputHelper!.WriteLine($"Safe {safeMs:F1} ms after the last heartbeat.");
        Assert.InRange(safeMs, 199, 250);
        Assert.All(Device.Pulses, pulse => Assert.Equal(0, pulse.NetChargeInTicks));
        Assert.Equal((DeviceState.Fault, DeviceFault.HeartbeatLost), (Host.Status.State, Host.Status.Fault));
        Assert.Equal(Result.WrongState, Host.Arm(Body.Of(Good.Write), 2));
    }

    [Fact]
    public void It_counts_as_running_until_the_pulse_in_flight_has_ended()
    {
        Host.Start([Endless(4000, 20_000)]);
        WaitUntil(FirstOnsetUs() + 20_200);
        Host.Send(Command.Stop, 1);
        Assert.Equal((DeviceState.Running, Result.WrongState), (Host.Status.State, Host.Send(Command.ClearFault)));
        Device.Clock.WaitUs(9000);
        Assert.Equal((DeviceState.Fault, DeviceFault.HostTrip, 2ul), (Host.Status.State, Host.Status.Fault, Host.Status.Pulses));
    }

    [Theory]
    [InlineData(StopCause.Frame)]
    [InlineData(StopCause.Input)]
    [InlineData(StopCause.Heartbeat)]
    public void The_light_goes_off_at_once(StopCause cause)
    {
        Host.Start([Endless(20_000, 45_000) with { Outputs = TrackOutputs.Light }]);
        double stoppedUs = Device.Clock.NowUs + (cause == StopCause.Heartbeat ? 200_000 : 10_000);
        WaitUntil(stoppedUs);
        Stop(cause);
        Device.Idle();
        Assert.Equal(0, Device.Edges(OutputChange.Light).Length % 2);
        Assert.Equal(stoppedUs, Device.Edges(OutputChange.Light)[^1], 1000.0);
    }

    [Fact]
    public void An_open_stop_loop_refuses_every_program_and_cannot_be_cleared_until_it_is_closed()
    {
        Device.SetStopLoop(open: true);
        Device.Reset();
        Device.Idle();
        using var rig = Device.Connect();
        var program = Approve(rig, Make.Train(pulses: 2));
        var refused = rig.Play(program, _ => { });
        Assert.Equal(DeliveryOutcome.NotFired, refused.Outcome);
        Assert.Matches("emergency stop.*retinahil clear-fault", refused.Trip!.Message);
        Assert.Contains("emergency stop", Assert.Throws<DeviceException>(rig.ClearFault).Message);

        Device.SetStopLoop(open: false);
        Assert.Equal(DeviceFault.EmergencyStop, Host.Status.Fault);
        Assert.Empty(Device.Changes);
        rig.ClearFault();
        Assert.Equal(DeliveryOutcome.Completed, rig.Play(program, _ => { }).Outcome);
    }

    [Fact]
    public void Firmware_that_hangs_is_reset_by_its_watchdog_and_says_so()
    {
        using var rig = Device.Connect();
        double hungUs = Device.Clock.NowUs + 50_000;
        Device.Clock.At(hungUs, Device.Hang);
        var delivery = rig.Play(Approve(rig, Make.Train(phaseUs: 100, hertz: 2000, pulses: 4000)), _ => { });
        Assert.Equal(DeliveryOutcome.Unknown, delivery.Outcome);
        Assert.Contains("watchdog", delivery.Trip!.Message);
        Device.Idle();
        Assert.InRange(Device.Pulses[^1].ShortedUs - hungUs, -500, 5500);
        Assert.All(Device.Pulses, pulse => Assert.Equal(0, pulse.NetChargeInTicks));
    }

    private static WireTrack Endless(uint phase, uint period) =>
        Good with
        {
            Repeats = 1_000_000,
            Period = new TickPeriod(period, 0, 1),
            Window = new CaptureWindow(100, 8 + 8 * (phase / 1600), 3, (ushort)(6 + 2 * phase / (8 + 8 * (phase / 1600)))),
            Segments = [(-500, phase), (500, phase)],
        };

    private void Stop(StopCause cause)
    {
        if (cause == StopCause.Frame)
        {
            Host.Send(Command.Stop, 0);
        }
        else if (cause != StopCause.Heartbeat)
        {
            Device.SetStopLoop(open: true);
            Device.Clock.WaitUs(1);
            Device.SetStopLoop(open: cause == StopCause.Input);
        }
    }
}
