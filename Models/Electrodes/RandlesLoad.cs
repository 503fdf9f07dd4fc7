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
/// An electrode as a circuit: access resistance in series with a capacitance and its charge-transfer resistance.
/// </summary>
public sealed record RandlesLoad
{
    /// <summary>The resistivity that is assumed for saline.</summary>
    public const double SalineOhmCm = 78;

    /// <summary>The resistivity that is assumed for the retina.</summary>
    public const double RetinaOhmCm = 1000;

    /// <summary>The charge-transfer resistance that is assumed when none is given.</summary>
    public const double DefaultTransferOhm = 5e6;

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

    /// <summary>The capacitance of the interface.</summary>
    public double CapacitanceNf { get; }

    /// <summary>Rct, the resistance through which that capacitance leaks.</summary>
    public double TransferOhm { get; }

    /// <summary>How fast the interface discharges by itself.</summary>
    public double OpenTimeConstantUs => TransferOhm * CapacitanceNf / 1000;

    /// <summary>How fast it discharges when the stimulator shorts the electrode.</summary>
    public double ShortedTimeConstantUs => CapacitanceNf / 1000 / (1 / AccessOhm + 1 / TransferOhm);

    /// <summary>A disk on an insulating plane: access resistance ρ / (4 × radius).</summary>
    public static RandlesLoad OfDisk(double diameterUm, Material material, double resistivityOhmCm = SalineOhmCm) =>
        new(resistivityOhmCm / (2 * diameterUm * 1e-4), material.CapacitanceUfPerCm2 * Electrode.DiskAreaCm2(diameterUm) * 1000);

    /// <summary>The potential across the interface after a segment that began at <paramref name="interfaceV"/>.</summary>
    public double Advance(double interfaceV, PulseSegment segment) =>
        interfaceV
        + (interfaceV - segment.CurrentUa * 1e-6 * TransferOhm) * ExpMinusOne(-segment.DurationUs / OpenTimeConstantUs);

    /// <summary>
    /// The potentials that one pulse gives across the interface, starting from 0 V. The drop across Ra is not in them.
    /// </summary>
    public Polarization Polarize(Pulse pulse)
    {
        double volts = 0,
            lowest = 0,
            highest = 0;
        foreach (var segment in pulse.Segments)
        {
            volts = Advance(volts, segment);
            lowest = Math.Min(lowest, volts);
            highest = Math.Max(highest, volts);
        }

        return new Polarization(lowest, highest, volts);
    }

    /// <summary>
    /// The size of the potential that a train leaves. Even a perfect pulse leaves some, because the interface leaks while it is
    /// polarised. What each period does not discharge adds up, as a geometric series.
    /// </summary>
    /// <param name="connectedUs">The time in each period for which the electrode is not shorted.</param>
    public double ResidualV(Pulse pulse, long pulses, double periodUs, double connectedUs)
    {
        double kept = Math.Exp(-connectedUs / OpenTimeConstantUs - Math.Max(0, periodUs - connectedUs) / ShortedTimeConstantUs);
        return Math.Abs(Polarize(pulse).FinalV) * Math.Min(pulses, 1 / (1 - kept));
    }

    /// <summary>
    /// Exact for the tiny arguments of a long time constant. MathNet's allocates, and this runs in inner loops.
    /// </summary>
    private static double ExpMinusOne(double x) => Math.Abs(x) < 1e-4 ? x * (1 + x / 2 * (1 + x / 3)) : Math.Exp(x) - 1;
}
