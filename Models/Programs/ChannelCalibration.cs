namespace RetinaHil.Models.Programs;

/// <summary>What a channel really gives: <c>Gain</c> times the nominal current, plus <c>OffsetUa</c>.</summary>
/// <param name="Gain">The real current over the nominal one. It is 1 for a perfect channel.</param>
/// <param name="OffsetUa">The current at code zero, anodic positive.</param>
/// <param name="Date">The day on which it was measured.</param>
public sealed record ChannelCalibration(double Gain, double OffsetUa, DateOnly Date);
