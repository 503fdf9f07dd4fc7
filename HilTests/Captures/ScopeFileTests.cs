using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Captures;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Captures;

/// <summary>Files that real scopes saved. They are other people's and are read in place; docs/analyze.md lists them.</summary>
[Trait("Needs", "ScopeFiles")]
public class ScopeFileTests : CliTest
{
    private const string Variable = "RETINAHIL_SCOPE_FILES";

    [Theory]
    [InlineData("rigol-indexed.csv", "Rigol", 120_000, 1e-9, 1, -0.4, 18)]
    [InlineData("rigol-no-index.csv", "Rigol", 1200, 100e-6, 2, 12.8, -13.6)]
    [InlineData("keysight.csv", "Keysight", 2000, 1e-9, 2, -201.00502e-6, -201.00502e-6)]
    [InlineData("tektronix-tbs.csv", "Tektronix", 2500, 4e-3, 1, 1.84, 2.28)]
    [InlineData("tektronix-mso.csv", "Tektronix", 10_000, 40e-9, 2, 0.00609375, 0.0184375)]
    [InlineData("siglent.csv", "Siglent", 140_000, 2e-6, 1, 1.16, 1.52)]
    public void A_real_file_reads_with_its_own_count_and_interval_however_it_is_saved_again(
        string name,
        string layout,
        int samples,
        double intervalS,
        int channels,
        double firstV,
        double lastV
    )
    {
        string? folder = Environment.GetEnvironmentVariable(Variable);
        Assert.SkipWhen(folder is null, $"{Variable} does not name the folder of scope files");
        string path = Path.Combine(folder!, name);
        var result = Cli("analyze", path, "--shunt", "1kohm", "--channel", $"CH{channels}", "--json");
        Assert.Equal((0, layout, channels), (result.ExitCode, result.Json.Text("layout"), result.Json.List("channels").Length));
        Assert.Equal((samples, intervalS), (result.Json.Number("samples"), result.Json.Number("sample_interval_s")));

        var request = new CaptureRequest { Shunt = new Scalar(default, "1Mohm"), Channel = new Scalar(default, $"{channels}") };
        var volts = CaptureFile.Read(path, request).Capture.CurrentsUa;
        Assert.Equal(((float)firstV, (float)lastV), (volts[0], volts[^1]));
        foreach (var (variant, bytes) in Resaving.Of(File.ReadAllText(path)))
        {
            File.WriteAllBytes(Scratch(name), bytes);
            var again = CaptureFile.Read(Scratch(name), request);
            Assert.True(volts.AsSpan().SequenceEqual(again.Capture.CurrentsUa), variant);
            Assert.Equal(1, again.IntervalUs / 1e6 / intervalS, 1e-9);
            Assert.Empty(again.Remarks.Warnings);
        }
    }

    [Theory]
    [InlineData("rigol-no-index.csv", "2")]
    [InlineData("tektronix-mso.csv", "1")]
    [InlineData("tektronix-mso.csv", "2")]
    [InlineData("siglent.csv", "1")]
    public void A_real_sine_has_no_pulses(string name, string channel)
    {
        string? folder = Environment.GetEnvironmentVariable(Variable);
        Assert.SkipWhen(folder is null, $"{Variable} does not name the folder of scope files");
        var result = Cli("analyze", Path.Combine(folder!, name), "--shunt", "1kohm", "--channel", channel, "--json");
        Assert.Equal((0, 0), (result.ExitCode, result.Json.Number("pulses")));
    }
}
