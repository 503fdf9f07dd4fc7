using System.Reflection;
using RetinaHil.HilTests.Compiler;
using RetinaHil.HilTests.Light;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Light;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Monitoring;
using RetinaHil.Safety.Rules;

namespace RetinaHil.HilTests.Safety;

/// <summary>
/// Every rule is either seen to trip the monitor here, or says why it does not. Unless a case says otherwise, 100 µA flows for
/// 500 µs into a 520 µm disk of 10 kΩ and 100 nF: 50 nC, 0.0235 mC/cm², k = 0.071 and 1.5 V.
/// </summary>
public partial class RuleMonitoringTests
{
    private static SafetyLimits Usual => LimitProfiles.Default;

    /// <summary>
    /// Each case runs within a tenth of one rule's limit, and takes the gain of the device. They come from every property named
    /// <c>…RuleCases</c>, so a new rule's case can stand beside its other tests, in another part of this class.
    /// </summary>
    private static Dictionary<string, Func<double, Trip?>> Cases =>
        typeof(RuleMonitoringTests)
            .GetProperties(BindingFlags.Static | BindingFlags.NonPublic)
            .Where(property => property.Name.EndsWith("RuleCases", StringComparison.Ordinal))
            .SelectMany(property => (Dictionary<string, Func<double, Trip?>>)property.GetValue(null)!)
            .ToDictionary();

    internal static Dictionary<string, Func<double, Trip?>> CurrentRuleCases =>
        new()
        {
            ["charge-density"] = gain => Current(Usual with { ChargeDensityMcPerCm2 = Set(0.025) }, gain),
            ["shannon"] = gain => Current(Usual with { ShannonK = Set(0.1) }, gain),
            ["charge-per-phase"] = gain =>
                Current(Usual with { MicroelectrodeDiameterUm = Set(600), MicroelectrodeChargeNc = Set(52) }, gain),
            ["charge-balance"] = gain => Current(Usual, 1, seen => seen with { NetChargeNc = new(50 * (gain - 1), 0) }),
            ["net-dc"] = gain => Current(Usual, 1, seen => seen with { BaselineUa = new(0.095 * gain, 0) }),
            ["current"] = gain => Current(Usual with { CurrentUa = Set(105) }, gain),
            ["compliance"] = gain => Current(Usual with { VoltageV = Set(1.6) }, gain),
            ["water-window"] = gain =>
                Current(Usual, 1, seen =>
                    seen with
                    {
                        Transient = new(new(1e4, 0), default, new(-0.58 * gain, 0), default, default),
                    }
                ),
            ["summed-current"] = gain => Current(Usual with { SummedCurrentUa = Set(210) }, gain, electrodes: 2),
            ["probe-charge"] = gain =>
                Current(Usual, 1, seen => seen with { ChargePerPhaseNc = new(2.9 * gain, 0) }, isProbe: true),
        };

    internal static Dictionary<string, Func<double, Trip?>> LightRuleCases =>
        new()
        {
            ["light peak-irradiance"] = gain => Light(Usual with { IrradianceMwMm2 = Set(10.5) }, gain, 880, 10, 1, 50, 0.1),
            ["light mean-irradiance"] = gain => Light(Usual with { MeanIrradianceMwMm2 = Set(0.52) }, gain, 880, 10, 1, 50, 1),

            // By safety.md's table: 4.66 mW/mm² in the long term, and 262 for one pulse of 1 ms, over the fourth root of 10,000.
            ["light thermal"] = gain => Light(Usual, gain, 880, 4.5, 1000, 1, 10_000),
            ["light thermal-pulses"] = gain => Light(Usual, gain, 880, 25, 1, 100, 100),

            // 2.45 J/cm² at 450 nm.
            ["light photochemical"] = gain => Light(Usual, gain, 450, 0.235, 1000, 1, 100),
            ["light charge-density"] = gain =>
                Light(Usual with { PixelChargeDensityMcPerCm2 = Set(1.05 * PixelDensity()) }, gain, 880, 2, 4, 50, 0.1, Pixel),
        };

    private static PixelCircuit Pixel => PixelArray.Prima.Circuit;

    [Fact]
    public void Every_rule_is_listed() =>
        Assert.Equal(
            typeof(SafetyRule)
                .Assembly.GetTypes()
                .Where(type => type.IsSubclassOf(typeof(SafetyRule)) && !type.IsAbstract)
                .ToHashSet(),
            SafetyRule.All.Select(rule => rule.GetType()).ToHashSet()
        );

