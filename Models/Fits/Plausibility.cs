namespace RetinaHil.Models.Fits;

/// <summary>Values that neural stimulation does not reach, and that a wrong probe factor or unit often gives.</summary>
internal static class Plausibility
{
    /// <summary>Implanted stimulators give up to about 25 mA, and microelectrodes need a few tenths of a µA or more.</summary>
    private const double LeastUa = 0.1,
        MostUa = 30e3;

    private const double LeastOhm = 20,
        MostOhm = 1e6;

    /// <summary>A sentence on what is implausible. Null if nothing is.</summary>
    /// <param name="accessOhm">Null if it is not known.</param>
    public static string? Warning(double amplitudeUa, double? accessOhm = null)
    {
        if (amplitudeUa is >= LeastUa and <= MostUa && accessOhm is null or (>= LeastOhm and <= MostOhm))
        {
            return null;
        }

        string current = amplitudeUa >= 1e3 ? Invariant($"{amplitudeUa / 1e3:0.#} mA") : Invariant($"{amplitudeUa:0.####} µA"),
            load = accessOhm is { } ohm ? Invariant($" into {ohm:0.#} Ω") : "";
        return $"A current of {current}{load} is implausible for neural stimulation. Check the probe's factor and the unit.";
    }
}
