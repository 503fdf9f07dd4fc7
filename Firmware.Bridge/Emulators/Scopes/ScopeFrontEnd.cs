using MathNet.Numerics.Distributions;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Virtual;

namespace RetinaHil.Firmware.Bridge.Emulators.Scopes;

/// <summary>The volts at each input socket of an emulated scope, with the offset and the noise that such a scope adds.</summary>
internal sealed class ScopeFrontEnd(TappedDevice? stimulator, ImmutableArray<ScopeProbe> probes, int seed)
{
    private const double NoiseV = 0.1e-3;

    private readonly Random random = new(seed);

    public double OffsetDivisions { get; set; } = 0.06;

    public double NoiseDivisions { get; set; } = 0.025;

    /// <summary>What is wired to the inputs that have no probe on the stimulator. These trigger no shot.</summary>
    public Dictionary<int, IAnalogSignal> Signals { get; init; } = [];

    /// <summary>Brings the signals up to the present, and drops what came before a time.</summary>
    public void Advance(double keepFromUs)
    {
        stimulator?.CatchUp();
        foreach (var tap in stimulator?.Taps ?? [])
        {
            tap.Forget(keepFromUs);
        }
    }

    /// <summary>In divisions from the level of no signal.</summary>
    public double[] Sample(int input, double voltsPerDivision, double fromUs, double stepUs, int count)
    {
        var volts = Find(input) is { } wired
            ? wired.Tap.Sample(fromUs, stepUs, count).Select(wired.ToVolts)
            : Signals.GetValueOrDefault(input)?.Sample(fromUs, stepUs, count) ?? new double[count];
        var noise = new double[count];
        Normal.Samples(random, noise, OffsetDivisions, double.Hypot(NoiseDivisions, NoiseV / voltsPerDivision));
        return [.. volts.Select((v, i) => v / voltsPerDivision + noise[i])];
    }

    public double? FirstEdge(int input, double levelV, bool rising, double fromUs, double toUs) =>
        Find(input) is { } wired ? wired.Tap.FirstEdge(fromUs, toUs, signal => (wired.ToVolts(signal) > levelV) == rising) : null;

    private (OutputTap Tap, Func<(double Ua, double V), double> ToVolts)? Find(int number)
    {
        if (probes.FirstOrDefault(p => p.Inputs.Any(input => input.Number == number)) is not { } probe)
        {
            return null;
        }

        var (current, voltage) = (probe.Current, probe.Voltage);
        return (
            stimulator!.Taps[probe.Channel],
            current.Number == number
                ? signal => signal.Ua / current.PerVolt / current.Attenuation
                : signal => (signal.V + signal.Ua * 1e-6 * probe.SeriesOhm) / voltage!.PerVolt / voltage.Attenuation
        );
    }
}
