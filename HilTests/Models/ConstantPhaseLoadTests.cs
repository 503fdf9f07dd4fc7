using System.Globalization;
using RetinaHil.HilTests.Support;
using RetinaHil.HilTests.Yardsticks;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Models;

/// <summary>RETINAHIL_LOADS sets how many random trains are judged.</summary>
public class ConstantPhaseLoadTests
{
    [Theory]
    [InlineData(0.4)]
    [InlineData(0.7)]
    [InlineData(0.9)]
    [InlineData(0.999)]
    public void A_step_of_current_follows_the_power_law(double exponent)
    {
        var circuit = new ConstantPhaseCircuit(1e3, 1e-5, exponent, 1e12);
        var load = RandlesLoad.OfConstantPhase(1e3, 1e-5, exponent, 1e12);
        Near.Equal(1e-5, load.CpeQ, 1e-12);
        Near.Equal(2 / circuit.StepV(10, 200), load.CapacitanceNf, 1e-12);
        for (double us = 1; us <= 1e6; us *= 1.7)
        {
            Near.Equal(circuit.StepV(10, us), new ConstantPhaseState(load).Advance(new(10, us)), 1e-3);
        }
    }

    [Fact]
    public void The_state_follows_a_leak_and_a_short_and_recovers_after_it()
    {
        var circuit = new ConstantPhaseCircuit(2e3, 1e-6, 0.7, 10e3);
        double?[] ua = [.. Repeat(-50, 500), .. Repeat(null, 500), .. Repeat(0, 500)];
        double[] volts = circuit.InterfaceV(ua, 1);
        var state = new ConstantPhaseState(RandlesLoad.OfConstantPhase(2e3, 1e-6, 0.7, 10e3));
        Near.Equal(volts[499], state.Advance(new(-50, 500)), 0.005);
        Near.Equal(volts[999], state.Discharge(500), 0.005);
        Near.Equal(volts[1499], state.Advance(new(0, 500)), 0.005);
    }

    [Fact]
    public void One_potential_cannot_stand_for_the_state() =>
        Assert.Throws<InvalidOperationException>(() => RandlesLoad.OfConstantPhase(1e3, 1e-6, 0.7).Advance(0, new(1, 1)));

    [Fact]
    [Trait("Speed", "Slow")]
    public void No_train_goes_beyond_its_bounds()
    {
        int count = int.Parse(Environment.GetEnvironmentVariable("RETINAHIL_LOADS") ?? "60", CultureInfo.InvariantCulture);
        var shares = Enumerable
            .Range(0, count)
            .Select(seed => (Share: ShareOfBound(new Random(seed)), Seed: seed))
            .Order()
            .ToArray();
        TestContext.Current.TestOutputHelper!.WriteLine($"least {shares[0]}, median {shares[count / 2]}, most {shares[^1]}");
        Assert.InRange(shares[^1].Share, 0.97, 1);
        Assert.InRange(shares[count / 2].Share, 0.9, 1);
    }

    private static IEnumerable<double?> Repeat(double? ua, int steps) => Enumerable.Repeat(ua, steps);

    /// <summary>A random train, perhaps with bursts, a ramp, and a short that begins and ends anywhere in each pause.</summary>
    private static double ShareOfBound(Random random)
    {
        const double StepUs = 20;
        double Log(double low, double high) => low * Math.Pow(high / low, random.NextDouble());
        double exponent = 0.4 + 0.6 * random.NextDouble();
        var circuit = new ConstantPhaseCircuit(
            Log(100, 1e5),
            ConstantPhaseCircuit.QOf(Log(5, 500), exponent),
            exponent,
            Log(2e4, 1e9)
        );
        int phase = random.Next(4, 12),
            ratio = random.Next(1, 4),
            gap = random.Next(2) * random.Next(1, 12);
        (double Ua, int Steps)[] segments = random.Next(3) switch
        {
            0 => [(-12, phase), (0, gap), (12.0 / ratio, phase * ratio)],
            1 => [(12.0 / ratio, phase * ratio), (0, gap), (-12, phase)],
            _ => [(6, phase), (-12, phase), (0, gap), (6, phase)],
        };
        int length = segments.Sum(s => s.Steps),
            burst = random.Next(2) == 0 ? 1 : random.Next(2, 30),
            within = (int)Log(1, 2 * length) - 1,
            after = (int)Log(1, 10 * length) - 1,
            lead = random.Next(2) * random.Next(length),
            tail = random.Next(2) * random.Next(length);
        var (shorts, ramp) = (random.Next(4) > 0, random.Next(4));
        var ua = new List<double?>();
        for (int k = 1; ua.Count < 3000; k++)
        {
            double level = ramp switch
            {
                0 => Math.Min(1, ua.Count / 2500.0),
                1 => 1 - ua.Count / 3000.0,
                _ => 1,
            };
            int pause = k % burst == 0 ? after : within;
            ua.AddRange(segments.SelectMany(s => Repeat(level * s.Ua, s.Steps)));
            ua.AddRange(Enumerable.Range(0, pause).Select(i => shorts && i >= tail && i < pause - lead ? (double?)null : 0));
        }

        double[] volts = circuit.InterfaceV(ua, StepUs);
        var pulse = Pulse.FromSegments(segments.Where(s => s.Steps > 0).Select(s => new PulseSegment(s.Ua, s.Steps * StepUs)));
        var bound = RandlesLoad
            .OfConstantPhase(circuit.AccessOhm, circuit.Q, exponent, circuit.TransferOhm)
            .PolarizeTrain(pulse, (length + after) * StepUs, burst, (length + within) * StepUs);
        return Math.Max(volts.Min() / bound.LowestV, volts.Max() / bound.HighestV);
    }
}
