namespace RetinaHil.HilTests.Yardsticks;

/// <summary>The paper's equations as differential equations, in small Runge-Kutta steps. Times in ms, currents in µA.</summary>
internal static class DenseHorsager
{
    public static double Peak(IEnumerable<(double CurrentUa, double Ms)> segments, bool leaky, bool supra)
    {
        var (epsilon, beta) = supra ? (8.73, 0.83) : (2.25, 3.43);
        double[] state = new double[6],
            k1 = new double[6],
            k2 = new double[6],
            middle = new double[6];
        double peak = 0;

        void Slope(double[] y, double current, double[] slope)
        {
            double cathodic = Math.Max(-current, 0),
                r2 = y[0] - epsilon * y[2];
            slope[0] = (-current - y[0]) / 0.42;
            slope[1] = cathodic / 1000;
            slope[2] = ((leaky ? cathodic : y[1]) - y[2]) / 45.25;
            slope[3] = ((r2 > 0 ? Math.Pow(r2, beta) : 0) - y[3]) / 26.25;
            slope[4] = (y[3] - y[4]) / 26.25;
            slope[5] = (y[4] - y[5]) / 26.25;
        }

        foreach (var (current, ms) in segments.Concat([(0, 100)]))
        {
            // Steps start tiny after each edge, where r2 may be positive for only a moment.
            for (double time = 0, step; time < ms; time += step)
            {
                step = Math.Min(Math.Min(1e-6 + time / 200, time < 10 ? 0.001 : 0.01), ms - time);
                Slope(state, current, k1);
                for (int i = 0; i < 6; i++)
                {
                    middle[i] = state[i] + k1[i] * step / 2;
                }

                Slope(middle, current, k2);
                for (int i = 0; i < 6; i++)
                {
                    state[i] += k2[i] * step;
                }

                peak = Math.Max(peak, state[5]);
            }
        }

        return peak;
    }
}
