using RetinaHil.Models.Light;
using RetinaHil.Safety.Light;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;
using static RetinaHil.HilTests.Light.Lamps;

namespace RetinaHil.HilTests.Safety;

public class MeterInBeamTests
{
    private static readonly LightDevice Blue = Projector(450, mirrors: 16);

    [Theory]
    [InlineData(100, true)]
    [InlineData(100.1, false)]
    public void A_meter_is_held_to_the_peak_and_the_flash_rate_alone(double mwMm2, bool isApproved)
    {
        var review = ForMeter().Review(AtCode(mwMm2).On(Blue with { Calibration = null }), default);
        Assert.Equal(["peak-irradiance", "seizure"], review.Findings.Select(finding => finding.Rule));
        Assert.Equal(isApproved, review.Approved is not null);
    }

    [Theory]
    [InlineData(3, true)]
    [InlineData(4, false)]
    public void Flashes_on_a_meter_are_still_counted(int hertz, bool isApproved) =>
        Assert.Equal(
            isApproved,
            ForMeter().Review(Pulsed(new FullField(), 1, 10, hertz, 1).On(Blue), default).Approved is not null
        );

    [Fact]
    public void The_limits_for_tissue_are_lifted_for_a_meter_alone()
    {
        var program = new LightStimulus(new FullField(), 50, 5e6).On(Blue);
        var findings = new LightGate(LimitProfiles.Default, false).Review(program, default).Findings;
        Assert.Contains(findings, finding => finding is { Rule: "mean-irradiance", Status: FindingStatus.Broken });
        Assert.Contains(findings, finding => finding is { Rule: "photochemical", Status: FindingStatus.Broken });
        Assert.Equal(2, ForMeter().Review(program, default).Approved!.Headroom, 1e-9);
    }

    [Fact]
    public void Without_the_operators_word_a_drive_that_no_calibration_chose_is_refused()
    {
        var review = new LightGate(LimitProfiles.Default, false).Review(AtCode(1e-6).On(Blue), default);
        Assert.Equal("calibration", Assert.Single(review.Findings, finding => finding.Status == FindingStatus.Broken).Rule);
    }

    private static LightGate ForMeter() => new(LimitProfiles.Default, false) { OnlyMeterInBeam = true };

    private static LightStimulus AtCode(double mwMm2) => new(new FullField(), mwMm2, 5e6) { Drive = 7 };
}
