namespace RetinaHil.Models.Signals;

/// <summary>All that some devices tell: the current at the end of each segment, averaged over a train.</summary>
/// <param name="Channel">The stimulator's output, counted from 0.</param>
/// <param name="CurrentsUa">One current for each segment of the channel's track, anodic positive.</param>
public sealed record LevelReadings(int Channel, ImmutableArray<Reading> CurrentsUa);
