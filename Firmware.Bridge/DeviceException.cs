using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Firmware.Bridge;

/// <summary>A device did not answer, answered nonsense, or refused.</summary>
public sealed class DeviceException(string message, Exception? cause = null) : IOException(message, cause)
{
    /// <summary>True if connecting again would not make the device safe: someone has to attend to it first.</summary>
    internal bool NeedsOperator { get; init; }

    /// <summary>Set if a scope works, and what it saw at an electrode is the failure.</summary>
    internal Trip? Trip { get; private init; }

    internal static DeviceException Seen(string cause, string electrode, FormattableString what, string advice = "")
    {
        string message = $"{electrode}: {Invariant(what)}{advice}";
        return new(message) { Trip = new Trip(cause, electrode, message) };
    }
}
