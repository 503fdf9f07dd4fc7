using MathNet.Numerics;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Electrodes;

/// <summary>The lowest, highest and final potential across the interface during one pulse, from rest.</summary>
/// <param name="LowestV">The most negative potential, zero or less.</param>
/// <param name="HighestV">The most positive potential, zero or more.</param>
/// <param name="FinalV">The potential at the end of the pulse.</param>
public readonly record struct Polarization(double LowestV, double HighestV, double FinalV)
{
    /// <summary>The largest magnitude of the potential, in either direction.</summary>
    public double PeakV => Math.Max(-LowestV, HighestV);
}

/// <summary>
/// An electrode as a circuit: access resistance in series with a capacitance and its charge-transfer resistance. With a
/// <see cref="CpeExponent"/> below 1, a constant-phase element takes the place of the capacitance.
/// </summary>
public sealed record RandlesLoad
{
    /// <summary>The resistivity that is assumed for saline.</summary>
    public const double SalineOhmCm = 78;

    /// <summary>The resistivity that is assumed for the retina.</summary>
    public const double RetinaOhmCm = 1000;

    /// <summary>The charge-transfer resistance that is assumed when none is given.</summary>
    public const double DefaultTransferOhm = 5e6;

    /// <summary>The length of the phase for which a constant-phase element's capacitance is stated.</summary>
    public const double ReferencePhaseUs = 200;

    internal const double LeastExponent = 0.1;

    /// <summary>Makes the circuit from its three elements.</summary>
    /// <exception cref="ArgumentOutOfRangeException">A value is not a finite number above zero.</exception>
    public RandlesLoad(double accessOhm, double capacitanceNf, double transferOhm = DefaultTransferOhm)
    {
        AccessOhm = Require.Positive(accessOhm, nameof(accessOhm));
        CapacitanceNf = Require.Positive(capacitanceNf, nameof(capacitanceNf));
        TransferOhm = Require.Positive(transferOhm, nameof(transferOhm));
    }

    /// <summary>Ra, the resistance of the tissue or the saline in series with the interface.</summary>
    public double AccessOhm { get; }

    /// <summary>
    /// The capacitance of the interface. For a constant-phase element it is the charge over the potential at the end of a phase
    /// of <see cref="ReferencePhaseUs"/>. The two time constants are those of a capacitor of this size.
    /// </summary>
    public double CapacitanceNf { get; }

    /// <summary>n in the element's impedance 1 / (Q (jω)ⁿ). It is 1 for an ideal capacitor.</summary>
    /// <exception cref="ArgumentOutOfRangeException">It is not from 0.1 to 1.</exception>
    public double CpeExponent
    {
        get;
        init =>
            field = value is >= LeastExponent and <= 1
                ? value
                : throw new ArgumentOutOfRangeException(nameof(value), value, "the exponent must be from 0.1 to 1");
    } = 1;

    /// <summary>Q of the element, in S·sⁿ. If n is 1, it is the capacitance in farads.</summary>
    public double CpeQ => CapacitanceNf / NfPerQ(CpeExponent);

    /// <summary>False if the interface is an ideal capacitor.</summary>
    public bool IsConstantPhase => CpeExponent < 1;

    /// <summary>Rct, the resistance through which that capacitance leaks.</summary>
    public double TransferOhm { get; }

    /// <summary>How fast the interface discharges by itself.</summary>
    public double OpenTimeConstantUs => TransferOhm * CapacitanceNf / 1000;

    /// <summary>How fast it discharges when the stimulator shorts the electrode.</summary>
    public double ShortedTimeConstantUs => CapacitanceNf / 1000 / (1 / AccessOhm + 1 / TransferOhm);

    /// <summary>
    /// The top of a measured exponent's interval, of which <see cref="CpeExponent"/> is then the bottom. A low exponent is the
    /// worse for short phases and a high one for long phases, so a train is judged on both.
    /// </summary>
    internal double? MostCpeExponent { get; init; }

    private RandlesLoad[] Ends =>
        MostCpeExponent > CpeExponent ? [this, this with { CpeExponent = MostCpeExponent.Value }] : [this];

    /// <summary>Makes the circuit with a constant-phase element of Q in S·sⁿ, as a fit gives it.</summary>
    /// <exception cref="ArgumentOutOfRangeException">A value is not above zero, or the exponent is not from 0.1 to 1.</exception>
    public static RandlesLoad OfConstantPhase(
        double accessOhm,
        double q,
        double exponent,
        double transferOhm = DefaultTransferOhm
    ) => new(accessOhm, Require.Positive(q, nameof(q)) * NfPerQ(exponent), transferOhm) { CpeExponent = exponent };

