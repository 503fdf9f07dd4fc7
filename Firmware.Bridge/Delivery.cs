using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Firmware.Bridge;

public enum DeliveryOutcome
{
    /// <summary>No fire command was sent.</summary>
    NotFired,

    /// <summary>The device counted every pulse out.</summary>
    Completed,

    /// <summary>Ended early, after a known number of whole pulses.</summary>
    Partial,

    /// <summary>A fire command was sent and the device cannot say what became of it. It is never sent again.</summary>
    Unknown,
}

/// <summary>What became of one program, as far as the device could tell.</summary>
/// <param name="Pulses">Whole pulses on all electrodes; null if unknown.</param>
/// <param name="Trip">Why the interlock tripped, if it did. A stop by the operator is no trip.</param>
public sealed record Delivery(DeliveryOutcome Outcome, long? Pulses, long DroppedCaptures, Trip? Trip);
