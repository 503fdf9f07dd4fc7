using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.BenchTests;

/// <summary>The expected values were read from the files' rows, without the product.</summary>
[Trait("Needs", "LabFiles")]
public sealed class RealElectrodeTests : CliTest
{
    /// <param name="stepOhm">The voltage's step at the end of the cathodic phase, over the current's.</param>
    /// <param name="edgeV">The trace just after that step.</param>
    [Theory]
    [InlineData("pedot-1.csv", 4010, -0.498, -0.570)]
    [InlineData("pedot-5.csv", 4740, -0.524, -0.598)]
    public void A_PEDOT_electrode_gives_what_its_trace_shows(string name, double stepOhm, double traceV, double edgeV)
    {
        var result = Cli("electrode", "transient", LabFiles.PathOf(name), "--current-scale", "0.001", "--json");

        Assert.Equal(0, result.ExitCode);
        Near.Equal(350, result.Json.Number("amplitude_ua"), 0.03);
        Near.Equal(stepOhm, result.Json.Number("access_ohm.value"), 0.03);
        Assert.Equal(traceV, result.Json.Number("emc_trace_v"), 0.005);
        Assert.InRange(result.Json.Number("emc_v"), 1.1 * edgeV, edgeV);
    }

    [Fact]
    public void Milliamperes_that_the_scope_calls_amperes_are_implausible_until_they_are_scaled()
    {
        string path = LabFiles.PathOf("pedot-1.csv");

        var scaled = Cli("analyze", path, "--scale", "0.001", "--json").Json;

        Assert.Contains("implausible", Cli("electrode", "transient", path, "--json").Output);
        Assert.Contains("implausible", Cli("analyze", path, "--json").Output);
        Near.Equal(337, scaled.Number("cathodic_ua"), 0.015);
        Near.Equal(342, scaled.Number("anodic_ua"), 0.015);
    }

    [Theory]
    [InlineData("")]
    [InlineData("--current-scale 0.001")]
    public void The_failed_electrode_is_open(string flags)
    {
        string path = LabFiles.PathOf("pedot-failed.csv");

        var result = Cli(["electrode", "transient", path, "--json", .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries)]);

        Assert.Equal((1, "open"), (result.ExitCode, result.Json.Text("fault")));
        Assert.Equal(-0.006, result.Json.Number("rest_v"), 0.001);
    }

    [Fact]
    public void A_resistive_spectrum_gives_its_resistance_and_nothing_else()
    {
        var result = Cli("electrode", "spectrum", LabFiles.PathOf("gamry-resistive.dta"), "--json");

        Assert.Equal(224, result.Json.Number("series_ohm.value"), 1.0);
        Assert.Contains("not determined", result.Output);
    }
}
