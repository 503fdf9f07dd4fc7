namespace RetinaHil.Models.Psychophysics;

/// <summary>One trial. The level and its answer are one value, so they cannot fall out of step.</summary>
/// <param name="Level">As it was delivered, in any linear unit. Null for a catch trial, in which nothing was shown.</param>
/// <param name="Yes">True for "seen", or for the right choice in a forced choice.</param>
public readonly record struct Answer(double? Level, bool Yes);
