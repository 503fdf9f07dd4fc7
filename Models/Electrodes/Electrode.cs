namespace RetinaHil.Models.Electrodes;

/// <summary>A disk electrode, placed relative to the centre of its array.</summary>
public sealed record Electrode(string Name, double XUm, double YUm, double DiameterUm, Material Material, RandlesLoad Load)
{
    public double AreaCm2 => DiskAreaCm2(DiameterUm);

    /// <summary>An electrode with the load that its size and material suggest, in saline.</summary>
    public static Electrode Disk(string name, double diameterUm, Material material, double xUm = 0, double yUm = 0) =>
        new(name, xUm, yUm, diameterUm, material, RandlesLoad.OfDisk(diameterUm, material));

    internal static double DiskAreaCm2(double diameterUm) => Math.PI / 4 * diameterUm * diameterUm * 1e-8;
}
