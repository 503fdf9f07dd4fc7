using RetinaHil.Models.Signals;

namespace RetinaHil.Firmware.Bridge.Drivers;

/// <summary>What a stimulator says about the program that was last armed.</summary>
/// <param name="IsRunning">True while it may still give a pulse.</param>
/// <param name="Pulses">
/// The whole pulses so far, on all its channels together. Null if the device cannot count, or has no record of the start.
/// </param>
/// <param name="DroppedCaptures">How many captures it took and could not keep.</param>
/// <param name="Fault">The device's own reason for stopping, if it has one. It trips the interlock.</param>
public sealed record DeviceProgress(bool IsRunning, long? Pulses, long DroppedCaptures = 0, string? Fault = null)
{
    /// <summary>Running, but held back until its trigger input rises, which may take any time.</summary>
    public bool IsWaiting { get; init; }

    /// <summary>
    /// What the driver knows where <see cref="Pulses"/> is null: <see cref="DeliveryOutcome.Unconfirmed"/> if the program's time
    /// has run out, or <see cref="DeliveryOutcome.Partial"/> if it was stopped before. Anything else counts as unknown.
    /// </summary>
    public DeliveryOutcome? Uncounted { get; init; }

    /// <summary>
    /// What has been read since the last poll, from a device that gives no captures. A stop's answer gives none.
    /// </summary>
    public ImmutableArray<LevelReadings> Levels { get; init; } = [];

    /// <summary>A channel whose source the device has found at its voltage limit. It trips the interlock.</summary>
    public int? ChannelAtCompliance { get; init; }

    /// <inheritdoc cref="Delivery.Note"/>
    public string? Note { get; init; }
}
