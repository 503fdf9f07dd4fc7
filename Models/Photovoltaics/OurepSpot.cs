using RetinaHil.Models.Cells.Morphologies;
using RetinaHil.Models.Fields;

namespace RetinaHil.Models.Photovoltaics;

/// <param name="DendriteMv">Outside the cell, at its dendrites' tips, which stand on the gap.</param>
/// <param name="CurrentUa">What the film would have to give, steadily, to hold its potential.</param>
internal sealed record SpotResponse(
    double DendriteMv,
    double TerminalMv,
    double CurrentUa,
    Polarization Active,
    Polarization Passive
);

/// <summary>One lit disk of the film, and one cell above it. The defaults are the paper's baseline.</summary>
internal sealed record OurepSpot
{
    /// <summary>Light that gives less than this share of what a 200 µm spot would is said to do nothing.</summary>
    public const double IdleShare = 0.25;

    public const string IdleWarning =
        "a wide, even field has almost no gradient along the cell, so the model "
        + "predicts little or no response inside it; use spots or edges";

    private static readonly Lazy<(OurepCell, OurepCell)> PaperCells = new(() => (new(active: true), new(active: false)));

    public OurepFilm Film { get; init; } = new();

    public double DiameterUm { get; init; } = 200;

    public double PotentialMv { get; init; } = 100;

    public double OffsetUm { get; init; }

    /// <summary>Times the paper's.</summary>
    public double CellLength { get; init; } = 1;

    public double CellDiameter { get; init; } = 1;

    /// <summary>The one region that takes <see cref="CellDiameter"/>; null for all.</summary>
    public Region? Widened { get; init; }

    public double PulseMs { get; init; } = OurepCell.PaperPulseMs;

    public (OurepCell Active, OurepCell Passive) Cells() =>
        (CellLength, CellDiameter) == (1, 1)
            ? PaperCells.Value
            : (new(true, CellLength, CellDiameter, Widened), new(false, CellLength, CellDiameter, Widened));

    public SpotResponse Solve()
    {
        var (field, (active, passive)) = (new SpotField(Film.Tissue(), DiameterUm), Cells());
        double[] mv = Outside(field, [0, active.SpanUm, .. active.HeightsUm]);
        return new(
            mv[0],
            mv[1],
            field.MicroampsPerMv * PotentialMv,
            active.Respond([mv[2..]], PulseMs)[0],
            passive.Respond([mv[2..]], PulseMs)[0]
        );
    }

    /// <summary>The passive cell alone, which has a resting state whatever its shape.</summary>
    public Polarization SolvePassive()
    {
        var cell = Cells().Passive;
        return cell.Respond([Outside(new SpotField(Film.Tissue(), DiameterUm), cell.HeightsUm)], PulseMs)[0];
    }

    /// <summary>Whether the spot is too wide to do much at its centre.</summary>
    public bool IsIdle() => DiameterUm > 200 && PassiveShare() < IdleShare * (this with { DiameterUm = 200 }).PassiveShare();

    /// <summary>The passive cell's depolarisation on the axis, over the film's potential.</summary>
    public double PassiveShare()
    {
        var cell = Cells().Passive;
        double[] shares = new SpotField(Film.Tissue(), DiameterUm).At(0, [.. cell.HeightsUm.Select(z => z + Film.GapUm)]);
        return cell.Estimate(z => shares[Array.IndexOf(cell.HeightsUm, z)]);
    }

    private double[] Outside(SpotField field, double[] heightsUm) =>
        [.. field.At(OffsetUm, [.. heightsUm.Select(z => z + Film.GapUm)]).Select(share => share * PotentialMv)];
}
