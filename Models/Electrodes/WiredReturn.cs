namespace RetinaHil.Models.Electrodes;

/// <summary>An electrode on the stimulator's return terminal. It has no channel, and carries the sum of all channels.</summary>
/// <param name="Electrode">Its name, size, material and circuit.</param>
/// <param name="IsInPlane">True if it lies in the array's plane, at its coordinates. Otherwise it is far from all cells.</param>
public sealed record WiredReturn(Electrode Electrode, bool IsInPlane = false);
