namespace RetinaHil.Models.Signals;

/// <summary>All that some devices tell: the current at the end of each segment, averaged over a train.</summary>
/// <param name="CurrentsUa">Signed, one for each segment of the channel's track.</param>
public sealed record LevelReadings(int Channel, ImmutableArray<Reading> CurrentsUa);
