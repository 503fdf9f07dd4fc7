using MathNet.Numerics.Statistics;

namespace RetinaHil.Models.Fits;

/// <summary>Why a record shows no working electrode, so that it gets no circuit.</summary>
/// <param name="Name">One word, for programs.</param>
/// <param name="Text">Sentences, for people.</param>
internal sealed record ElectrodeFault(string Name, string Text)
{
    /// <summary>A plain resistor below this is a short circuit. Saline alone gives even a large electrode more.</summary>
    public const double ShortOhm = 50;

    /// <summary>A plain resistor above this is a probe's input. No stimulator drives a useful current through it.</summary>
    public const double OpenOhm = 500e3;

    /// <summary>A metre or two of cable has this capacitance. A stimulating electrode has more.</summary>
    public const double CableNf = 0.25;

    /// <summary>No stimulator's rails are lower than this.</summary>
    private const double LeastRailV = 1.5;

    /// <summary>Fewer samples show no flat top.</summary>
    private const int LeastFlatSamples = 9;

    public static ElectrodeFault Short(string evidence) =>
        new("short", $"The electrode is shorted: {evidence}. Check the leads, the probes and their factors.");

    public static ElectrodeFault Open(string evidence) =>
        new("open", $"The electrode is open: {evidence}. Check the leads, the probes and their factors.");

    /// <summary>Null if nothing shows a fault.</summary>
    /// <param name="byVoltage">The part of the record around the voltage's first pulse, if the current was measured.</param>
    /// <param name="fit">Null if the current has no pulse.</param>
    public static ElectrodeFault? Find(SavedTransient? byVoltage, TransientFit? fit)
    {
        if (byVoltage is not null && CarriesNoCurrent(byVoltage, fit is not null) is { } open)
        {
            return open;
        }

        return fit is null ? null : ByCircuit(fit) ?? OnRail(fit, -1) ?? OnRail(fit, 1);
    }

    /// <summary>The voltage stands flat at its extremes, and no current flows there.</summary>
    private static ElectrodeFault? CarriesNoCurrent(SavedTransient saved, bool hasPulse)
    {
        double[] ua = saved.FlowingUa();
        double restV = saved.RestV,
            noiseV = SampleNoise.Of(saved.VoltagesV),
            peakUa = ua.Max(Math.Abs);
        double? Rail(int sign)
        {
            double[] volts = [.. saved.VoltagesV.Select(v => sign * (v - restV))];
            double peakV = volts.Max();
            int[] top = [.. Enumerable.Range(0, volts.Length).Where(i => volts[i] > 0.95 * peakV - 6 * noiseV)];
            bool isFlat = top.Length >= Math.Max(LeastFlatSamples, 0.7 * volts.Count(v => v > peakV / 2));
            return
                isFlat && peakV > Math.Max(LeastRailV / 3, 15 * noiseV) && Math.Abs(top.Select(i => ua[i]).Median()) <= peakUa / 4
                ? top.Select(i => saved.VoltagesV[i]).Median()
                : null;
        }

        // A capacitor too holds its voltage with no current, in a long gap, but only on one side.
        double[] rails = [.. new[] { Rail(-1), Rail(1) }.OfType<double>()];
        string levels = string.Join(" and ", rails.Select(v => Invariant($"{v:F2} V")));
        return rails.Length >= (hasPulse ? 2 : 1)
            ? Open($"the voltage is flat on the rails at {levels}, and hardly any current flows")
            : null;
    }

    private static ElectrodeFault? ByCircuit(TransientFit fit)
    {
        var circuit = fit.Circuit;
        double ohm = circuit.AccessOhm.Value,
            polarizationV = circuit.HasInterface ? circuit.InterfaceV.Max() - circuit.InterfaceV.Min() : 0;
        bool isResistor = polarizationV <= 0.05 * fit.AccessVoltageV;
        if (isResistor && ohm < ShortOhm)
        {
            return Short(Invariant($"the load is {ohm:0.##} Ω, and does not polarize"));
        }

        if (isResistor && ohm > OpenOhm)
        {
            return Open(Invariant($"the load is {ohm / 1e6:0.##} MΩ, and does not polarize"));
        }

        if (fit.CapacitanceNf.High < CableNf && polarizationV > 5 * fit.AccessVoltageV)
        {
            return Open(Invariant($"the current charges only {1e3 / circuit.VoltsPerNc.Value:0.#} pF, as it would a cable"));
        }

        return isResistor && fit.Saved.IsAssumed && fit.AccessVoltageV > LeastRailV
            ? Rails(fit.AccessVoltageV, "A plain resistor looks the same; record the current too, to tell them apart.")
            : null;
    }

    /// <summary>The voltage is flat at its extreme, while the current falls or the circuit would go on charging.</summary>
    private static ElectrodeFault? OnRail(TransientFit fit, int sign)
    {
        var (saved, circuit) = (fit.Saved, fit.Circuit);
        double restV = saved.RestV,
            noiseV = SampleNoise.Of(saved.VoltagesV);
        double[] volts = [.. saved.VoltagesV.Select(v => sign * (v - restV))],
            ua = saved.FlowingUa();
        double peakV = volts.Max(),
            edgeV = 0.99 * peakV - 5 * noiseV;
        int start = Array.FindIndex(volts, v => v >= edgeV + 2 * noiseV),
            length = start < 0 ? 0 : volts.Skip(start).TakeWhile(v => v >= edgeV - 2 * noiseV).Count();

        // Only while the current is driven this way.
        int flow = circuit.IsReversed ? -sign : sign;
        while (length > 0 && flow * ua[start + length - 1] < 0.02 * fit.AmplitudeUa)
        {
            length--;
        }

        int third = (length - 2 * circuit.Guard) / 3;
        if (3 * third < Math.Max(LeastFlatSamples, saved.PhaseSamples / 10) || peakV < 15 * noiseV)
        {
            return null;
        }

        double Third(double[] samples, int which) => samples.Skip(start + circuit.Guard + which * third).Take(third).Mean();
        double Rise(double[] samples) => Third(samples, 2) - Third(samples, 0);
        double chance = 4 * Math.Sqrt(2.0 / third),
            flatV = 0.002 * peakV + chance * noiseV;
        bool isFlat = Math.Abs(Rise(volts)) < flatV && Math.Abs(Third(volts, 1) - Third(volts, 0)) < flatV,
            currentFalls = -flow * Rise(ua) > 0.05 * fit.AmplitudeUa + chance * SampleNoise.Of(ua),
            wouldCharge = sign * Rise(circuit.FittedV) - Rise(volts) > 0.003 * peakV + flatV + saved.StepV;
        return isFlat && (currentFalls || wouldCharge)
            ? Rails(
                restV + sign * Third(volts, 1),
                "The stimulator is at its compliance voltage, or the scope clips. Lower the current, or widen the scope's range."
            )
            : null;
    }

    private static ElectrodeFault Rails(double volts, string advice) =>
        new("rails", Invariant($"The electrode is on the rails: its voltage is flat at {volts:F2} V. {advice}"));
}
