using RetinaHil.Firmware.Bridge.Emulators.PulsePal;
using RetinaHil.Firmware.Bridge.Virtual;

namespace RetinaHil.HilTests.Devices;

/// <summary>The emulator has the traps of the real firmware. Without them, the driver's tests would prove nothing.</summary>
public class PulsePalEmulatorTests
{
    private readonly VirtualClock clock = new();
    private readonly PulsePalEmulator device;
    private readonly List<(long Us, int Volts)> edges = [];

    /// <summary>Output 1 is set to +5 V then -5 V for 1 ms each, every 10 ms, for 25 ms.</summary>
    public PulsePalEmulatorTests()
    {
        device = new PulsePalEmulator(clock) { OnLevel = (us, _, volts) => edges.Add((us, (int)Math.Round(volts))) };
        Send(213, 74, 1, 1, 1);
        Array.ForEach([(4, 20), (5, 0), (6, 20), (7, 160), (10, 500)], setting => SetTime(setting.Item1, setting.Item2));
    }

    [Fact]
    public void It_shakes_hands_and_acknowledges_even_an_unknown_parameter()
    {
        Assert.Equal([75, 21, 0, 0, 0], Send(213, 72));
        Assert.Equal([1], Send(213, 74, 99, 1));
        Assert.Empty(Send(213, 80));
    }

    [Fact]
    public void Output_begins_two_ticks_after_the_trigger_and_the_trains_length_cuts_a_pulse()
    {
        SetTime(10, 210);
        Send(213, 77, 1);
        Wait(100);
        Assert.Equal([(100, 5), (1100, -5), (2100, 0), (10_100, 5), (10_600, 0)], edges);
    }

    [Fact]
    public void An_abort_cuts_a_phase_and_sets_off_a_remembered_trigger()
    {
        Send(213, 77, 1);
        Wait(0.5);
        Send(213, 77, 1, 213, 80);
        Wait(0.5);
        Assert.Equal([(100, 5), (500, 0), (600, 5)], edges);
    }

    [Fact]
    public void A_first_phase_of_no_ticks_holds_to_the_end_of_the_train()
    {
        SetTime(4, 0);
        Send(213, 77, 1);
        Wait(100);
        Assert.Equal([(100, 5), (25_100, 0)], edges);
    }

    [Fact]
    public void An_abort_leaves_the_loop_flag_so_the_next_train_never_ends()
    {
        Send(213, 82, 1, 1);
        Wait(1);
        Send(213, 80, 213, 77, 1);
        Wait(5000);
        Assert.True(device.Outputs[0].IsPlaying);
    }

    [Fact]
    public void A_new_resting_voltage_waits_for_the_output_to_play_or_stop()
    {
        Send(213, 74, 17, 1, 0, 0xC0);
        Assert.Empty(edges);
        Send(213, 80);
        Assert.Equal([(0, 5)], edges);
    }

    [Fact]
    public void Half_a_command_halts_it()
    {
        Send(213, 79, 1);
        Wait(501);
        Assert.Empty(Send(0, 128, 213, 72));
        Assert.True(device.IsHalted);
    }

    private byte[] Send(params byte[] bytes) => device.Receive(bytes);

    private void SetTime(int parameter, int ticks) => Send([213, 74, (byte)parameter, 1, .. BitConverter.GetBytes(ticks)]);

    private void Wait(double milliseconds)
    {
        clock.Wait(TimeSpan.FromMilliseconds(milliseconds));
        device.Receive([]);
    }
}
