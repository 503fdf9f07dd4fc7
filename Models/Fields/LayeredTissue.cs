namespace RetinaHil.Models.Fields;

internal readonly record struct Layer(double ThicknessUm, double OhmCm);

/// <summary>Flat layers on an insulating plane at z = 0, under a half space that is grounded at infinity.</summary>
internal sealed class LayeredTissue(IEnumerable<Layer> layers, double aboveOhmCm)
{
    public ImmutableArray<Layer> Layers { get; } =
    [.. layers.Where(layer => layer.ThicknessUm > 0), new(double.PositiveInfinity, aboveOhmCm)];

    public double OhmCmAt(double zUm) => Layers.First(layer => (zUm -= layer.ThicknessUm) < 0).OhmCm;

    /// <summary>
    /// A current density J0(kr) that leaves the plane gives the potential <c>Transfer(k, z)</c> × J0(kr) / k. In Ω·cm, with k in
    /// 1/µm; a uniform medium has ρ·exp(−kz).
    /// </summary>
    public double Transfer(double k, double zUm)
    {
        // Potential over current, times k, at the floor of each layer: as along a chain of transmission lines.
        Span<double> looksUp = stackalloc double[Layers.Length];
        looksUp[^1] = aboveOhmCm;
        for (int i = Layers.Length - 2; i >= 0; i--)
        {
            double own = Layers[i].OhmCm,
                tanh = Math.Tanh(k * Layers[i].ThicknessUm);
            looksUp[i] = own * (looksUp[i + 1] + own * tanh) / (own + looksUp[i + 1] * tanh);
        }

        double potential = looksUp[0];
        for (int i = 0; i < Layers.Length - 1 && zUm > 0; i++)
        {
            var (thickness, own) = Layers[i];
            double rise = Math.Min(zUm, thickness),
                echo = (looksUp[i + 1] - own) / (looksUp[i + 1] + own);
            potential *=
                Math.Exp(-k * rise)
                * (1 + echo * Math.Exp(-2 * k * (thickness - rise)))
                / (1 + echo * Math.Exp(-2 * k * thickness));
            zUm -= rise;
        }

        return zUm > 0 ? potential * Math.Exp(-k * zUm) : potential;
    }
}