    /// <summary>The gates apply every rule of these two kinds. A rule of another kind needs a call of its own.</summary>
    [Fact]
    public void Every_rule_but_the_summed_current_is_of_a_kind_that_a_gate_applies()
    {
        static bool IsApplied(Type? type) =>
            type is not null && (type.Name is "ElectrodeRule" or "LightRule" || IsApplied(type.BaseType));
        Assert.Equal(["summed-current"], SafetyRule.All.Where(rule => !IsApplied(rule.GetType())).Select(rule => rule.Name));
    }

    [Fact]
    public void Every_rule_has_a_case_here_or_a_reason_for_having_none()
    {
        var exempt = SafetyRule.All.ToLookup(rule => ExemptionOf(rule) is not null);
        Assert.Equal(Cases.Keys.Order(), exempt[false].Select(KeyOf).Order());
        Assert.All(exempt[true], rule =>
            Assert.True(FlickerWaiver.IsReason(ExemptionOf(rule)!) && TripCauseOf(rule) is null)
        );
    }

    [Fact]
    public void A_tenth_too_much_trips_each_monitored_rule_and_the_approved_output_does_not() =>
        Assert.All(SafetyRule.All.Where(rule => ExemptionOf(rule) is null), rule =>
        {
            Assert.Null(Cases[KeyOf(rule)](1));
            Assert.Equal(TripCauseOf(rule)!, Cases[KeyOf(rule)](1.1)?.Cause);
        });

    [Fact]
    public void The_summed_current_trips_above_its_limit_and_only_where_pulses_coincide()
    {
        var limits = Usual with { SummedCurrentUa = Set(200) };
        Assert.Null(Current(limits, 1, electrodes: 2));
        Assert.Null(Current(limits, 1.05, seen => seen with { PeakUa = new(105, 0, 5) }, electrodes: 2));
        Assert.Null(Current(limits, 1.05, electrodes: 2, delayUs: 2000));
        Assert.Equal(
            new Trip("over-limit", "A1", "the pulses that came out are at 105.0 % of the summed-current limit"),
            Current(limits, 1.05, electrodes: 2)
        );
    }

    [Fact]
    public void Levels_alone_show_it_too()
    {
        var monitor = Monitor(Usual with { SummedCurrentUa = Set(200) }, Pulse.Biphasic(100, 500), 2, 0, isProbe: false);
        Assert.Null(monitor.Inspect(new LevelReadings(0, [new(-101, 0), new(100, 0)])));
        Assert.Contains(
            "100.5 % of the summed-current",
            monitor.Inspect(new LevelReadings(1, [new(-100, 0), new(100, 0)]))!.Message
        );
    }

    [Fact]
    public void An_electrodes_own_fault_is_named_before_the_sum()
    {
        var limits = Usual with { SummedCurrentUa = Set(200) };
        PulseMeasurement Leaking(PulseMeasurement seen) => seen with { BaselineUa = new(seen.Capture.Channel, 0) };
        Assert.Equal("net-dc", Current(limits, 1.05, Leaking, electrodes: 2)!.Cause);

        var monitor = Monitor(limits, Pulse.Biphasic(100, 500), 2, 0, isProbe: false);
        monitor.Inspect(new LevelReadings(0, [new(-100, 0), new(100, 0)]));
        Assert.Equal("imbalance", monitor.Inspect(new LevelReadings(1, [new(-120, 0), new(100, 0)]))!.Cause);
    }

    [Fact]
    public void A_name_finds_the_rule_for_its_subject()
    {
        Assert.False(SafetyRule.Find("charge-density", "A1")!.IsForLight);
        Assert.True(SafetyRule.Find("charge-density", "light")!.IsForLight);
        Assert.Equal("current", SafetyRule.Find("current", "light")!.Name);
        Assert.Null(SafetyRule.Find("from a later release", "A1"));
    }

    [Fact]
    public void Only_the_flicker_floor_can_be_waived_and_only_probes_have_the_probe_rules()
    {
        Assert.Equal(["cff", "light cff"], SafetyRule.All.Where(rule => rule.IsFlickerFloor).Select(KeyOf));
        Assert.Equal(
            ["probe-charge", "probe-current", "probe-pulses"],
            SafetyRule.All.Where(rule => rule.IsForProbes).Select(KeyOf)
        );
    }

