using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;

namespace RetinaHil.HilTests.Safety;

/// <summary>The rules on a sine of 20 µA at 100 Hz, against closed forms. A half cycle carries I / πf = 63.66 nC.</summary>
public class SineRuleTests
{
    private const double HalfCycleNc = 20e3 / (Math.PI * 100);

    private RandlesLoad load = new(10e3, 200, 1e12);
    private Material material = Material.PlatinumGray;
    private long cycles = 50;
    private Polarity first = Polarity.Cathodic;
    private StimulatorCapabilities device = Make.Device with { CurrentStepUa = 0.01 };

    [Fact]
    public void Charge_is_that_of_a_half_cycle_and_current_flows_in_all_but_two_of_64_steps()
    {
        Near.Equal(HalfCycleNc * 1e-6 / (Math.PI * 0.026 * 0.026), Value("charge-density"), 0.002);
        Assert.Equal((0, 20, 100), (Value("charge-balance"), Math.Round(Value("current"), 9), Math.Round(Value("cff"), 9)));
        Assert.Equal(100 * 62 / 64.0, Value("duty"), 0.02);
    }

    /// <summary>From rest, V = IR sin ωt + (I / ωC)(1 − cos ωt). The steps add up to half a step of the second term.</summary>
    [Theory]
    [InlineData(10e3, 200, Polarity.Cathodic)]
    [InlineData(10e3, 200, Polarity.Anodic)]
    [InlineData(100e3, 2000, Polarity.Cathodic)]
    [InlineData(100, 100, Polarity.Cathodic)]
    public void Compliance_counts_that_current_and_charge_peak_at_different_times(double ohm, double nf, Polarity polarity)
    {
        (load, first) = (new(ohm, nf), polarity);
        double swingV = HalfCycleNc / 2 / nf;
        Assert.InRange(Value("compliance") / (swingV + double.Hypot(20e-6 * ohm, swingV)), 0.998, 1.02);
    }

    [Fact]
    public void An_untrimmed_offset_adds_its_drop_to_the_compliance()
    {
        (load, device) = (new(100e3, 1e6, 1), device with { CurrentStepUa = 1 });
        double plainV = Value("compliance");
        device = device with { Calibrations = device.Calibrations.Add(0, new(1, -0.4, default)) };
        Assert.Equal(0.04, Value("compliance") - plainV, 1e-5);
    }

    [Fact]
    public void A_constant_phase_element_keeps_the_sum_of_both_peaks()
    {
        load = new(10e3, 200) { CpeExponent = 0.9999 };
        Assert.InRange(Value("compliance") / (0.2 + HalfCycleNc / 200), 1, 1.03);
    }

    /// <summary>The first half cycle goes to Q/C. The other side gets to half of that, which is less of its limit.</summary>
    [Theory]
    [InlineData(Polarity.Cathodic, -1)]
    [InlineData(Polarity.Anodic, 1)]
    public void The_water_window_is_judged_on_the_side_of_the_first_half_cycle(Polarity polarity, int sign)
    {
        first = polarity;
        Near.Equal(sign * HalfCycleNc / 200, Value("water-window"), 0.002);
    }

    [Fact]
    public void With_a_narrow_window_on_the_other_side_half_of_the_swing_counts_there()
    {
        material = material with { AnodicWindowV = 0.1 };
        Near.Equal(HalfCycleNc / 2 / 200, Value("water-window"), 0.002);
    }

    [Fact]
    public void One_cycle_overshoots_only_by_what_leaks_during_its_63_steps()
    {
        (load, material, cycles) = (new(10e3, 200, 500e3), material with { AnodicWindowV = 0.01 }, 1);
        Near.Equal((1 - Math.Exp(-0.1 * 63 / 64)) * HalfCycleNc / 200, Value("water-window"), 0.005);
    }

    private double Value(string rule)
    {
        var array = new ElectrodeArray("disk", [new Electrode("A1", 0, 0, 520, material, load)]);
        var train = new Train("A1", Pulse.Sine(20, 100, first), Timing.ByCount(100, cycles));
        var program = StimulusCompiler.Compile(new Stimulus(train), array, device).Program;
        var gate = new SafetyGate(LimitProfiles.Default.With("max_duty", 50));
        return gate.Review(program).Findings.Single(finding => finding.Rule == rule).Value;
    }
}
