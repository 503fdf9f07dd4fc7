using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Controller;

[Trait("Speed", "Slow")]
public class OptimizeTests : CliTest
{
    /// <summary>The expected widths come from an independent computation of the paper's Fig. 8.</summary>
    [Theory]
    [InlineData("--theta 481", 0.265, 0.006, "cff")]
    [InlineData("--theta 1181 --gap equal", 0.16, 0.006, "cff")]
    [InlineData("--theta 300 --gap 75us", 0.075, 0.006, "cff")]
    [InlineData("--theta 1090 --gap 75us", 0.089, 0.0001, "cff current")]
    public void The_least_charge_train_is_at_the_cff_with_the_known_width(
        string flags,
        double phaseMs,
        double withinMs,
        string binding
    )
    {
        var result = Optimize(flags).Json;
        Assert.Equal(phaseMs, result.Number("phase_ms"), withinMs);
        Assert.Equal(
            (50, binding),
            (result.Number("frequency_hz"), string.Join(' ', result.List("binding").Select(rule => rule.ToString())))
        );
        Assert.InRange(result.Number("amplitude_ua"), 10, 200);
        Assert.Equal(3, File.ReadAllText(result.Text("report")).Split("<img").Length - 1);
    }

    [Theory]
    [InlineData("--max-current 30uA --cff 60Hz --diameter 260um", "current")]
    [InlineData("--max-charge-density 0.018mC/cm2 --diameter 260um", "charge-density")]
    [InlineData("--access-resistance 30kohm --compliance 1V --diameter 520um", "compliance")]
    public void What_binds_is_named_and_check_approves_the_optimum(string limits, string rule)
    {
        var best = Optimize(limits).Json;
        Assert.Contains(rule, best.List("binding").Select(name => name.ToString()));
        string pulse = $"--amplitude {best["programmed_ua"]}uA --phase {best["phase_ms"]}ms";
        var check = Cli($"check --json {pulse} --frequency {best["frequency_hz"]}Hz --duration 500ms {limits}".Split(' '));
        Assert.Equal(0, check.ExitCode);
        Assert.InRange(
            check.Json.List("steps.0.safety").Single(f => f.Text("rule") == rule).Number("percent_of_limit"),
            98.5,
            100
        );
    }

    [Fact]
    public void Limits_that_no_train_can_keep_are_a_refusal_and_not_a_number()
    {
        var result = Optimize("--max-current 1uA");
        Assert.Equal((3, null, "current"), (result.ExitCode, result.Json["phase_ms"], result.Json.Text("binding.0")));
    }

    private CliResult Optimize(string flags) => Cli(["optimize", "--json", "--out", Out, .. flags.Split(' ')]);
}
