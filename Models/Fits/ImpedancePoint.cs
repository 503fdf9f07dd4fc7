using System.Numerics;

namespace RetinaHil.Models.Fits;

/// <summary>One point of an impedance spectrum.</summary>
/// <param name="FrequencyHz">The frequency of the measurement, above zero.</param>
/// <param name="Ohm">The impedance. Its imaginary part is negative where the electrode is capacitive.</param>
public readonly record struct ImpedancePoint(double FrequencyHz, Complex Ohm);
