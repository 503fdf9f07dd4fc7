namespace RetinaHil.Models.Cells.Membranes;

/// <summary>A Hodgkin-Huxley gate, which relaxes towards a steady value that depends on the voltage.</summary>
/// <param name="Power">Its exponent in the channel's conductance.</param>
/// <param name="At">From millivolts.</param>
internal sealed record Gate(int Power, Func<double, (double Steady, double TauMs)> At)
{
    /// <summary>From dx/dt = α(1 − x) − βx, with rates per ms.</summary>
    public static Gate FromRates(int power, Func<double, double> alpha, Func<double, double> beta, double speed = 1) =>
        new(power, v =>
        {
            double opening = alpha(v),
                sum = opening + beta(v);
            return (opening / sum, 1 / (speed * sum));
        });

    /// <summary>u / (1 − exp(−u / slope)), with its limit at u = 0.</summary>
    public static double Linoid(double u, double slope = 10) =>
        Math.Abs(u) < 1e-6 ? slope + u / 2 : u / (1 - Math.Exp(-u / slope));

    public static double Sigmoid(double u) => 1 / (1 + Math.Exp(-u));
}
