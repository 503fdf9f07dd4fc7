using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Tables;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Captures;

/// <summary>The expected values are from an independent reading of the files.</summary>
[Trait("Needs", "LabFiles")]
public sealed class LabTextFileTests : CliTest
{
    [Theory]
    [InlineData("labview-short.lvm", "--channel 2 --unit V", 10, 39.0625e-6)]
    [InlineData("labview-long.lvm", "--channel m_1 --unit V", 2 * 8192, 977e-6)]
    [InlineData("rigol-twin-headings.csv", "--channel 2", 8192, 2e-9)]
    public void A_capture_has_its_samples_and_its_interval(string name, string flags, int samples, double seconds)
    {
        var json = Cli(["analyze", LabFiles.PathOf(name), "--json", "--shunt", "1kohm", .. flags.Split(' ')]).Json;
        Assert.Equal(samples, json.Number("samples"));
        Assert.Equal(seconds, json.Number("sample_interval_s"), 1e-4 * seconds);
    }

    /// <summary>It rises every 250 samples from −0.14 V to 4.96 V, and the record ends within a pulse.</summary>
    [Fact]
    public void A_square_wave_that_is_high_for_half_of_the_time_has_one_phase()
    {
        var json = Cli(
            "analyze",
            LabFiles.PathOf("rigol-twin-headings.csv"),
            "--channel",
            "2",
            "--shunt",
            "1kohm",
            "--json"
        ).Json;
        Assert.Equal(32, json.Number("pulses"));
        Assert.Equal(5100, json.Number("anodic_ua"), 50.0);
        Assert.Null(json["cathodic_ua"]);
    }

    [Fact]
    public void A_force_is_not_taken_for_a_voltage() =>
        Assert.Contains(
            "'Newtons'",
            Cli("analyze", LabFiles.PathOf("labview-short.lvm"), "--channel", "1", "--shunt", "1kohm").Error
        );

    [Theory]
    [InlineData("gamry-aborted.dta", 72, 998, 4080)]
    [InlineData("gamry-resistive.dta", 10, 0.5, 226.99)]
    [InlineData("zplot-bare.z", 31, 949, 1217)]
    [InlineData("autolab.txt", 41, 1000, 0.014629)]
    [InlineData("spectrum-no-header.csv", 66, 1, 0.031742)]
    public void A_spectrum_has_its_points(string name, int count, double hertz, double ohm)
    {
        var points = Assert.Single(SpectrumTable.Read(TextFile.Read(LabFiles.PathOf(name), 1)).Sweeps);
        var nearest = points.MinBy(point => Math.Abs(point.FrequencyHz - hertz));
        Assert.Equal(count, points.Length);
        Assert.Equal(hertz, nearest.FrequencyHz, 1e-3 * hertz);
        Assert.Equal(ohm, nearest.Ohm.Magnitude, 1e-3 * ohm);
    }
}