    /// <summary>A disk on an insulating plane: access resistance ρ / (4 × radius).</summary>
    public static RandlesLoad OfDisk(double diameterUm, Material material, double resistivityOhmCm = SalineOhmCm) =>
        new(resistivityOhmCm / (2 * diameterUm * 1e-4), material.CapacitanceUfPerCm2 * Electrode.DiskAreaCm2(diameterUm) * 1000);

    /// <summary>The potential across the interface after a segment that began at <paramref name="interfaceV"/>.</summary>
    /// <exception cref="InvalidOperationException">It needs a <see cref="ConstantPhaseState"/>.</exception>
    public double Advance(double interfaceV, PulseSegment segment) =>
        IsConstantPhase
            ? throw new InvalidOperationException("a constant-phase element has memory; use a ConstantPhaseState")
            : interfaceV
                + (interfaceV - segment.CurrentUa * 1e-6 * TransferOhm) * ExpMinusOne(-segment.DurationUs / OpenTimeConstantUs);

    /// <summary>
    /// The potentials that one pulse gives across the interface, starting from 0 V. The drop across Ra is not in them.
    /// </summary>
    public Polarization Polarize(Pulse pulse)
    {
        var element = IsConstantPhase ? new ConstantPhaseState(this) : null;
        double volts = 0,
            lowest = 0,
            highest = 0;
        foreach (var segment in pulse.Segments)
        {
            volts = element?.Advance(segment) ?? Advance(volts, segment);
            lowest = Math.Min(lowest, volts);
            highest = Math.Max(highest, volts);
        }

        return new Polarization(lowest, highest, volts);
    }

    /// <summary>
    /// Bounds on the potentials of a constant-phase element in a train of any length, with or without a short between its pulses.
    /// They include a margin of 2 % of the peak. The final potential is the largest at the end of any pulse.
    /// </summary>
    /// <param name="intervalUs">From one onset to the next. With bursts, from the last onset of a burst.</param>
    /// <param name="burstPulses">The pulses in a burst.</param>
    /// <param name="burstIntervalUs">From one onset to the next within a burst.</param>
    /// <param name="leadUs">How long before a pulse the short can end. The pulse's own length is always allowed for.</param>
    public Polarization PolarizeTrain(
        Pulse pulse,
        double intervalUs,
        int burstPulses = 1,
        double burstIntervalUs = 0,
        double leadUs = 0
    )
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(burstPulses, 1);
        Polarization[] ends =
        [
            .. Ends.Select(end => new ConstantPhaseTrain(end, pulse).Extremes(intervalUs, burstPulses, burstIntervalUs, leadUs)),
        ];
        return new(ends.Min(end => end.LowestV), ends.Max(end => end.HighestV), ends.Select(end => end.FinalV).MaxBy(Math.Abs));
    }

    /// <summary>
    /// The potential that a current builds up on a constant-phase element, if it flows once in each interval of an endless train
    /// and the electrode is shorted for the rest. It is signed, and includes a margin of 2 %.
    /// </summary>
    public double SettledV(PulseSegment segment, double intervalUs) =>
        Ends.Select(end => new ConstantPhaseTrain(end, Pulse.FromSegments([segment])).SettledV(intervalUs)).MaxBy(Math.Abs);

    /// <summary>
    /// The size of the potential that a train leaves. Even a perfect pulse leaves some, because the interface leaks while it is
    /// polarised. What each period does not discharge adds up, as a geometric series. For a constant-phase element it is the
    /// bound that <see cref="PolarizeTrain"/> gives.
    /// </summary>
    /// <param name="connectedUs">The time in each period for which the electrode is not shorted.</param>
    public double ResidualV(Pulse pulse, long pulses, double periodUs, double connectedUs)
    {
        if (IsConstantPhase)
        {
            return Math.Abs(PolarizeTrain(pulse, periodUs).FinalV);
        }

        double kept = Math.Exp(-connectedUs / OpenTimeConstantUs - Math.Max(0, periodUs - connectedUs) / ShortedTimeConstantUs);
        return Math.Abs(Polarize(pulse).FinalV) * Math.Min(pulses, 1 / (1 - kept));
    }

    /// <summary>A constant current gives V = I·tⁿ / (Q·Γ(1 + n)).</summary>
    private static double NfPerQ(double exponent) =>
        exponent == 1 ? 1e9 : 1e9 * SpecialFunctions.Gamma(1 + exponent) * Math.Pow(1e-6 * ReferencePhaseUs, 1 - exponent);

    /// <summary>
    /// Exact for the tiny arguments of a long time constant. MathNet's allocates, and this runs in inner loops.
    /// </summary>
    private static double ExpMinusOne(double x) => Math.Abs(x) < 1e-4 ? x * (1 + x / 2 * (1 + x / 3)) : Math.Exp(x) - 1;
}
