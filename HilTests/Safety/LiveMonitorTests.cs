using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.HilTests.Safety;

[Trait("Speed", "Slow")]
public class LiveMonitorTests
{
    [Theory]
    [InlineData(FaultKind.Open, 0, 50, "open")]
    [InlineData(FaultKind.Shorted, 0, 50, "short")]
    [InlineData(FaultKind.ResistanceError, 60, 200, "compliance-hit")]
    [InlineData(FaultKind.PhaseMismatch, 0.06, 50, "imbalance")]
    [InlineData(FaultKind.PhaseMismatch, -0.06, 50, "imbalance")]
    [InlineData(FaultKind.DcLeak, 0.5, 50, "net-dc")]
    [InlineData(FaultKind.DcLeak, -0.5, 50, "net-dc")]
    [InlineData(FaultKind.GainError, 0.05, 400, "over-limit")]
    [InlineData(FaultKind.CapacitanceError, -0.9, 200, "water-window")]
    public void A_fault_in_mid_train_stops_it_within_an_eighth_of_a_second(
        FaultKind kind,
        double size,
        double amplitudeUa,
        string cause
    )
    {
        using var bench = TestBench.With(new VirtualFault(kind, size, After: TimeSpan.FromSeconds(10)));
        var delivery = bench.Play(Make.Approved(Make.Train(amplitudeUa, pulses: 180_000)));
        bench.Idle();
        Assert.Equal((DeliveryOutcome.Partial, cause, "A1"), (delivery.Outcome, delivery.Trip?.Cause, delivery.Trip?.Electrode));
        Assert.InRange(bench.Played.Count, 501, 507);
        Assert.Equal(bench.Played.Count, delivery.Pulses);
        Assert.Equal(InterlockState.Fault, bench.Rig.Interlock.State);
    }

    [Fact]
    public void A_leak_below_one_captures_noise_is_found_over_several()
    {
        using var bench = TestBench.With(new VirtualFault(FaultKind.DcLeak, 0.125));
        Assert.Equal("net-dc", bench.Play(Make.Approved(Make.Train(pulses: 500))).Trip?.Cause);
    }

    [Fact]
    public void An_imbalance_below_one_captures_noise_is_found_over_several()
    {
        using var bench = TestBench.With(new VirtualFault(FaultKind.PhaseMismatch, 0.07));
        Assert.Equal("imbalance", bench.Play(Make.Approved(Make.Train(1, 100, pulses: 2500))).Trip?.Cause);
    }

    [Fact]
    public void A_small_imbalance_on_a_small_capacitance_trips_on_residual_voltage()
    {
        // 4 % of 90 nC is under the imbalance limit, but leaves 0.13 V on 27 nF.
        using var bench = TestBench.With(new(FaultKind.PhaseMismatch, -0.04), new(FaultKind.CapacitanceError, -0.97));
        Assert.Equal("residual-voltage", bench.Play(Make.Approved(Make.Train(200))).Trip?.Cause);
    }

    [Theory]
    [InlineData(FaultKind.PhaseMismatch, 0.04)]
    [InlineData(FaultKind.GainError, 0.2)]
    [InlineData(FaultKind.DcLeak, 0.08)]
    [InlineData(FaultKind.ResistanceError, -0.5)]
    public void A_defect_inside_the_limits_does_not_trip(FaultKind kind, double size)
    {
        using var bench = TestBench.With(new VirtualFault(kind, size));
        Assert.Equal(new Delivery(DeliveryOutcome.Completed, 500, 0, null), bench.Play(Make.Approved(Make.Train(pulses: 500))));
    }

    [Theory]
    [InlineData(1000, 100, 50)]
    [InlineData(412.9, 450, 50)]
    [InlineData(100, 500, 1000)]
    [InlineData(100, 150, 3333)]
    [InlineData(0.1, 450, 50)]
    [InlineData(0, 450, 50)]
    public void A_good_bench_does_not_trip_at_a_limit_or_at_an_extreme(double amplitudeUa, double phaseUs, double hertz)
    {
        using var bench = new TestBench();
        Assert.Null(bench.Play(Make.Approved(Make.Train(amplitudeUa, phaseUs, hertz, (long)(20 * hertz)))).Trip);
        Assert.InRange(bench.Measured.Count, 200, 210);
    }
}
