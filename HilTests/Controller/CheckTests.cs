using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Controller;

public class CheckTests : CliTest
{
    private const string Train = "--frequency 50Hz --duration 500ms --diameter 260um";

    [Theory]
    [InlineData("--amplitude 200uA --phase 0.1ms --max-current 0.2mA", "")]
    [InlineData("--amplitude 200.1uA --phase 0.1ms --max-current 0.2mA", "current")]
    [InlineData("--amplitude 5mA --phase 20us --max-current 5mA", "")]
    [InlineData("--amplitude 185.8uA --phase 1ms", "")]
    [InlineData("--amplitude 185.9uA --phase 1ms", "charge-density")]
    [InlineData("--amplitude 265.4uA --phase 1ms --max-charge-density 500uC/cm2 --max-shannon-k 3", "")]
    [InlineData("--amplitude 265.5uA --phase 1ms --max-charge-density 0.5mC/cm^2 --max-shannon-k 3", "charge-density")]
    [InlineData("--amplitude 400uA --phase 2ms --max-charge-density 2mC/cm2 --max-shannon-k 4", "")]
    [InlineData("--amplitude 100uA --phase 1ms --capacitance 100nF --water-window 1V", "")]
    [InlineData("--amplitude 100uA --phase 1ms --capacitance 100nF --water-window 0.99V", "water-window")]
    [InlineData("--amplitude 129.5uA --phase 1ms --max-shannon-k 1.5", "")]
    [InlineData("--amplitude 129.6uA --phase 1ms --max-shannon-k 1.5", "shannon")]
    [InlineData("--amplitude 100uA --phase 500µs --access-resistance 20kΩ --capacitance 100nF --compliance 2.5V", "")]
    [InlineData(
        "--amplitude 100uA --phase 500µs --access-resistance 20kohm --capacitance 0.1uF --compliance 2499mV",
        "compliance"
    )]
    [InlineData("--amplitude 500uA --phase 100us --access-resistance 40kohm --compliance 21V", "")]
    [InlineData("--amplitude 50uA --phase 450us --gap 50us --cff 50.1Hz", "cff")]
    [InlineData("--amplitude 50uA --phase 450us --second-phase 450us --second-amplitude 40uA", "charge-balance net-dc")]
    [InlineData("--amplitude 250uA --phase 450us --profile conservative", "charge-density charge-per-phase current cff")]
    public void A_limit_that_is_given_is_applied_with_no_margin(string flags, string rules)
    {
        var result = Cli($"check --json {Train} {flags}".Split(' '));
        Assert.Equal(rules, string.Join(' ', result.Json.List("violations").Select(v => v.Text("rule"))));
        Assert.Equal(rules == "" ? (0, "true") : (3, "false"), (result.ExitCode, result.Json.Text("approved")));
    }

    [Fact]
    public void A_violation_has_its_value_limit_unit_and_nearest_amplitude()
    {
        var violation = Cli(["check", "--amplitude", "0.4 mA", .. $"--phase 0.5ms --json {Train}".Split(' ')])
            .Json.At("violations.0");
        Near.Equal(0.2e-3 / 5.3093e-4, violation.Number("value"), 1e-4);
        Assert.Equal(
            (0.35, "mC/cm2", 371.6),
            (violation.Number("limit"), violation.Text("unit"), violation.Number("nearest_amplitude_ua"))
        );
    }

    [Theory]
    [InlineData("check --amplitude 50 --phase 1ms --diameter 260um", "--amplitude: '50' has no unit")]
    [InlineData("check --amplitude 50MA --phase 1ms --diameter 260um", "letter case")]
    [InlineData("check --amplitude 50 uA --phase 1ms --diameter 260um", "needs quotes")]
    [InlineData("check --amplitude 50uA --phase 1ms", "--diameter")]
    [InlineData("check --amplitude 50uA --amplitude 60uA --phase 1ms --diameter 260um", "--amplitude")]
    [InlineData("check --amplitud 50uA --phase 1ms --diameter 260um", "did you mean '--amplitude'")]
    [InlineData("check --amplitude 50uA --phase 1ms --diameter 260um --max-shannon-k NaN", "not a finite number")]
    [InlineData(
        "check --amplitude 50uA --phase 1ms --diameter 260um --frequency 600Hz --pulses 2",
        "--frequency: the pulse lasts 2 ms"
    )]
    [InlineData("check", "--amplitude")]
    [InlineData("check nowhere.yaml", "no such file")]
    [InlineData("chekc", "did you mean 'check'")]
    [InlineData("run", "argument")]
    public void Bad_flags_exit_with_2_and_still_print_one_json_object(string command, string cause)
    {
        var result = Cli([.. command.Split(' '), "--json"]);
        Assert.Equal(2, result.ExitCode);
        Assert.Contains(cause, result.Error);
        Assert.Contains(cause, result.Json.Text("error"));
    }

    [Fact]
    public void A_profile_does_not_undo_a_protocols_own_limit()
    {
        string protocol = Write(
            "p.yaml",
            "limits: {max_current: 30 uA}\nsteps: [{stimulus: {electrode: A1, amplitude: 50 uA, phase: 450 us}}]"
        );
        Assert.Equal(30, Cli("check", protocol, "--profile", "horsager-2009", "--json").Json.Number("violations.0.limit"));
    }

    [Fact]
    public void A_protocol_is_checked_whole_and_flags_may_loosen_its_limits()
    {
        var refused = Cli("check", Example("refused.yaml"), "--json", "--out", Out);
        Assert.Equal(
            ["charge-density", "shannon", "water-window", "cff"],
            refused.Json.List("violations").Select(v => v.Text("rule"))
        );
        Assert.Equal(
            0,
            Cli("check", Example("refused.yaml"), "--material", "sirof", "--max-shannon-k", "2.1", "--cff", "20Hz").ExitCode
        );
        Assert.False(Directory.Exists(Out));
    }
}
