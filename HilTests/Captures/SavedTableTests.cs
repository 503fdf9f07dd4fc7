using System.Numerics;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Tables;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Captures;

public sealed class SavedTableTests : CliTest
{
    private static readonly double[] Hertz = [1e5, 3e4, 1e4, 3e3, 1e3, 300, 100, 30, 10];

    [Theory]
    [InlineData("", "{0},{1},{2}", "")]
    [InlineData("", "{0} {3} {4}", "")]
    [InlineData("", "{1} {2} {0}", "")]
    [InlineData("", "{3} {4} {0}", "")]
    [InlineData("f Z' Z''", "{0} {1} {2}", "")]
    [InlineData("# Freq (Hz)  Z Real (ohm)  Z Imag (ohm)", "  {0}   {1} {2}", "")]
    [InlineData("9\n\"  Freq (Hz)  Ampl  Z'(a)  Z''(b)\"", "{0},0,{1},{2}", "")]
    [InlineData("f,re,im", "{0};{1};{2}", "")]
    [InlineData("f （Hz）\tre\tim", "{0:N2}\t{1:N1}\t{2:N9}", "")]
    [InlineData("f/Hz\tZ'/Ohm\tZ''/Ohm\n 9 ", "{0}\t{1}\t{2}", "")]
    [InlineData("f\tre\tim\nEnd Comments", "{0}\t{1}\t{2}", "")]
    [InlineData("f,re,im", "{0},{1},{2}", "3,--,--\n</Segment1>\n\n<Graph1>")]
    [InlineData("\tPt\tf\tre\tim", "\t0\t{0}\t{1}\t{2}", "CURVE\tTABLE\n\tPt\tT\tV\tI\n\t#\ts\tV\tA\n\t0\t1\t2\t3")]
    [InlineData("\tPt\tf\tre\tim\tV", "  0 {0}\t{1}\t{2}\t1", "")]
    public void A_spectrum_is_found_among_whatever_surrounds_it(string above, string row, string below) =>
        AssertIsTheCircuit(Assert.Single(Spectra($"{above}\n{Rows(row)}{below}").Sweeps), 1000);

    [Fact]
    public void Bare_columns_are_named_in_a_note_or_by_a_flag()
    {
        Assert.Contains("magnitude (ohm), phase (deg)", Spectra(Rows("{0},{3},{4}")).Notes[0]);
        var flag = new Scalar(new Location("--columns"), "imaginary=1,frequency=2,real=4");
        AssertIsTheCircuit(SpectrumTable.Read(new TextFile("t", "a,b,c,d\n" + Rows("{2},{0},0,{1}")), flag).Sweeps[0], 1000);
    }

    /// <summary>The real part of 300 ohm in series with a constant-phase element rises by decades too.</summary>
    [Theory]
    [InlineData("{0},{1},{2}", -1)]
    [InlineData("{1},{2},{0}", -1)]
    [InlineData("{1},{2},{0}", 1)]
    public void The_frequency_among_bare_columns_is_the_one_with_even_steps(string row, int sign)
    {
        double[] hertz = [.. Enumerable.Range(0, 21).Select(i => Math.Pow(10, i / 4.0))];
        var rows =
            from f in hertz
            let z = 300 + 1e6 / Complex.Pow(new Complex(0, 2 * Math.PI * f), 0.8)
            select string.Format(null, row, f, z.Real, sign * z.Imaginary);
        var points = Assert.Single(Spectra(string.Join('\n', rows)).Sweeps);
        Assert.Equal(hertz, points.Select(point => point.FrequencyHz), (one, other) => Math.Abs(one / other - 1) < 1e-9);
    }

    [Theory]
    [InlineData("Impedance at 1004 Hz\nSite\tMag(MOhm)\tPhase(°)\n1\t0.25\t-61\n2\t1.5\t-70")]
    [InlineData("Channel,Impedance\n,kOhm\n1,250\n2,1500")]
    public void An_impedance_by_channel_is_in_the_unit_of_its_heading_or_of_the_row_below(string text) =>
        Assert.Equal([new("1", 250e3), new("2", 1.5e6)], ChannelImpedances.Read(new TextFile("t", text))!.Channels);

