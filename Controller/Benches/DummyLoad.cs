using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Controller.Benches;

/// <summary>
/// A bench with resistors and capacitors instead of electrodes. It runs only bench tests, because each bench test measures the
/// load before relying on it.
/// </summary>
internal static class DummyLoad
{
    private const string Source = "the bench declares a dummy load";

    /// <summary>The area and the water window are so large that no electrode rule limits the stimulus.</summary>
    private static readonly Material Components = new(ElectrodeRecord.DummyMaterial, 1, 1, -1000, 1000, 1, Source);
    private const double DiameterUm = 1e5;

    /// <summary>The load model always has a capacitor. A plain resistor gets this very large one, shorted out.</summary>
    private const double NoCapacitorNf = 1e9;

    public static bool Is(ElectrodeArray array) => ReferenceEquals(array.Electrodes[0].Material, Components);

    public static bool HasCapacitor(Electrode electrode) => electrode.Load.CapacitanceNf < NoCapacitorNf;

    public static ElectrodeArray Read(Node node)
    {
        var keys = node.Keys("type", "name", "channels", "resistance", "capacitance");
        double ohm = keys.Required("resistance").Within(Dimension.Resistance, 10, 1e7, "10 ohm to 10 Mohm");
        var load = keys["capacitance"] is { } capacitance
            ? new RandlesLoad(ohm, capacitance.Within(Dimension.Capacitance, 0.1, 1e6, "100 pF to 1 mF"), 1e10)
            : new RandlesLoad(ohm, NoCapacitorNf, 1e-3);
        return new ElectrodeArray(
            keys["name"]?.Text() ?? "dummy load",
            Enumerable
                .Range(1, keys["channels"]?.Count(1, VirtualStimulatorOptions.Channels) ?? 1)
                .Select(channel => new Electrode($"CH{channel}", 0, 0, DiameterUm, Components, load))
        );
    }

    /// <summary>
    /// Relaxes the limits on leakage, imbalance, residual voltage and flicker. These cannot harm a resistor, and a test must be
    /// able to measure a leak or an imbalance. The current and voltage limits stay, as does any limit that the bench file sets.
    /// </summary>
    public static SafetyLimits Limits(SafetyLimits limits, Mapping? given)
    {
        Limit Relax(string key, Limit usual, double value) => given?[key] is null ? new(value, Source) : usual;
        return limits with
        {
            NetDcNa = Relax("max_net_dc", limits.NetDcNa, 100_000),
            TripImbalancePercent = Relax("trip_imbalance", limits.TripImbalancePercent, 1e6),
            TripResidualV = Relax("trip_residual_voltage", limits.TripResidualV, 1000),
            CffHz = Relax("cff", limits.CffHz, 0),
        };
    }
}
