namespace RetinaHil.Models.Fits;

/// <summary>Q and n of a constant-phase element, as far as the data determine them.</summary>
internal sealed record ElementEstimate(Estimate Q, Estimate Exponent)
{
    /// <summary>A wider interval of n takes in both a capacitor and diffusion, which has 0.5.</summary>
    private const double WidestExponent = 0.5;

    /// <summary>The most that the ends of Q's interval may differ by, as a factor.</summary>
    private const double WidestQ = 100;

    public static ElementEstimate Unknown { get; } = new(Estimate.Unknown, new(null, 0, 1));

    public static ElementEstimate Of(Estimate logQ, Estimate n)
    {
        if (!(n.High - n.Low < WidestExponent))
        {
            return Unknown;
        }

        var q = logQ.Exp();
        return new(
            q.High / q.Low < WidestQ ? q : new(null, q.Low, q.High),
            new(n.Value, Math.Max(0, n.Low), Math.Min(1, n.High!.Value))
        );
    }
}
