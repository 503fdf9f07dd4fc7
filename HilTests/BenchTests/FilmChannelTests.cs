namespace RetinaHil.HilTests.BenchTests;

/// <summary>Each expected size is what the bench file plants. The paper's film gives 89.3 mV at 300 lux.</summary>
[Trait("Speed", "Slow")]
public sealed class FilmChannelTests : BenchTestCase
{
    private const string OneLevel = "{kind: film, illuminance: 300 lux}";

    [Fact]
    public void A_film_at_70_percent_is_found_and_sized_through_the_LED_and_the_Pis_ADC()
    {
        // The lamp's error must not count for the film.
        string bench = File.ReadAllText(Example("benches/ourep-film.yaml"))
            .Replace("  beam:", "  faults: {gain_error: 8 %}\n  beam:");

        var run = Play(Plan("{kind: film, illuminance: [150 lux, 300 lux], duration: 800 ms}"), bench);

        var error = Results(run, "potential_error").Single();
        Assert.Equal((Verdict.Fail, ResultStatus.Fail), (run.Verdict, error.Status));
        Assert.Equal(-30, error.Value!.Value, 1.0);
        Assert.Equal(150e3, Results(run, "rise_time")[1].Value!.Value, 0.05 * 150e3);
        Assert.Equal(400e3, Results(run, "decay_time")[1].Value!.Value, 0.05 * 400e3);
    }

    [Fact]
    public void A_sound_film_passes_on_the_virtual_bench()
    {
        var run = Play(Plan(OneLevel), "light: {device: virtual}");

        Assert.Equal((Verdict.Pass, 0), (run.Verdict, run.NotMeasured));
        Assert.Equal(0.0893, Results(run, "potential").Single().Value!.Value, 0.0005);
    }

    [Fact]
    public void A_lamp_8_percent_too_bright_fails_the_step_and_not_the_film()
    {
        var run = Play(Plan(OneLevel), "light: {device: virtual, faults: {gain_error: 8 %}}");

        var lamp = Assert.Single(run.Steps[0].Measurements);
        Assert.Equal((Verdict.Fail, ResultStatus.Pass), (run.Verdict, Results(run, "potential_error").Single().Status));
        Assert.Equal(1.08, lamp.Measured!.Value / lamp.Expected, 0.005);
        Assert.Contains("its light was out of tolerance", run.Message);
    }

    [Fact]
    public void A_photodiode_that_saturates_fails_the_step()
    {
        string bench = File.ReadAllText(Example("benches/ourep-film.yaml"))
            .Replace("potential: -30 %, ", "")
            .Replace("saturation: 5 V", "saturation: 150 mV");

        var run = Play(Plan("{kind: film, illuminance: [100 lux, 300 lux], duration: 800 ms}"), bench);

        Assert.Equal((Verdict.Fail, ResultStatus.Pass), (run.Verdict, Results(run, "potential_error").Single().Status));
        Assert.Contains("saturates", run.Steps[0].Delivery.Note);
    }

    [Fact]
    public void A_slow_saturating_film_is_sized_on_a_scope_with_no_photodiode()
    {
        var run = Play(
            Plan("{kind: film, illuminance: [100 lux, 300 lux, 900 lux]}"),
            OnScope("faults: {potential: -30 %, half_saturation: 600 lux, rise_time: 1.5 s, decay_time: 3 s, offset: -40 mV}")
        );

        Assert.Equal(-30, Results(run, "potential_error").Single().Value!.Value, 1.5);
        Assert.Equal(0.7 * 0.0893 * 3 * 900 / 1500, Results(run, "potential")[2].Value!.Value, 0.003);
        Assert.Equal(1.5e6, Results(run, "rise_time")[2].Value!.Value, 0.05 * 1.5e6);
        Assert.True(Results(run, "decay_time")[2] is { Value: null, Low: > 1.5e6 and < 3e6 });
        Assert.Contains(run.Steps[0].Test!.Notes, note => note.Contains("calibration stands for it", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("faults: {rise_time: 60 s}", "had not settled")]
    [InlineData("faults: {offset: 2 V}", "clipped")]
    [InlineData("gain: 100, saturation: 5 V", "saturated")]
    public void A_film_that_the_bench_cannot_read_is_not_measured_and_not_called_weak(string film, string words)
    {
        var run = Play(Plan(OneLevel), OnScope(film));

        var error = Results(run, "potential_error").Single();
        Assert.Equal((Verdict.Fail, ResultStatus.NotMeasured), (run.Verdict, error.Status));
        Assert.Contains(words, error.Message);
    }

    private static string OnScope(string film) =>
        $"light: {{device: virtual, recorder: {{device: keysight-infiniivision}}, film: {{channel: 3, {film}}}}}";
}
