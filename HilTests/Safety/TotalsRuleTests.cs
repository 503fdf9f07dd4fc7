using RetinaHil.HilTests.Compiler;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.HilTests.Safety;

/// <summary>Duty and an electrode's totals. The usual train is 25 pulses of 50 µA and 450 µs at 50 Hz: 562.5 nC in all.</summary>
public class TotalsRuleTests
{
    private static SafetyLimits Limited =>
        LimitProfiles.Default.With("max_duty", 4.5).With("max_total_charge", 1).With("max_total_pulses", 100);

    [Fact]
    public void No_profile_sets_them() =>
        Assert.All(LimitProfiles.All, limits => Assert.Empty(Findings(Make.Train(), new(1L << 40, 1e12), limits)));

    [Fact]
    public void The_totals_are_the_earlier_ones_and_the_programs_own() =>
        Assert.Equal(
            [("duty", 4.5, 4.5, "%", false), ("total-charge", 1, 1, "uC", false), ("total-pulses", 100, 100, "", false)],
            Findings(Make.Train(gapUs: 500), new(75, 0.4375))
                .Where(finding => finding.Status == FindingStatus.Within)
                .Select(f => (f.Rule, Math.Round(f.Value, 9), f.Limit, f.Unit, f.FollowsAmplitude))
        );

    [Theory]
    [InlineData(450, 76, 0, "total-pulses")]
    [InlineData(450, 0, 0.4376, "total-charge")]
    [InlineData(452, 0, 0, "duty")]
    public void One_step_beyond_each_is_refused(double phaseUs, long pulses, double chargeUc, string rule) =>
        Assert.Equal(
            rule,
            Findings(Make.Train(phaseUs: phaseUs), new(pulses, chargeUc)).Single(f => f.Status == FindingStatus.Broken).Rule
        );

    [Fact]
    public void Another_electrodes_totals_do_not_count() =>
        Assert.Equal(25, Findings(Make.Train(electrode: "B1"), new(99, 0)).Single(f => f.Rule == "total-pulses").Value);

    [Fact]
    public void Duty_spreads_the_pauses_between_bursts_and_a_lone_pulse_has_none()
    {
        var pulse = Pulse.Biphasic(50, 100);
        double? Duty(Timing timing) => Findings(new("A1", pulse, timing), default).SingleOrDefault(f => f.Rule == "duty")?.Value;
        Assert.Equal(100 * 3 * 200 / 20_000.0, Duty(Timing.ByCount(50, 4, new Burst(3, 1000)))!.Value, 9);
        Assert.Equal(100 * 200 / 1000.0, Duty(Timing.ByCount(50, 1, new Burst(3, 1000)))!.Value, 9);
        Assert.Null(Duty(Timing.Once()));
    }

    [Fact]
    public void A_ramp_adds_what_its_pulses_carry_and_a_triphasic_pulse_the_charge_of_one_polarity()
    {
        ElectrodeTotals Of(Train train, long pulses) =>
            ElectrodeTotals.Of(Box.Device.Compile(train).Program.Tracks[0], Box.Device, pulses);

        // 20, 40, 60, 80 and 100 µA for 500 µs.
        var ramp = new Train("A1", Pulse.Biphasic(100, 500), Timing.ByCount(50, 5), 0, new Ramp(0.2, 1));
        Assert.Equal((5, 0.15), (Of(ramp, 5).Pulses, Math.Round(Of(ramp, 5).ChargeUc, 9)));
        Assert.Equal((2, 0.03), (Of(ramp, 2).Pulses, Math.Round(Of(ramp, 2).ChargeUc, 9)));
        Assert.Equal(default, Of(ramp, 0));
        Assert.Equal(0.02, Of(Make.Once(Make.Segments((-50, 200), (100, 200), (-50, 200))), 1).ChargeUc, 9);
        Assert.Equal(default, Of(Make.Train(amplitudeUa: 0), 25));
    }

    private static Finding[] Findings(Train train, ElectrodeTotals earlier, SafetyLimits? limits = null) =>
        [
            .. new SafetyGate(limits ?? Limited)
            {
                Totals = ImmutableDictionary<string, ElectrodeTotals>.Empty.Add("A1", earlier),
            }
                .Review(Box.Device.Compile(train).Program)
                .Findings.Where(finding => finding.Rule is "duty" or "total-charge" or "total-pulses"),
        ];
}
