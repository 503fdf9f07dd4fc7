using RetinaHil.HilTests.Compiler;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;

namespace RetinaHil.HilTests.Safety;

/// <summary>On a device with steps of 0.5 µA, and A1 a disk of 260 µm that takes 185.8 nC.</summary>
public class NearestAmplitudeTests
{
    [Fact]
    public void Only_the_electrodes_that_must_change_are_named_each_at_its_strictest_rule()
    {
        Assert.Empty(Find(1000, 2000, Make.Train(hertz: 1)));
        Assert.Equal([("A1", 185.5)], Find(300, 2000, Make.Train(900, 1000), Make.Train(electrode: "B1")));
    }

    [Theory]
    [InlineData(200.5, 200, 200)]
    [InlineData(900, 100.5, 100.5)]
    [InlineData(700, 31.5, 31.5)]
    [InlineData(100.3, 100.4, 100)]
    [InlineData(50, 0.5, 0.5)]
    public void It_is_the_highest_step_within_the_limit(double askedUa, double limitUa, double nearestUa) =>
        Assert.Equal([("A1", nearestUa)], Find(limitUa, 2000, Make.Train(askedUa, 50)));

    [Fact]
    public void An_electrodes_own_limit_comes_first_and_may_settle_the_sum() =>
        Assert.Equal([("A1", 200)], Find(200, 300, Make.Train(900, 50), Make.Train(100, 50, electrode: "B1")));

    [Fact]
    public void A_sum_lowers_no_blank() =>
        Assert.Equal(
            [("A1", 100), ("B1", 200)],
            Find(1000, 300, Make.Train(200, 50), Make.Train(400, 50, electrode: "B1"), Make.Train(0, 50, electrode: "C1"))
        );

    [Fact]
    public void There_is_none_if_one_step_is_too_much_or_the_pulse_would_lose_its_shape()
    {
        Assert.Empty(Find(0.4, 2000, Make.Train()));
        Assert.Empty(Find(0.5, 2000, Make.Once(Pulse.Biphasic(50, 100, secondPhaseUs: 400))));
    }

    private static IEnumerable<(string, double)> Find(double currentUa, double summedUa, params Train[] trains)
    {
        var gate = new SafetyGate(
            LimitProfiles.Default with
            {
                CurrentUa = new(currentUa, "test"),
                SummedCurrentUa = new(summedUa, "test"),
            }
        );
        return NearestAmplitude
            .Find(gate, new Stimulus(trains), Box.Device.Compile(trains).Program)
            .Select(pair => (pair.Key, Math.Round(pair.Value, 9)))
            .Order();
    }
}
