using System.Globalization;
using System.Text.RegularExpressions;
using RetinaHil.Firmware.Bridge.Drivers.Wire;
using RetinaHil.HilTests.Support;
using static System.FormattableString;

namespace RetinaHil.HilTests.Firmware;

/// <summary>The reference channel in ngspice, with its rails 5 % low, held to what the firmware reports and assumes.</summary>
[Trait("Speed", "Slow")]
public sealed partial class FrontEndTests : CliTest
{
    private const double RailV = 14.25;

    /// <summary>The scales of the ADC's pins, from the firmware's steps: 2048 of them are 1.65 V.</summary>
    private const double CoarseSpanUa = 1280,
        FineSpanUa = 160,
        SpanV = 11.0592;

    [Theory]
    [InlineData(100, 1500, 2.5)]
    [InlineData(1000, 1500, 2.5)]
    [InlineData(100, 20_000, 20)]
    public void It_settles_on_the_asked_current_and_its_sensors_have_the_scales_of_the_firmware(double ua, double ohms, double us)
    {
        bool isFine = ua <= 125;
        var seen = Simulate("pulse.cir", Invariant($"ua={ua} ohms={ohms} fine={(isFine ? 3.3 : 0)}"));
        Near.Equal(-ua, 1e6 * seen["cathodic_a"], 0.005);
        Near.Equal(ua, 1e6 * seen["anodic_a"], 0.005);
        Near.Equal(ua, 1e6 * seen["highest_a"], 0.02);
        Assert.InRange(1e6 * seen["settled_s"], 0, us);
        Assert.InRange(seen["net_c"] / (ua * 100e-12), -0.005, 0.005);
        Near.Equal(-ua, (seen["current_pin_v"] / 1.65 - 1) * (isFine ? FineSpanUa : CoarseSpanUa), 0.01);

        // The voltage sense has the blocking capacitor in it: 95 µs of current into 4.7 µF.
        Near.Equal(seen["electrode_v"] - ua * 95 / 4.7e6, (seen["voltage_pin_v"] - seen["voltage_zero_v"]) / 1.65 * SpanV, 0.015);
    }

    [Fact]
    public void It_gives_its_largest_current_at_its_compliance_with_room_to_the_rail()
    {
        var device = WireStimulator.FirmwareDataSheet;
        double ua = device.MaxCode * device.CurrentStepUa;
        var seen = Simulate("pulse.cir", Invariant($"ua={ua} ohms=9.82k farads=500n fine=0"));
        Assert.InRange(-seen["lowest_v"], device.ComplianceV, device.ComplianceV + 0.1);
        Near.Equal(-ua, 1e6 * seen["cathodic_a"], 0.005);
        Near.Equal(ua, 1e6 * seen["anodic_a"], 0.005);
        Assert.InRange(RailV + seen["drive_v"], 1.5, 3);
    }

    [Fact]
    public void An_open_electrode_is_clamped_and_reads_above_the_compliance_without_harm_to_the_adc()
    {
        var seen = Simulate("pulse.cir", "ua=1000 ohms=1G fine=0 rails=15.75");
        Assert.InRange(Math.Max(-seen["lowest_v"], seen["highest_v"]), 11, 13);
        Assert.InRange(seen["lowest_pin_v"], -0.3, 1.65 * (1 - 10 / SpanV));
        Assert.InRange(seen["highest_pin_v"], 1.65 * (1 + 10 / SpanV), 3.6);
    }

    [Fact]
    public void A_loss_of_power_ends_the_current_and_leaves_the_electrode_shorted()
    {
        var seen = Simulate("power-loss.cir", "stray=100u");
        Near.Equal(-10e-6, seen["before_a"], 0.01);
        Assert.InRange(seen["stopped_s"], 0, 5e-3);
        Assert.InRange(seen["surge_a"], 0, 10.5e-6);
        Assert.InRange(seen["rail_v"], 0, 0.01);
        Assert.InRange(seen["stray_v"] / 100e-6, 10, 17);
    }

    [Fact]
    public void Without_the_relay_the_short_would_not_hold() =>
        Assert.InRange(Simulate("power-loss.cir", "stray=100u", without: "Xrelay")["stray_v"], 0.5, 100);

    [GeneratedRegex(@"^(\w+) += +(\S+)", RegexOptions.Multiline)]
    private static partial Regex Figure();

    /// <param name="without">A part that is left out.</param>
    private Dictionary<string, double> Simulate(string bench, string parameters, string? without = null)
    {
        FirmwareTree.Need("ngspice");
        foreach (string path in Directory.GetFiles(Repository.PathOf("Firmware.Bridge/firmware/front-end"), "*.cir"))
        {
            string text = File.ReadAllText(path).Replace("\n.options", $"\n.param {parameters}\n.options");
            Write(Path.GetFileName(path), without is null ? text : text.Replace($"\n{without} ", "\n* "));
        }

        var figures = Figure().Matches(FirmwareTree.Run("ngspice", "-b", Scratch(bench)));
        TestContext.Current.TestOutputHelper!.WriteLine($"{parameters}: {string.Join(", ", figures).Replace(" ", "")}");
        return figures.ToDictionary(m => m.Groups[1].Value, m => double.Parse(m.Groups[2].Value, CultureInfo.InvariantCulture));
    }
}
