using System.Text;
using RetinaHil.Firmware.Bridge.Emulators.Stimjim;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.HilTests.Devices;

/// <summary>The emulator has the traps of the real firmware. Without them, the driver's tests would prove nothing.</summary>
public class StimjimEmulatorTests
{
    private readonly VirtualClock clock = new();
    private readonly StimjimEmulator device;
    private readonly List<EmittedPulse> pulses = [];

    public StimjimEmulatorTests() =>
        device = new StimjimEmulator(clock, [new RandlesLoad(1000, 1e6), new RandlesLoad(1000, 1e6)]) { OnPulse = pulses.Add };

    [Fact]
    public void It_answers_in_the_firmwares_own_layout()
    {
        string[] block =
        [
            "----------------------------------",
            "Parameters for PulseTrain[0]",
            "  mode[ch0]: 1 (Current output)",
            "  mode[ch1]: 3 (No output (grounded))",
            "  period:    1000 usec (0.001 sec, 1000.000 Hz)",
            "  duration:  3000 usec (0.003 sec)",
            "",
            "  stage    duration     output0   output1",
            "    0      100 usec     -100uA        0uA",
            "----------------------------------",
            "",
            "",
        ];
        Assert.Equal(string.Join("\r\n", block), Say("S0,1,3,1000,3000;-100,0,100"));
        Assert.Equal(
            "\r\nStarted T train with parameters of PulseTrain 0\r\nTrain complete. Delivered 3 pulses.\r\nCurrent/Voltage by stage: \r\n"
                + "           Ch0                Ch1 \r\nStage 0  -100uA,               0uA,          \r\n",
            Say("T0")
        );
    }

    [Fact]
    public void Too_large_an_amplitude_wraps_to_the_opposite_sign()
    {
        Say("S1,1,3,1000,500;3400,0,100\nT1");
        Assert.Equal(-3264.5, pulses.Single().Segments[0].CurrentUa, 1.0);
    }

    [Theory]
    [InlineData("S1,1,3,1000,500;100,0,100;-99.5,0,100;5,0,100", 1)]
    [InlineData("S1,1,3,1000,500;100,0,100;-100,0,100\nS1,1,3,2000;7,0,50", 2)]
    public void A_bad_stage_drops_the_rest_and_a_short_header_keeps_the_old_stages(string lines, int stages)
    {
        Say(lines + "\nT1");
        Assert.Equal((stages, 100), (pulses.Single().Segments.Length, Math.Round(pulses[0].Segments[0].CurrentUa)));
    }

    [Fact]
    public void Its_own_words_echoed_back_start_train_0()
    {
        Say("S0,1,3,1000,500;100,0,100\nTrain complete. Delivered 3 pulses.");
        Assert.Single(pulses);
    }

    [Fact]
    public void A_stop_leaves_triggers_and_direct_current_as_they_were()
    {
        Say("T0\nR0,5\nM0,1\nA0,900\nT-1");
        Assert.Equal((5, (1, 900)), (device.Triggers[0], device.Outputs[0]));
    }

    [Fact]
    public void Setting_a_running_train_edits_it_live()
    {
        Say("S1,1,3,100000,900000;10,0,100\nT1");
        Say("S1,1,3,100000,900000;900,0,100", waitMs: 1000);
        Assert.Equal([10, 900], pulses.Select(pulse => Math.Round(pulse.Segments[0].CurrentUa)).Distinct());
    }

    [Theory]
    [InlineData("D")]
    [InlineData("T-1")]
    [InlineData("M2,1")]
    [InlineData("S1,1,3,1000,0;1,0,50\nT1")]
    [InlineData("S1,1,3,1000,500;1,0,7\nT1")]
    [InlineData("S1,1,3,9000,500;1,0,50;1,0,50;1,0,50;1,0,50;1,0,50;1,0,50;1,0,50;1,0,50;1,0,50;1,0,50;1,0,50")]
    public void What_corrupts_the_real_one_silences_it(string lines)
    {
        Say(lines);
        Assert.NotNull(device.Abuse);
        Assert.Equal("", Say("S99"));
    }

    private string Say(string lines, int waitMs = 10)
    {
        byte[] first = device.Receive(Encoding.ASCII.GetBytes(lines + "\n"));
        clock.Wait(TimeSpan.FromMilliseconds(waitMs));
        return Encoding.ASCII.GetString([.. first, .. device.Receive([])]);
    }
}