    [Fact]
    public void Rows_below_another_heading_are_counted_in_a_note() =>
        Assert.Contains(
            "before line 5. Another table follows, and its rows of numbers (2) were not read",
            Trials("level,response\n10,0\n20,1\n\nsecond,block\n20,0\n30,1", null, null).Notes[0]
        );

    [Theory]
    [InlineData("VERSION8.0\r\n 29\r\n 1\r\n 10000.0\r\n", "electrode spectrum", "Eco Chemie .dfr")]
    [InlineData("\0\0\0\0H\0\r\nstarttime=\r\nendtime=\r\nserialnumber=\r\n", "electrode spectrum", "Ivium")]
    [InlineData("in Sa,Frequency in Hz,Gain in dB\n1,10,0\n2,100,-1\n3,1000,-3", "analyze", "sweep of 'Frequency in Hz'")]
    [InlineData("Samples\t2\nX0\t0\nX_Value\tI (uA)\n0\t5\n0.001\t6", "analyze", "this has 2")]
    [InlineData("Time,I (uA)\n0 ms,1\n1 ms,2", "analyze", "the times in 'Time' are not plain numbers")]
    public void A_refusal_names_the_real_cause(string text, string command, string cause) =>
        Assert.Contains(cause, Cli([.. command.Split(' '), Write("data", text)]).Error);

    [Theory]
    [InlineData("oops")]
    [InlineData("lost,data,here,x")]
    [InlineData("500,1000,x,1")]
    [InlineData("500,-300,1")]
    [InlineData("500,x,-3,1\nf,re,im,V")]
    public void A_damaged_row_among_the_points_is_refused_by_its_line(string damage)
    {
        string text = "f,re,im,V\n" + Rows("{0},{1},{2},1").Replace("\n300,", $"\n{damage}\n300,");
        Assert.Contains("line 7", Assert.Throws<InputException>(() => Spectra(text)).Message);
    }

    [Theory]
    [InlineData("")]
    [InlineData("\nSecond sweep\nf,re,im\n")]
    [InlineData(null)]
    public void Sweeps_below_or_beside_each_other_are_fitted_apart(string? between)
    {
        var (one, other) = (Rows("{0},{1},{2}"), Rows("{0},{1},{2}", 3000));
        string text = between is null
            ? "f,re,im,f,re,im\n" + string.Join('\n', one.Split('\n').Zip(other.Split('\n'), (a, b) => $"{a},{b}"))
            : $"f,re,im\n{one}{between}{other}";
        string path = Write("sweeps.csv", text);
        var json = Cli("electrode", "spectrum", path, "--json").Json;
        Assert.Equal(1, json.Number("sweep"));
        Assert.Equal(1000, json.Number("series_ohm.value"), 1.0);
        Assert.Equal(3000, json.Number("sweeps.1.series_ohm.value"), 1.0);
        Assert.Equal(3000, Cli("electrode", "spectrum", path, "--sweep", "2", "--json").Json.Number("series_ohm.value"), 1.0);
    }

    [Theory]
    [InlineData(4, 0, 7, 2, 8, 1, 5, 3, 6)]
    [InlineData(4, 5, 6, 7, 8, 0, 1, 2, 3)]
    public void Shuffled_rows_and_two_bands_are_one_sweep(params int[] order)
    {
        string[] rows = Rows("{0},{1},{2}").Split('\n');
        AssertIsTheCircuit(Assert.Single(Spectra("f,re,im\n" + string.Join('\n', order.Select(i => rows[i]))).Sweeps), 1000);
    }

