namespace RetinaHil.Models.Psychophysics;

/// <summary>One trial. The level and its answer are one value, so they cannot fall out of step.</summary>
/// <param name="Level">As delivered, on a scale where more is easier to see. Null for a catch trial.</param>
internal readonly record struct Answer(double? Level, bool Yes);
