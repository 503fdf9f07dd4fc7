namespace RetinaHil.Models.Electrodes;

/// <summary>A disk electrode, placed relative to the centre of its array.</summary>
/// <param name="Name">What protocols call it, such as A1.</param>
/// <param name="XUm">The x coordinate of its centre, in the plane of the array.</param>
/// <param name="YUm">The y coordinate of its centre.</param>
/// <param name="DiameterUm">The diameter of the disk.</param>
/// <param name="Material">Its surface, which sets the charge and the potentials that it can take.</param>
/// <param name="Load">The circuit that it presents to the stimulator.</param>
public sealed record Electrode(string Name, double XUm, double YUm, double DiameterUm, Material Material, RandlesLoad Load)
{
    /// <summary>The geometric area of the disk, by which charge density is reckoned.</summary>
    public double AreaCm2 => DiskAreaCm2(DiameterUm);

    /// <summary>An electrode with the load that its size and material suggest, in saline.</summary>
    public static Electrode Disk(string name, double diameterUm, Material material, double xUm = 0, double yUm = 0) =>
        new(name, xUm, yUm, diameterUm, material, RandlesLoad.OfDisk(diameterUm, material));

    internal static double DiskAreaCm2(double diameterUm) => Math.PI / 4 * diameterUm * diameterUm * 1e-8;
}
