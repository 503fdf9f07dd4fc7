namespace RetinaHil.Models.Light;

internal sealed record FullField : Shape
{
    public override double FinestUm => double.PositiveInfinity;

    protected override (double U, double V) Size => (double.PositiveInfinity, double.PositiveInfinity);

    protected override bool Covers(double u, double v, int frame) => true;
}

/// <summary>A spot, or with a hole an annulus.</summary>
internal sealed record Spot(double DiameterUm, double HoleUm = 0) : Shape
{
    public override double FinestUm => HoleUm > 0 ? Math.Min(HoleUm, (DiameterUm - HoleUm) / 2) : DiameterUm;

    protected override (double U, double V) Size => (DiameterUm, DiameterUm);

    protected override bool IsRound => true;

    protected override bool Covers(double u, double v, int frame)
    {
        double diameterSquared = 4 * (u * u + v * v);
        return diameterSquared <= DiameterUm * DiameterUm && diameterSquared >= HoleUm * HoleUm;
    }
}

/// <summary>
/// Upright at an angle of 0. It moves to the right, its centre crossing <paramref name="TravelUm"/> in equal steps.
/// </summary>
internal sealed record Bar(double WidthUm, double LengthUm, double TravelUm = 0, int Steps = 1) : Shape
{
    public override int Frames => Steps;

    public override double FinestUm => Math.Min(WidthUm, LengthUm);

    protected override (double U, double V) Size => (WidthUm + TravelUm, LengthUm);

    protected override bool Covers(double u, double v, int frame)
    {
        double across = u - TravelUm * ((frame + 0.5) / Steps - 0.5);
        return across >= -WidthUm / 2 && across < WidthUm / 2;
    }
}

/// <summary>
/// Upright stripes, or a checkerboard, in a square. A bright stripe or check starts at the centre, up and right.
/// </summary>
internal sealed record Grating(double StripeUm, double SideUm, bool Reverses, bool Checked = false) : Shape
{
    public override int Frames => Reverses ? 2 : 1;

    public override double FinestUm => Math.Min(StripeUm, SideUm);

    protected override (double U, double V) Size => (SideUm, SideUm);

    protected override bool Covers(double u, double v, int frame) =>
        ((long)Math.Floor(u / StripeUm) + (Checked ? (long)Math.Floor(v / StripeUm) : 0) + frame & 1) == 0;
}

/// <summary>Stroke and gap are a fifth of the diameter. The gap points right at an angle of 0.</summary>
internal sealed record LandoltC(double DiameterUm) : Shape
{
    public override double FinestUm => DiameterUm / 5;

    protected override (double U, double V) Size => (DiameterUm, DiameterUm);

    protected override bool IsRound => true;

    protected override bool Covers(double u, double v, int frame) =>
        Math.Sqrt(u * u + v * v) / FinestUm is >= 1.5 and <= 2.5 && !(u > 0 && v >= -FinestUm / 2 && v < FinestUm / 2);
}
