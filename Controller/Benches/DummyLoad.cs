using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Controller.Benches;

/// <summary>
/// A bench whose channels end in components and not in electrodes. It runs bench tests alone, since each of those probes
/// the load before it relies on it.
/// </summary>
internal static class DummyLoad
{
    private const string Source = "the bench declares a dummy load";

    /// <summary>So large a surface and so wide a window that no rule for an electrode binds.</summary>
    private static readonly Material Components = new("dummy load", 1, 1, -1000, 1000, 1, Source);
    private const double DiameterUm = 1e5;

    /// <summary>A capacitor that is shorted out, as a circuit must have one.</summary>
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
    /// A leak or an imbalance harms no resistor, and is what a test is there to measure. The limits on current and voltage
    /// stay, and so does any figure that the bench file gives.
    /// </summary>
    public static SafetyLimits Limits(SafetyLimits limits, Mapping? given)
    {
        Limit Open(string key, Limit usual, double value) => given?[key] is null ? new(value, Source) : usual;
        return limits with
        {
            NetDcNa = Open("max_net_dc", limits.NetDcNa, 100_000),
            TripImbalancePercent = Open("trip_imbalance", limits.TripImbalancePercent, 1e6),
            TripResidualV = Open("trip_residual_voltage", limits.TripResidualV, 1000),
            CffHz = Open("cff", limits.CffHz, 0),
        };
    }
}