    [Theory]
    [InlineData("charge-balance", "charge balance", "give both polarities the same charge")]
    [InlineData("net-dc", "net DC", "the same charge")]
    [InlineData("shannon", "Shannon k", null)]
    [InlineData("cff", "flicker (CFF floor)", "(waive_cff)")]
    [InlineData("duty", "duty", "lower the rate")]
    [InlineData("total-pulses", "total pulses", "(reset-totals)")]
    [InlineData("light cff", "flicker (CFF floor)", "(waive_cff)")]
    [InlineData("light calibration", "calibration", "power meter")]
    [InlineData("light peak-irradiance", "peak irradiance", "Lower the irradiance.")]
    [InlineData("light mean-irradiance", "mean irradiance", "Earlier steps count too")]
    [InlineData(
        "light thermal",
        "thermal",
        "runs count too. Lower the irradiance, the pulse width or the duration, wait, or reset"
    )]
    [InlineData("light charge-density", "charge density", "to discharge")]
    [InlineData("light seizure", "visible flash rate", "60 Hz or more")]
    public void A_rule_has_a_title_and_says_what_to_change(string key, string title, string? remedy)
    {
        var rule = SafetyRule.All.Single(one => KeyOf(one) == key);
        Assert.Equal((title, remedy is null), (rule.Title, rule.Remedy is null));
        Assert.Contains(remedy ?? "", rule.Remedy ?? "");
    }

    private static string KeyOf(SafetyRule rule) => rule.IsForLight ? $"light {rule.Name}" : rule.Name;

    private static string? ExemptionOf(SafetyRule rule) => (string?)Member(Member(rule, "Monitoring")!, "Exemption");

    private static string? TripCauseOf(SafetyRule rule) => (string?)Member(Member(rule, "Monitoring")!, "TripCause");

    /// <summary>Safety shows its internals to no other assembly, so that none can make an approval.</summary>
    private static object? Member(object owner, string name) =>
        owner.GetType().GetProperty(name, BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic)!.GetValue(owner);

    private static Limit Set(double value) => new(value, "test");

    private static LiveMonitor Monitor(SafetyLimits limits, Pulse pulse, int electrodes, double delayUs, bool isProbe)
    {
        string[] names = [.. Enumerable.Range(1, electrodes).Select(i => $"A{i}")];
        var array = new ElectrodeArray(
            "test",
            names.Select(name => new Electrode(name, 0, 0, 520, Material.PlatinumGray, new(10e3, 100)))
        );
        var trains = names.Select((name, i) => new Train(name, pulse, Timing.ByCount(100, 4), i * delayUs));
        var program = StimulusCompiler.Compile(new Stimulus([.. trains]), array, Box.Device).Program;
        var gate = new SafetyGate(limits);
        return new((isProbe ? gate.ReviewProbe(program) : gate.Review(program)).Approved!);
    }

    private static Trip? Current(
        SafetyLimits limits,
        double gain,
        Func<PulseMeasurement, PulseMeasurement>? change = null,
        int electrodes = 1,
        double delayUs = 0,
        bool isProbe = false
    )
    {
        var pulse = isProbe ? Pulse.Biphasic(10, 200) : Pulse.Biphasic(100, 500);
        var monitor = Monitor(limits, pulse, electrodes, delayUs, isProbe);
        var chargeNc = new Reading(gain * pulse.ChargePerPhaseNc, 0);
        PulseMeasurement Seen(int channel) =>
            new(
                new Capture(channel, 0, 0, 10, 0, [.. new short[120]], 1, [0], 1),
                pulse,
                [.. PulsePhase.Of(pulse).Select(phase => new PhaseMeasurement(phase, [], null, null, chargeNc))],
                default,
                new(gain * pulse.PeakUa, 0),
                chargeNc,
                null,
                new(gain * 1.5, 0),
                null
            );
        return Enumerable
            .Range(0, electrodes)
            .Select(channel => monitor.Inspect(change?.Invoke(Seen(channel)) ?? Seen(channel)))
            .ToArray()
            .FirstOrDefault(trip => trip is not null);
    }

    private static LightProgram Program(double nm, double level, double ms, double hertz, double seconds) =>
        Lamps.Pulsed(new FullField(), level, ms, hertz, seconds).On(Lamps.Projector(nm, 2, 1000));

    private static double PixelDensity() =>
        new LightGate(Usual, true, Pixel)
            .Review(Program(880, 2, 4, 50, 0.1), default)
            .Findings.Single(finding => finding.Rule == "charge-density")
            .Value;

    private static Trip? Light(
        SafetyLimits limits,
        double gain,
        double nm,
        double level,
        double ms,
        double hertz,
        double seconds,
        PixelCircuit? pixel = null
    )
    {
        var approved = new LightGate(limits, false, pixel).Review(Program(nm, level, ms, hertz, seconds), default).Approved!;
        return LightMonitor.Inspect(
            approved,
            new LightReading(new LightCapture(0, 0, 1, 0, []), new(gain * level, 0), null, null, null)
        );
    }
}
