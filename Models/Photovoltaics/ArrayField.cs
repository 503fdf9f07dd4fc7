using RetinaHil.Models.Fields;
using RetinaHil.Models.Light;

namespace RetinaHil.Models.Photovoltaics;

/// <summary>
/// The potential over a pixel array. Every electrode has an even current density, as in Werginz 2020, so pixels add. One pixel is
/// solved with its hexagons taken as circles of the same area. Of its neighbours, a honeycomb's walls count and pillars do not.
/// </summary>
internal sealed class ArrayField
{
    private const double PillarUm = 10,
        WallUm = 25,
        ChipEdgeUm = 30;

    private readonly AxialField pixel;
    private readonly AxialField? commonReturn;

    public ArrayField(PixelArray array)
    {
        (Array, Centres) = (array, array.Centres());
        var active = new RingSource(0, array.Circuit.ElectrodeDiameterUm / 2, FloorUm, 1);
        RadiusUm = double.Hypot(Centres[^1].XUm, Centres[^1].YUm) + array.PitchUm;
        if (array.Shape == PixelShape.FlatMonopolar)
        {
            pixel = new(array.Tissue(), [active]);
            commonReturn = new(array.Tissue(), [new(RadiusUm, RadiusUm + ChipEdgeUm, 0, -1)]);
            return;
        }

        bool walls = array.Shape == PixelShape.Honeycomb;
        var border = new RingSource(
            HexLattice.EqualRadiusUm(array.SensitiveUm),
            HexLattice.EqualRadiusUm(array.PitchUm),
            walls ? WallUm : 0,
            -1
        );
        pixel = new(array.Tissue(), [active, border], walls);
    }

    public PixelArray Array { get; }

    public (double XUm, double YUm)[] Centres { get; }

    /// <summary>Of a circle that holds every pixel.</summary>
    public double RadiusUm { get; }

    /// <summary>The height of the active electrodes, on which the cells stand.</summary>
    public double FloorUm => Array.Shape == PixelShape.Pillar ? PillarUm : 0;

    /// <summary>At a place, for 1 µA from one pixel.</summary>
    public double Millivolts(int source, double xUm, double yUm, double zUm) =>
        pixel.Millivolts(double.Hypot(xUm - Centres[source].XUm, yUm - Centres[source].YUm), zUm)
        + (commonReturn?.Millivolts(double.Hypot(xUm, yUm), zUm) ?? 0);

    /// <summary>At a height above one pixel's electrode, for 1 µA from another.</summary>
    public double AtCell(int source, int cell, double zUm) =>
        Millivolts(source, Centres[cell].XUm, Centres[cell].YUm, FloorUm + zUm);
}
