namespace RetinaHil.Models.Programs;

/// <summary>What a channel really gives: <c>Gain</c> times the nominal current, plus <c>OffsetUa</c>.</summary>
public sealed record ChannelCalibration(double Gain, double OffsetUa, DateOnly Date);