    [Fact]
    public void Impedances_by_channel_become_a_map_on_which_an_open_or_shorted_one_fails()
    {
        string path = Write(
            "array.csv",
            "Channel Number,Channel Name,Impedance Magnitude at 1000 Hz (kohms),Impedance Phase at 1000 Hz (degrees)\n"
                + "A-0,tip,3.5,-60\nA-1,b,4,-60\nA-2,c,9000,-90\nA-3,d,0.01,0\nA-4,e,5,-60\nA-5,f,--,--\n"
        );
        var result = Cli("electrode", "spectrum", path, "--json", "--out", Scratch("map"));
        Assert.Equal(
            (1, "tip", 3500),
            (result.ExitCode, result.Json.Text("channels.0.name"), result.Json.Number("channels.0.impedance_ohm"))
        );
        Assert.Equal(
            ["pass", "pass", "high", "low", "pass", "not-measured"],
            Enumerable.Range(0, 6).Select(i => result.Json.Text($"channels.{i}.state"))
        );
        Assert.EndsWith(": c, d, f.", result.Json.Text("problem"));
        Assert.Contains("<circle", File.ReadAllText(result.Json.Text("report")));
        Assert.Equal(
            "high",
            Cli("electrode", "spectrum", path, "--json", "--max-impedance", "4.5kohm").Json.Text("channels.4.state")
        );
    }

    /// <summary>Each table has one no at 10, and one yes and one no at 20.</summary>
    [Theory]
    [InlineData("10,0\n20,1\n20,0", null, null)]
    [InlineData("10,0,1,\n20,1.0000,2.0000,", null, null)]
    [InlineData("level response\n10 no\n20 yes\n20 no", null, null)]
    [InlineData("level,response\n10,0\n--,--\n\uFEFFlevel,response\n20,1\n20,0\n\nTotal,3\nSaved on Monday", null, null)]
    [InlineData("level,response\n10,0\n20,1\n20,0\n\nblock,minutes\n1,12", null, null)]
    [InlineData("level,response\n(µA),-\n10,0\n20,1\n20,0", null, null)]
    [InlineData("a,x,x\n1,0,10\n2,1,20\n3,0,20", "3", "2")]
    [InlineData("1;no;10\n2;yes;20\n3;no;20", "3", "2")]
    public void Trials_are_read_however_their_table_is_laid_out(string text, string? level, string? response)
    {
        var pools = Assert.Single(Trials(text, level, response).Groups).Pools;
        Assert.Equal([new(10, 1, 0), new(20, 2, 1)], pools);
    }

    [Theory]
    [InlineData("level,response\n10,0\nten,maybe\n20,1", "line 3")]
    [InlineData("level,response\n10,0\n20,1\n--,1", "line 4")]
    [InlineData("amplitude_ua,response\nmA,\n10,0\n20,1", "has two units")]
    [InlineData("1,10,0\n2,20,1", "--level 1 --response 2")]
    public void A_doubtful_table_of_trials_is_refused(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Trials(text, null, null)).Message);

    /// <summary>A resistance in series with 100 nF.</summary>
    private static Complex Ohm(double hertz, double series) => new(series, -1 / (2 * Math.PI * hertz * 100e-9));

    private static string Rows(string row, double series = 1000) =>
        string.Concat(
            from hertz in Hertz
            let z = Ohm(hertz, series)
            select string.Format(null, row, hertz, z.Real, z.Imaginary, z.Magnitude, double.RadiansToDegrees(z.Phase)) + "\n"
        );

    private static SpectrumTable Spectra(string text) => SpectrumTable.Read(new TextFile("t", text));

    private static TrialTable Trials(string text, string? level, string? response)
    {
        static Scalar? Flag(string? text) => text is null ? null : new(new Location("flag"), text);
        return new(new TextFile("t", text), new(Flag(level), Flag(response), null, null, null, null, null, null, false));
    }

    private static void AssertIsTheCircuit(RetinaHil.Models.Fits.ImpedancePoint[] points, double series)
    {
        Assert.Equal(Hertz.Order(), points.Select(point => point.FrequencyHz));
        Assert.All(points, point => Assert.Equal(0, (point.Ohm - Ohm(point.FrequencyHz, series)).Magnitude, 1e-6));
    }
}
