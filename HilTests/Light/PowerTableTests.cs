using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Light;

public sealed class PowerTableTests : CliTest
{
    /// <summary>Each table is the line of 0.02 mW/mm² a code.</summary>
    [Theory]
    [InlineData("drive,irradiance (mW/mm²)\n0,0\n100,2\n255,5.1", "")]
    [InlineData("drive,irradiance_mw_mm2\n255,5.1\n100,1.99\n100,2.01\n0,-0.001", "")]
    [InlineData(
        "Thorlabs PM100D;S121C\nWavelength;880 nm\n\nPWM;Time;Power "
            + "[W]\n0;10:01;0,00E+00\n100;10:02;4,00E-03\n255;10:03;1,02E-02",
        "area: 2 mm2"
    )]
    [InlineData("Setting\tReading\n0\t0 nW\n25\t392.7 µW\n255\t4.00554 mW", "diameter: 1 mm")]
    [InlineData(
        "Power (%),Power (uW/cm2)\n0,0\n50,255000\n100,510000",
        "drive_column: Power (%), reading_column: Power (uW/cm2)"
    )]
    [InlineData("Level,Reading\n0%,0\n40 %,204\n100%,510", "unit: mW/cm2")]
    [InlineData("Current (mA),Power (mW)\n0,0\n1000,5.1", "full_drive: 1000, area: 1 mm2")]
    [InlineData("Drive (0-255),Power (mW) mean\n0,0\n255,5.1", "area: 1 mm2")]
    [InlineData("n,links,rechts\n0,0,0\n255,9,5.1", "drive_column: n, reading_column: Rechts, unit: mW/mm2")]
    [InlineData("0 0\n255 5.1", "drive_column: 1, reading_column: 2, unit: mW/mm2")]
    [InlineData("drive,power （mW）\n0,0\n255,5.1", "area: 1 mm2")]
    [InlineData("drive,power\n,[uW]\n\n0,0\n255,5100", "area: 1 mm2")]
    [InlineData("drive,power (mW)\n-,-\n0,0\n255,5.1", "area: 1 mm2")]
    [InlineData("setting,power (mW)\n%,mW\n0,0\n100,5.1", "area: 1 mm2")]
    public void A_meters_table_is_read_as_it_comes(string table, string keys)
    {
        var result = CheckWith(table, keys);
        Assert.Equal("", result.Error);
        Assert.Equal(150, result.Json.Number("steps.0.light.drive"));
    }

    [Theory]
    [InlineData("drive  power (mW)\n0 0\n50 --\ndrive  power (mW)\n255 5.1", "", "Line 3 has no reading")]
    [InlineData("drive,power (mW)\n0,0\n255,5.1\n\nMeter at,880 nm\nRatio,12", "", "ends before line 5")]
    [InlineData("drive,power (mW),power (mW)\n0,0,0\n255,9,5.1\n\nnm,gain\n880,1", "reading_column: 3,", "Another table")]
    public void What_is_left_out_of_a_table_is_named_in_a_warning(string table, string keys, string says)
    {
        var result = CheckWith(table, $"{keys} area: 1 mm2");
        Assert.Contains(says, result.Error);
        Assert.Equal(150, result.Json.Number("steps.0.light.drive"));
    }

    [Theory]
    [InlineData("drive,power (mW)\n,uW\n0,0\n255,5", "area: 1 mm2", "has two units")]
    [InlineData("drive,power_mw\n,uW\n0,0\n255,5", "area: 1 mm2", "has two units")]
    [InlineData("drive,power\nmA,mW\n0,0\n200,5", "area: 1 mm2", "full_drive")]
    [InlineData("drive,power (mW)\n0,0\nx,2\n255,5", "area: 1 mm2", "line 3")]
    [InlineData("drive,power\n0,0\n255,5", "area: 1 mm2", "line 2: power: this reading has no unit")]
    [InlineData("drive,power (mW)\n0,0\n255,5", "", "'diameter' or the 'area'")]
    [InlineData("drive,power (MW)\n0,0\n255,5", "area: 1 mm2", "letter case matters")]
    [InlineData("drive,power (m W)\n0,0\n255,5", "area: 1 mm2", "has no unit")]
    [InlineData("drive,power (dBm)\n0,-50\n255,5", "area: 1 mm2", "unknown unit")]
    [InlineData("drive,power (mW)\n0,0\n255,5", "unit: W, area: 1 mm2", "heading says mW")]
    [InlineData("drive,power (mW)\n0,0\n100,4\n200,0.4\n255,5", "area: 1 mm2", "line 4: the light falls")]
    [InlineData("drive,power (mW)\n0,0\n100,2\n100,0.2\n255,5", "area: 1 mm2", "far from the others")]
    [InlineData("drive,power (mW)\n0,0\n100,OVER\n255,5", "area: 1 mm2", "line 3")]
    [InlineData("drive,power (mW)\n0,0\n100,NaN\n255,5", "area: 1 mm2", "line 3")]
    [InlineData("drive,power (mW)\n0,0\n100,\n255,5", "area: 1 mm2", "line 3")]
    [InlineData("drive,power (mW)\n0,0\n4095,5", "area: 1 mm2", "0 to 255")]
    [InlineData("drive,power (mW)\n0,0\n1,5", "area: 1 mm2", "full_drive")]
    [InlineData("current (mA),power (mW)\n0,0\n200,5", "area: 1 mm2", "full_drive")]
    [InlineData("drive,power 1 (mW),power 2 (mW)\n0,0,0\n255,5,5", "area: 1 mm2", "reading_column")]
    [InlineData("Drive (0-1023),power (mW)\n0,0\n250,5", "area: 1 mm2", "full_drive")]
    [InlineData("10-bit code,power (mW)\n0,0\n250,5", "area: 1 mm2", "full_drive")]
    [InlineData("drive,Power (W) mean\n0,0\n255,5", "unit: mW, area: 1 mm2", "heading says W")]
    [InlineData("Meter,A\nWavelength,532 nm\ndrive,power (mW)\n0,0\n255,5", "area: 1 mm2", "line 2: the meter was set to 532 nm")]
    [InlineData("0,0\n255,5", "", "no row names both")]
    public void A_doubtful_table_is_refused_with_its_cause(string table, string keys, string cause)
    {
        var result = CheckWith(table, keys);
        Assert.Equal(2, result.ExitCode);
        Assert.Contains(cause, result.Error);
    }

    private CliResult CheckWith(string table, string keys)
    {
        Write("meter.csv", table);
        return Check(
            "steps: [{light: {pattern: spot, diameter: 20 um, irradiance: 3.01 mW/mm2, duration: 10 ms}}]",
            $"light: {{device: dlpc900, wavelength: 880 nm, mirror: 2 um, led: red, calibration: {{file: meter.csv, {keys}}}}}"
        );
    }
}
