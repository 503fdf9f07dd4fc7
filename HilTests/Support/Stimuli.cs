using CsCheck;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Support;

/// <summary>Random stimuli of every kind, a few tens of milliseconds long.</summary>
internal static class Stimuli
{
    private static readonly Gen<double> Amplitude = Seeded.Log(4, 1500),
        Width = Seeded.Log(25, 1500);

    private static readonly Gen<Pulse> Biphasic =
        from amplitude in Amplitude
        from phase in Width
        from gap in Gen.OneOf(Gen.Const(0.0), Seeded.Log(10, 500))
        from first in Gen.Enum<Polarity>()
        from ratio in Gen.OneOf(Gen.Const(1.0), Seeded.Log(0.5, 4))
        select Pulse.Biphasic(amplitude, phase, gap, first, phase * ratio);

    /// <summary>Any few segments, and a last one that balances them.</summary>
    private static readonly Gen<Pulse> Piecewise =
        from amplitude in Amplitude
        from parts in Gen.Select(Gen.Int[-4, 4], Seeded.Log(25, 400), (size, width) =>
            new PulseSegment(amplitude * size / 4, width)
        ).Array[2, 5]
        from width in Seeded.Log(100, 1000)
        select Pulse.FromSegments([.. parts, new PulseSegment(-parts.Sum(p => p.CurrentUa * p.DurationUs) / width, width)]);

    public static readonly Gen<Pulse> BalancedPulse = Gen.Frequency((3, Biphasic), (1, Piecewise));

    private static readonly Gen<Pulse> Unbalanced = Gen.Select(
        Amplitude,
        Width,
        Seeded.Log(0.5, 0.99),
        (amplitude, phase, share) => Pulse.Biphasic(amplitude, phase, secondAmplitudeUa: amplitude * share)
    );

    public static readonly Gen<Stimulus> Balanced = Of(BalancedPulse),
        Any = Of(Gen.Frequency((12, BalancedPulse), (1, Unbalanced)));

    private static Gen<Stimulus> Of(Gen<Pulse> pulses) =>
        from count in Gen.Int[1, 3]
        from shared in Gen.OneOf(Gen.Const(0.0), Seeded.Log(30, 120))
        from a in TrainOn("A1", pulses, shared)
        from b in TrainOn("B1", pulses, shared)
        from c in TrainOn("C1", pulses, shared)
        select new Stimulus(new[] { a, b, c }.Take(count));

    /// <param name="sharedHz">If not zero, the rate to use where the pulse fits it, so that some trains can take turns.</param>
    private static Gen<Train> TrainOn(string electrode, Gen<Pulse> pulses, double sharedHz) =>
        from pulse in pulses
        from inBurst in Gen.OneOfConst(1, 1, 3)
        from spread in Seeded.Log(1.02, 2)
        from pause in Seeded.Log(1.02, 20)
        from repeats in Gen.Int[1, 5]
        from delay in Gen.Int[0, 6000]
        from ramp in Gen.OneOfConst<Ramp?>(null, null, null, new Ramp(0, 1), new Ramp(1, 0.3))
        let burst = new Burst(inBurst, 1e6 / (pulse.DurationUs * spread + 8))
        let fastest = burst.FrequencyHz / inBurst
        let hertz = sharedHz > 0 && sharedHz < fastest ? sharedHz : Math.Max(Math.Min(30, fastest), fastest / pause)
        select new Train(electrode, pulse, Timing.ByCount(hertz, repeats, burst), delay, repeats > 1 ? ramp : null);
}
