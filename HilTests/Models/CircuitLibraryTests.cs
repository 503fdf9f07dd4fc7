using System.Numerics;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Models;

public class CircuitLibraryTests
{
    private static readonly ImpedancePoint[] Spectrum =
    [
        .. Enumerable.Range(0, 6).Select(i => new ImpedancePoint(Math.Pow(10, i), new Complex(1000, -1e6 / Math.Pow(10, i)))),
    ];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_transient_gives_the_closed_form_from_its_current_or_from_its_pulse(bool fromPulse)
    {
        // The first phase is in two pieces, with no edge between them.
        var pulse = Pulse.FromSegments([new(-50, 150), new(-50, 250), new(50, 400)]);
        var fit = TransientFit.Of(fromPulse ? Record(100) with { CurrentsUa = null, Pulse = pulse } : Record(100));

        Assert.Equal(2000, fit.AccessOhm.Value!.Value, 30.0);
        Assert.Equal(100, fit.CapacitanceNf.Value!.Value, 1.0);
        Assert.Equal(0.1, fit.AccessVoltageV, 0.002);
        Assert.Equal(0.3 - 0.2, fit.EmcV, 0.002);
        Assert.Equal(0.3, fit.EmaV, 0.002);
        Assert.Null(fit.TransferOhm!.Value);
        Assert.Equal(fromPulse ? ["The current was not measured"] : [], fit.Warnings.Select(text => text.Split('.')[0]));
    }

    [Fact]
    public void A_doubtful_transient_says_why()
    {
        var good = Record(100);
        static void Warns(string words, TransientSamples samples) =>
            Assert.Contains(TransientFit.Of(samples).Warnings, text => text.Contains(words, StringComparison.Ordinal));

        Warns("plain resistor", Record(double.PositiveInfinity));
        Warns("too far apart", Record(2));
        Warns("reversed", good with { CurrentsUa = [.. good.CurrentsUa!.Select(ua => -ua)] });
        Warns("does not step", good with { CurrentsUa = null, Pulse = Pulse.Biphasic(50, 300) });
        Warns("misses the data", good with { VoltagesV = [.. good.VoltagesV.Select((v, i) => v + 0.2 * Math.Sin(i / 20.0))] });
    }

    [Fact]
    public void A_bad_transient_is_refused_with_its_cause()
    {
        var good = Record(100);
        static void Refuses(string cause, TransientSamples samples) => Refused.Naming(cause, () => TransientFit.Of(samples));

        Refuses("SampleUs", good with { SampleUs = -1 });
        Refuses("no samples", good with { VoltagesV = [] });
        Refuses("sample 1 is not a finite", good with { CurrentsUa = [0, double.NaN] });
        Refuses("CurrentsUa has 2 samples", good with { CurrentsUa = [0, 1] });
        Refuses("either", good with { CurrentsUa = null });
        Refuses("either", good with { Pulse = Pulse.Biphasic(50, 400) });
        Refuses("no pulse", good with { CurrentsUa = new double[600] });
        Refuses("no pulse", good with { CurrentsUa = [0, 1, 0], VoltagesV = [0, 1, 0] });
        Refuses("shorter than the pulse", good with { CurrentsUa = null, Pulse = Pulse.Biphasic(50, 4000) });
        Refuses("PeakUa", good with { CurrentsUa = null, Pulse = Pulse.Biphasic(0, 400) });
        Assert.Throws<OperationCanceledException>(() => TransientFit.Of(good, new CancellationToken(canceled: true)));
    }

    [Fact]
    public void A_spectrum_that_no_such_circuit_has_gets_a_warning()
    {
        var zigzag = Spectrum.Select((point, i) => point with { Ohm = point.Ohm * (1 + i % 2) });

        Assert.Contains("misses the data", SpectrumFit.Of(zigzag).Warnings[0], StringComparison.Ordinal);
    }

    [Fact]
    public void A_bad_spectrum_is_refused_with_its_cause()
    {
        Refused.Naming("there are 0", () => SpectrumFit.Of([]));
        Refused.Naming("there are 4", () => SpectrumFit.Of([.. Spectrum[..4], Spectrum[0]]));
        Refused.Naming("points[6].FrequencyHz", () => SpectrumFit.Of([.. Spectrum, new(-1, 5)]));
        Refused.Naming("points[6].Ohm", () => SpectrumFit.Of([.. Spectrum, new(1, new Complex(5, double.NaN))]));
        Refused.Naming("positive", () => SpectrumFit.Of(Spectrum.Select(p => p with { Ohm = Complex.Conjugate(p.Ohm) })));
        Refused.Naming("frequencyHz", () => SpectrumFit.Of(Spectrum).OhmAt(0));
        Assert.Throws<OperationCanceledException>(() => SpectrumFit.Of(Spectrum, new CancellationToken(canceled: true)));
    }

    /// <summary>V = 0.3 V + I × 2 kΩ + Q / C, for 400 µs of −50 µA and 400 µs of 50 µA, with 0.1 mV of noise.</summary>
    private static TransientSamples Record(double capacitanceNf)
    {
        var random = new Random(1);
        double[] currentsUa =
        [
            .. new double[100],
            .. Enumerable.Repeat(-50.0, 200),
            .. Enumerable.Repeat(50.0, 200),
            .. new double[100],
        ];
        double ChargeNc(int i) => (currentsUa[..i].Sum() + currentsUa[i] / 2) * 2e-3;
        return new()
        {
            SampleUs = 2,
            CurrentsUa = currentsUa,
            VoltagesV =
            [
                .. currentsUa.Select((ua, i) => 0.3 + ua * 2e-3 + ChargeNc(i) / capacitanceNf + 1e-4 * random.NextDouble()),
            ],
        };
    }
}
