using RetinaHil.Models.Light;

namespace RetinaHil.Models.Photovoltaics;

/// <summary>A spot of one size that is stepped over a chip, and how much of it falls on a pixel's photodiodes.</summary>
internal sealed class ScanSpot
{
    private const int SamplesPerPitch = 32;

    /// <summary>A logistic curve with this slope is within 1 % of the normal distribution's.</summary>
    private const double Logistic = 1.702;

    private readonly MirrorGrid grid;
    private readonly double sigmaUm;
    private readonly (double XUm, double YUm)[] sensitive;

    public ScanSpot(PixelArray array, LightDevice device, double diameterUm)
    {
        (grid, DiameterUm) = (device.Grid, diameterUm);
        double stepUm = array.PitchUm / SamplesPerPitch;
        sigmaUm = Math.Max(0.7 * stepUm, double.Hypot(device.BlurUm, 0.3 * grid.PitchUm));
        var steps = Enumerable.Range(-SamplesPerPitch, 2 * SamplesPerPitch).Select(i => (i + 0.5) * stepUm).ToArray();
        sensitive =
        [
            .. from x in steps
            from y in steps
            where HexLattice.Holds(array.SensitiveUm, x, y) && 2 * double.Hypot(x, y) > array.Circuit.ElectrodeDiameterUm
            select (x, y),
        ];
    }

    public double DiameterUm { get; }

    /// <summary>On the nearest mirror, so that all spots have the same mirrors. Null if it is not wholly in the field.</summary>
    public Spot? At((double XUm, double YUm) place)
    {
        double x = grid.XUm(Math.Round(grid.Column(place.XUm))),
            y = grid.YUm(Math.Round(grid.Row(place.YUm)));
        bool Fits(double centre, int mirrors) => 2 * Math.Abs(centre) + DiameterUm <= mirrors * grid.PitchUm;
        return Fits(x, grid.Columns) && Fits(y, grid.Rows) ? new Spot(DiameterUm) { XUm = x, YUm = y } : null;
    }

    /// <summary>The share of a pixel that is lit by a spot this far from its centre.</summary>
    public double Share(double xUm, double yUm)
    {
        double sum = 0,
            reachUm = DiameterUm / 2 + 4 * sigmaUm;
        foreach (var (x, y) in sensitive)
        {
            double squared = (x - xUm) * (x - xUm) + (y - yUm) * (y - yUm);
            sum +=
                squared < reachUm * reachUm ? 1 / (1 + Math.Exp(Logistic * (Math.Sqrt(squared) - DiameterUm / 2) / sigmaUm)) : 0;
        }

        return sum / sensitive.Length;
    }
}
