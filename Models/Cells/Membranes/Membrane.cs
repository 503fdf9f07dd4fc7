namespace RetinaHil.Models.Cells.Membranes;

/// <summary>Calcium in a shell under the membrane: filled by calcium current, and pumped back to its residual level.</summary>
/// <param name="DepthUm">Null for the compartment's radius.</param>
/// <param name="OutwardEmpties">Whether outward current takes calcium out as well.</param>
internal sealed record CalciumPool(double Kelvin, double? DepthUm, double TauMs, bool OutwardEmpties)
{
    public const double ResidualMicromolar = 0.1,
        OutsideMicromolar = 1800;

    private const double Faraday = 96485,
        GasConstantMilli = 8310;

    /// <summary>Outward current can overshoot zero within a step, and the Nernst potential takes a logarithm.</summary>
    public double FloorMicromolar { get; init; } = 1e-6;

    /// <summary>RT/2F.</summary>
    public double NernstMv => GasConstantMilli * Kelvin / (2 * Faraday);

    /// <summary>µM per ms for each µA/cm² of inward current.</summary>
    public double Influx(double radiusUm) => 1e4 / (2 * Faraday * (DepthUm ?? radiusUm));
}

/// <summary>All of a cell but its shape.</summary>
/// <param name="StartMv">Where settling begins.</param>
/// <param name="SettleMs">How long it runs unstimulated to reach rest.</param>
internal sealed record Membrane(
    double AxialOhmCm,
    double StartMv,
    double SettleMs,
    CalciumPool Calcium,
    ImmutableArray<Channel> Channels
)
{
    public double CapacitanceUfCm2 { get; init; } = 1;
}
