using RetinaHil.Firmware.Bridge.Listening;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Firmware.Bridge;

public enum DeliveryOutcome
{
    /// <summary>No fire command was sent.</summary>
    NotFired,

    /// <summary>The device reports that it played every pulse.</summary>
    Completed,

    /// <summary>Ended early.</summary>
    Partial,

    /// <summary>Fired, and its time has run out with the device still answering. The device cannot count its pulses.</summary>
    Unconfirmed,

    /// <summary>A fire command was sent and the device cannot say what became of it. It is never sent again.</summary>
    Unknown,

    /// <summary>Played by its operator, and only listened to.</summary>
    Heard,
}

/// <summary>What became of one program, as far as the device could tell.</summary>
/// <param name="Pulses">Whole pulses on all electrodes; null if unknown.</param>
/// <param name="Trip">Why the interlock tripped, if it did. A stop by the operator is no trip.</param>
public sealed record Delivery(DeliveryOutcome Outcome, long? Pulses, long DroppedCaptures, Trip? Trip)
{
    /// <summary>From a device that reads back levels and no captures.</summary>
    public ImmutableArray<LevelReadings> Levels { get; init; } = [];

    /// <summary>What the scope recorded of a train that its operator played.</summary>
    public HeardTrain? Heard { get; init; }

    /// <summary>What the device could not guarantee in this delivery.</summary>
    public string? Note { get; init; }

    /// <summary>
    /// True if the trip's sole cause was silence or an I/O error on a link, and no device reported anything wrong. Never true
    /// for light that was fired.
    /// </summary>
    public bool OnlyLinkLost { get; init; }
}
