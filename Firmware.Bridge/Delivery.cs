using RetinaHil.Firmware.Bridge.Listening;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Firmware.Bridge;

/// <summary>How much of a program was played, as far as is known.</summary>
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
/// <param name="Outcome">Whether it was fired, and whether it played to its end.</param>
/// <param name="Pulses">
/// The whole pulses on all electrodes together, or for light the flashes that began. Null if unknown.
/// </param>
/// <param name="DroppedCaptures">
/// How many captures the device took and could not keep. Their pulses were played, but not measured.
/// </param>
/// <param name="Trip">Why the interlock tripped, if it did. A stop by the operator is no trip.</param>
public sealed record Delivery(DeliveryOutcome Outcome, long? Pulses, long DroppedCaptures, Trip? Trip)
{
    /// <summary>The readings of a device that reads back levels and no captures. Empty for any other.</summary>
    public ImmutableArray<LevelReadings> Levels { get; init; } = [];

    /// <summary>
    /// What the scope recorded of a train that its operator played. Null for a commanded stimulator, or if no train came.
    /// </summary>
    public HeardTrain? Heard { get; init; }

    /// <summary>What the device could not guarantee in this delivery. Null if there is nothing to say.</summary>
    public string? Note { get; init; }

    /// <summary>
    /// True if the trip's sole cause was silence or an I/O error on a link, and no device reported anything wrong. Never true
    /// for light that was fired.
    /// </summary>
    public bool OnlyLinkLost { get; init; }
}
