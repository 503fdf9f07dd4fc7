using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Tables;
using RetinaHil.Controller.Records;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.BenchTests;

/// <summary>Tables are written from closed forms. The paper's film gives 89.3 mV at 300 lux and 149.6 mV at 500.</summary>
[Trait("Speed", "Slow")]
public sealed class FilmTableTests : BenchTestCase
{
    private const string Heading = "illuminance (lux),potential (mV)\n";

    private static readonly double[] Levels = [25, 50, 100, 200, 300, 500, 750, 1000];

    [Theory]
    [InlineData(Heading + "300,62.51\n500,104.72\n")]
    [InlineData("Film 7\n\nLicht [lx];CPD [V];SD [V]\n0;-0,35;0,001\n500;-0,24528;0,001\n300;-0,28749;0,001\n")]
    [InlineData("Illuminance,CPD\n[lux],[m V]\n0,5\n300,67.51\n500,109.72\n")]
    [InlineData("lux\tSPV_mv\n0\t100\n300\t37.49\n0\t120\n400\tNaN\n500\t15.28\n")]
    [InlineData("Light intensity (AU),Illuminance,Surface potential\n2500,0.3 klx,62.51 mV\n3000,500 lux,0.10472 V\n")]
    public void A_film_at_70_percent_of_the_papers_readings_is_found_however_the_table_is_written(string table)
    {
        var run = Test(table);

        var error = Results(run, "potential_error").Single();
        Assert.Equal((Verdict.Fail, false, ResultStatus.Fail), (run.Verdict, run.Simulated, error.Status));
        Assert.Equal(-30, error.Value!.Value, 0.3);
        Assert.Empty(Fired(run));
    }

    [Theory]
    [InlineData(1, 1e9)]
    [InlineData(1, 250)]
    [InlineData(0.6, 1e12)]
    [InlineData(1.8, 400)]
    public void The_curve_follows_a_noisy_film_between_its_readings(double exponent, double halfLux)
    {
        double Hill(double lux) => 1 / (1 + Math.Pow(halfLux / lux, exponent));
        double Mv(double lux) => 80 * Hill(lux) / Hill(300);
        var random = new Random(1);
        string rows = string.Concat(Levels.Select(lux => $"{lux},{Mv(lux) + random.NextDouble() - 0.5}\n"));

        var fit = Read(Heading + "0,0\n" + rows).Response.Fit!;

        Assert.All([150.0, 400, 900], lux => Assert.Equal(1, fit.Curve.Mv(lux) / Mv(lux), 0.02));
        Assert.Equal(80, fit.Mv.Value, fit.Mv.Doubt);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(9)]
    public void A_time_course_gives_rise_and_decay_and_the_potential_that_a_slow_film_tends_to(double riseS)
    {
        var run = Test(Course(riseS));

        Assert.Equal(-30, Results(run, "potential_error").Single().Value!.Value, 1.0);
        Assert.All(Results(run, "rise_time"), r => Assert.Equal(1, r.Value!.Value / (Math.Log(9) * riseS * 1e6), 0.05));
        Assert.All(Results(run, "decay_time"), r => Assert.Equal(1, r.Value!.Value / (Math.Log(9) * 5e6), 0.05));
        Assert.Equal((2, 2), (Results(run, "rise_time").Length, Results(run, "decay_time").Length));
    }

    [Fact]
    public void A_film_that_is_far_from_settled_is_not_measured_and_not_called_weak()
    {
        var error = Results(Test(Course(riseS: 200)), "potential_error").Single();

        Assert.Equal((ResultStatus.NotMeasured, true), (error.Status, error.IsUnmet));
        Assert.Contains("had not settled", error.Message);
    }

    [Theory]
    [InlineData(Heading + "100,-320\n300,-260\n500,-200\n", "add a row for 0 lux")]
    [InlineData("illuminance (lux),potential\n300,60\n500,100\n", "needs its unit")]
    [InlineData("intensity (AU),potential (mV)\n2500,89.3\n3000,149.6\n", "illuminance (lux)")]
    [InlineData("illuminance (lux),potential (V)\n300,60\n500,100\n", "check its unit")]
    [InlineData("lux,dark (mV),light (mV)\n300,1,60\n500,1,100\n", "could each be meant")]
    [InlineData(Heading + "0,0\n", "levels of light")]
    [InlineData(Heading + "0,0\n100,90\n200,5\n300,100\n500,10\n", "no rising curve fits")]
    [InlineData("a,b\n1,2\n", "no row names both")]
    public void A_table_that_could_give_a_wrong_curve_is_refused(string table, string words) =>
        Assert.Contains(words, Assert.Throws<InputException>(() => Read(table).Curve(new Scalar(default, ""))).Message);

    [Fact]
    public void The_file_that_a_test_writes_replaces_the_papers_curve_in_predict_and_in_a_run()
    {
        var test = Cli("run", Example("film-kelvin.yaml"), "--out", Out, "--json").Json;
        string film = Path.Combine(Path.GetDirectoryName(test.Text("report"))!, "film-1.csv");

        // The example's own readings: -123.1 mV at 500 lux, and -212.4 mV in the dark.
        var own = Cli("predict", "ourep", "--curve", film, "--illuminance", "500lux", "--lux-at", "film", "--json").Json;
        Assert.Equal(89.3, own.Number("film_mv"), 0.5);
        Assert.Contains("film-1.csv", own.Text("model"));

        var run = Play(
            $"implant: {{type: ourep, curve: '{film}'}}\n"
                + "steps:\n  - light: {pattern: spot, diameter: 200 um, illuminance: 500 lux, lux_at: film, duration: 50 ms}",
            "light: {device: virtual}\nimplant: {type: ourep, retina: 300 um}"
        );
        var response = run.Steps[0].Light!.Response!;
        Assert.Equal(89.3, response.FilmMv!.Value, 0.7);
        Assert.Equal(own.Number("depolarization_mv"), response.DepolarizationMv!.Value, 0.6);
        Assert.Contains("film-1.csv", response.Model);
    }

    /// <summary>30 s each of dark, 200 lux, dark, 400 lux and dark, on a film at 70 % behind a contact potential.</summary>
    private static string Course(double riseS)
    {
        var (random, mv) = (new Random(2), 0.0);
        string Row(int i)
        {
            double lux = i / 120 % 2 * (100 + i / 120 * 100),
                toMv = 0.7 * 0.2988 * lux;
            string row = $"{i / 4.0},{lux},{mv - 300 + 0.4 * (random.NextDouble() - 0.5)}\n";
            mv += (toMv - mv) * (1 - Math.Exp(-0.25 / (lux > 0 ? riseS : 5)));
            return row;
        }

        return "time (s)," + Heading + string.Concat(Enumerable.Range(0, 600).Select(Row));
    }

    private FilmTable Read(string table) => FilmTable.Read(new Scalar(default, Write("film.csv", table)), "");

    private RunRecord Test(string table) =>
        Play(Plan($"{{kind: film, table: '{Write("film.csv", table)}'}}"), "light: {device: virtual}");
}
