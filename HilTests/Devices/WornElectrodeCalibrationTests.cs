using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.HilTests.Devices;

[Collection(nameof(RealTime))]
[Trait("Speed", "Slow")]
public class WornElectrodeCalibrationTests : CliTest
{
    /// <summary>On 13.3 nF the water window of 0.6 V allows 8 nC, and a code is 0.1 µA.</summary>
    [Fact]
    public void Calibration_into_a_worn_electrode_that_is_still_connected_ends_after_the_pre_flight_check()
    {
        double mostNc = 0;
        using var device = new RealTime.Served(clock => new VirtualDevice(new(), [new RandlesLoad(5e3, 13.3)], 1, clock)
        {
            OnPulse = pulse =>
                mostNc = Math.Max(mostNc, pulse.Track.Segments.Max(s => (double)s.Weight * s.Ticks) * pulse.Level * 0.1 / 1000),
        });
        string bench = Write("bench.yaml", $"stimulator: {{device: retinahil, port: {device.Port}}}\narray: {{type: argus-i}}");
        var result = Cli("calibrate", "stimulator", "--bench", bench, "--electrode", "A1", "--resistor", "10kohm", "--out", Out);
        Assert.Equal(3, result.ExitCode);
        Assert.Contains("water-window on A1", result.Output);
        Assert.InRange(mostNc, 1, 8);
    }
}
