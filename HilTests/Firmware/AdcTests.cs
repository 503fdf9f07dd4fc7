using RetinaHil.Controller.Benches;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Bridge;
using RetinaHil.HilTests.FalseAlarms;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Firmware;

/// <summary>Measurements and trips on the RP2040's uneven codes. Noise smooths those, so a quiet chip is tried too.</summary>
public sealed class AdcTests : Conformance
{
    private double noiseSteps = FirmwareTarget.NoiseSteps;

    /// <summary>
    /// The wide codes lie near 40 and 120 µA on the fine range, and near 320 and 960 µA on the coarse one. Uncorrected, they take
    /// 1.5 % off a current just beyond them.
    /// </summary>
    [Theory]
    [InlineData(0.5)]
    [InlineData(FirmwareTarget.NoiseSteps)]
    public void Currents_in_and_beyond_the_wide_codes_pass_and_read_true(double noise)
    {
        noiseSteps = noise;
        double[] insideUa = [38.6, 39.2, 40.8, 41.4, 314, 326];
        double[] clearUa = [20, 45, 100, 125, 360, 990];
        var amplitudes = insideUa.Concat(clearUa).Select(ua => FormattableString.Invariant($"{ua} uA"));
        using var target = Open(new Setup(BenchReader.Default.Array));
        using var rig = target.Connect();
        using var runs = new StoredRuns();
        var run = runs.Play(
            "rest: 0 ms\nsteps: [{stimulus: {electrode: B1, phase: 200 us, gap: 60 us, frequency: 1 kHz, pulses: 3}, "
                + $"sweep: {{amplitude: [{string.Join(", ", amplitudes)}]}}}}]",
            rig
        );
        Assert.Empty(run.Steps.SelectMany(MemoryRun.Alarms));
        double[] errors =
        [
            .. run.Steps.Select(step =>
                step.Measurements.Where(m => m.Unit == "uA").Max(m => 100 * Math.Abs((m.Measured ?? 0) / m.Expected - 1))
            ),
        ];
        TestContext.Current.TestOutputHelper!.WriteLine($"Errors in per cent: {string.Join(" ", errors.Select(e => $"{e:F2}"))}");
        Assert.InRange(errors[..insideUa.Length].Max(), 0, 1.3);
        Assert.InRange(errors[insideUa.Length..].Max(), 0, 0.6);
    }

    /// <summary>One phase of such a pulse crosses the codes that are missing at mid-scale, and the other does not.</summary>
    [Theory]
    [InlineData(0.5)]
    [InlineData(FirmwareTarget.NoiseSteps)]
    public void Weak_pulses_raise_no_false_alarm(double noise)
    {
        noiseSteps = noise;
        using var target = Open(new Setup(BenchReader.Default.Array));
        using var rig = target.Connect();
        using var runs = new StoredRuns();
        var run = runs.Play(
            "rest: 0 ms\nsteps: [{stimulus: {phase: 2 ms, gap: 100 us, frequency: 200 Hz, pulses: 8}, "
                + "sweep: {electrode: [A1, B1], amplitude: [0.5 uA, 2 uA, 5 uA]}}]",
            rig
        );
        Assert.Empty(run.Steps.SelectMany(MemoryRun.Alarms));
        Assert.Equal(Verdict.Pass, run.Verdict);
    }

    /// <summary>The ADC never reads 0, so its lowest code cannot be the sign of clipping.</summary>
    [Fact]
    public void A_cathodic_current_beyond_its_range_is_never_taken_for_a_measurement()
    {
        using var target = Open(new Setup(Make.Array, OffsetUa: -200));
        using var rig = target.Connect();
        Assert.Contains("far more current", rig.Play(Approve(rig, Make.Train()), _ => Assert.Fail()).Trip!.Message);
    }

    /// <summary>The electrode would show 75 mV, and the noise peaks at 40.</summary>
    [Fact]
    public void A_short_trips_the_monitor_although_noise_hides_it_in_single_samples()
    {
        using var rig = Device.Connect();
        Device.Break(0, FaultKind.Shorted);
        Assert.Equal("short", rig.Play(Approve(rig, Make.Train(50)), _ => { }).Trip?.Cause);
    }

    private protected override Target Open(Setup setup) => new FirmwareTarget(setup, noiseSteps: noiseSteps);
}
