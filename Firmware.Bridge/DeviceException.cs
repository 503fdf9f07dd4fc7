using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Firmware.Bridge;

/// <summary>A device did not answer, answered nonsense, or refused.</summary>
public sealed class DeviceException(string message, Exception? cause = null) : IOException(message, cause)
{
    /// <summary>True if connecting again would not make the device safe: someone has to attend to it first.</summary>
    internal bool NeedsOperator { get; init; }

    /// <summary>True only for silence, an I/O error or a missing device. Never for anything that a device said.</summary>
    internal bool IsLinkLost { get; private init; }

    /// <summary>Set if a scope works, and what it saw at an electrode is the failure.</summary>
    internal Trip? Trip { get; private init; }

    internal static DeviceException LinkLost(string message, Exception? cause = null) =>
        new(message, cause) { IsLinkLost = true };

    /// <summary>For a wait that ran out. It is a lost link only if nothing came at all.</summary>
    internal static DeviceException Unanswered(string message, bool silent) => new(message) { IsLinkLost = silent };

    /// <summary>Of two failures, the one to throw. A lost link must not hide what the device reported.</summary>
    internal static DeviceException Worse(DeviceException? earlier, DeviceException later) =>
        earlier is null || (earlier.IsLinkLost && !later.IsLinkLost) || later.NeedsOperator ? later : earlier;

    internal static DeviceException Seen(string cause, string electrode, FormattableString what, string advice = "")
    {
        string message = $"{electrode}: {Invariant(what)}{advice}";
        return new(message) { Trip = new Trip(cause, electrode, message) };
    }
}
