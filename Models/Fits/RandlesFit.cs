using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Signals;

namespace RetinaHil.Models.Fits;

/// <summary>
/// The Randles circuit that best turns a measured current into the measured voltage. The capacitance and the transfer
/// resistance are held as reciprocals, which are zero where the record cannot show them.
/// </summary>
/// <param name="VoltsPerNc">1 / C.</param>
/// <param name="TransferSiemens">1 / Rct.</param>
/// <param name="InterfaceV">At each sample: the fitted voltage without the drop across the access resistance.</param>
/// <param name="MisfitPercent">The RMS of what noise does not explain, as a share of the voltage's peak.</param>
internal sealed record RandlesFit(
    Reading AccessOhm,
    Reading VoltsPerNc,
    Reading TransferSiemens,
    int DegreesOfFreedom,
    double[] InterfaceV,
    Reading MisfitPercent
)
{
    private const int LeastSamples = 24;

    /// <summary>The share that the trapezoid rule and the search may leave, which shows only on a record with no noise.</summary>
    private const double Arithmetic = 1e-4;

    /// <summary>
    /// Null for a capacitor. Otherwise n of a constant-phase element, whose C is as <see cref="RandlesLoad"/> states it.
    /// </summary>
    public Reading? Exponent { get; init; }

    /// <summary>False if it cannot be told from a plain resistor, which leaves the transfer resistance no meaning.</summary>
    public bool HasInterface => VoltsPerNc.Value > VoltsPerNc.Doubt;

    /// <summary>True if the place of the edges between two samples leaves the access resistance open by over 3 %.</summary>
    public bool IsCoarse => AccessOhm.Bias > 0.03 * Math.Abs(AccessOhm.Value);

    /// <summary>Null if the record is too short, or its current does not stand clear of the noise.</summary>
    /// <param name="slipUs">
    /// How far from its place an edge can seem to be: half a sample if samples are points, and nothing if they are means.
    /// An edge that is early by δ looks exactly like δ / C more access resistance.
    /// </param>
    public static RandlesFit? Of(double[] currentsUa, double[] voltagesV, double sampleUs, double slipUs)
    {
        if (currentsUa.Length < LeastSamples || voltagesV.Length != currentsUa.Length)
        {
            return null;
        }

        var problem = new Problem(currentsUa, voltagesV);
        return problem.IsSolvable ? problem.Solve(sampleUs, slipUs) : null;
    }

    /// <summary>With a constant-phase element, if the bench file states one or the samples rule out a capacitor.</summary>
    /// <param name="stepV">One code of the voltage, over the root of the number of captures that were averaged.</param>
    public static RandlesFit? Of(
        double[] currentsUa,
        double[] voltagesV,
        double sampleUs,
        double slipUs,
        double stepV,
        double statedExponent
    )
    {
        if (Of(currentsUa, voltagesV, sampleUs, slipUs) is not { } capacitor)
        {
            return null;
        }

        double noiseV = SampleNoise.Of(voltagesV);
        var samples = new PulseSamples(
            currentsUa,
            voltagesV,
            sampleUs,
            SampleNoise.Of(currentsUa),
            noiseV,
            slipUs,
            Math.Max(0, stepV / 2 - noiseV)
        );
        if (ConstantPhaseRegression.Of(samples, statedExponent) is not { } element)
        {
            return capacitor;
        }

        var misfitV = new Reading(
            Math.Sqrt(Math.Max(0, Math.Pow(element.ScatterV, 2) - Math.Pow(element.NoiseV, 2))),
            0,
            element.NoiseV
        );
        var misfit = misfitV.Times(100 / Math.Max(voltagesV.Max(v => Math.Abs(v - voltagesV[0])), 1e-30));
        return new(
            element.AccessOhm,
            element.VoltsPerNc,
            element.TransferSiemens,
            element.DegreesOfFreedom,
            element.InterfaceV,
            misfit
        )
        {
            Exponent = element.Exponent,
        };
    }

    public static Complex ImpedanceOhm(double accessOhm, double voltsPerNc, double transferSiemens, double hertz) =>
        accessOhm + (voltsPerNc > 0 ? 1 / new Complex(Math.Max(0, transferSiemens), 2 * Math.PI * hertz * 1e-9 / voltsPerNc) : 0);

    /// <summary>
    /// With the leak rate λ fixed, V = Ra·I + (1/C)·(I filtered by λ) + a + b·(1 filtered by λ) is linear, so only λ is
    /// searched for. The last two terms take up the starting potential and any offset of either channel. Time is in samples.
    /// </summary>
    private sealed class Problem
    {
        private readonly double[] current,
            voltage,
            ones;
        private readonly int[] kept;
        private readonly double currentNoise;

        public Problem(double[] current, double[] voltage)
        {
            (this.current, this.voltage, ones) = (current, voltage, Generate.Repeat(current.Length, 1.0));
            currentNoise = SampleNoise.Of(current);

            // On an edge, any skew or difference in bandwidth between the two channels would pass for resistance.
            double edge = Math.Max((current.Max() - current.Min()) / 8, 7 * currentNoise);
            kept =
            [
                .. Enumerable
                    .Range(0, current.Length)
                    .Where(i => Math.Abs(current[Math.Min(i + 2, current.Length - 1)] - current[Math.Max(i - 2, 0)]) <= edge),
            ];
        }

        public bool IsSolvable =>
            kept.Length >= LeastSamples && kept.Select(i => current[i]).StandardDeviation() > 3 * currentNoise + 1e-12;

        public RandlesFit Solve(double sampleUs, double slipUs)
        {
            double rate = BestRate();
            var (terms, _) = Linear(rate);
            double[] charge = Filter(current, rate),
                settling = Filter(ones, rate);
            double[] interfaceV = [.. charge.Select((q, i) => terms[1] * q + terms[2] + terms[3] * settling[i])];
            double[] residuals = [.. kept.Select(i => voltage[i] - interfaceV[i] - terms[0] * current[i])];
            int freedom = kept.Length - 5;
            double scatter = residuals.Sum(r => r * r) / freedom;

            // The last column is the voltage's change with λ, less a factor -1/C that would vanish on a plain resistor.
            double[] byRate = Filter([.. charge.Select((q, i) => q + terms[3] / Floor(terms[1]) * settling[i])], rate);
            var covariance = Covariance([current, charge, ones, settling, byRate], terms, rate, scatter);
            double perCharge = 1e3 / sampleUs,
                elastance = Floor(terms[1]);

            // 1/Rct = λ·C, with λ's error being that of the last term over -1/C.
            double byLast = -1 / (elastance * elastance),
                bySecond = rate * byLast;
            double leakVariance =
                byLast * byLast * covariance[4, 4]
                + 2 * byLast * bySecond * covariance[1, 4]
                + bySecond * bySecond * covariance[1, 1];
            double noise = SampleNoise.Of(residuals);
            return new RandlesFit(
                new Reading(terms[0], Math.Sqrt(covariance[0, 0]), Math.Abs(terms[1]) * slipUs / sampleUs).Times(1e6),
                new Reading(terms[1], Math.Sqrt(covariance[1, 1]), Arithmetic * Math.Abs(terms[1])).Times(perCharge),
                new Reading(
                    rate / elastance,
                    Math.Sqrt(Math.Max(0, leakVariance)),
                    10 * Arithmetic * Math.Abs(rate / elastance)
                ).Times(1e-6),
                freedom,
                interfaceV,
                new Reading(Math.Sqrt(Math.Max(0, scatter - noise * noise)), 0, noise).Times(
                    100 / Math.Max(voltage.Max(v => Math.Abs(v - voltage[0])), 1e-30)
                )
            );
        }

        private static double Floor(double elastance) => Math.Abs(elastance) > 1e-30 ? elastance : 1e-30;

        /// <summary>A leaking integral, by the trapezoid rule.</summary>
        private static double[] Filter(double[] input, double rate)
        {
            var output = new double[input.Length];
            double decay = Math.Exp(-rate);
            for (int i = 1; i < input.Length; i++)
            {
                output[i] = decay * (output[i - 1] + input[i - 1] / 2) + input[i] / 2;
            }

            return output;
        }

        private static Matrix<double> Inverse(Matrix<double> normal)
        {
            var scale = Matrix<double>.Build.DiagonalOfDiagonalVector(
                normal.Diagonal().Map(d => 1 / Math.Sqrt(Math.Max(d, 1e-300)))
            );
            return scale
                * (scale * normal * scale + 1e-13 * Matrix<double>.Build.DenseIdentity(normal.RowCount)).Inverse()
                * scale;
        }

        /// <summary>
        /// A grid brackets the minimum. It goes a little below zero, so that noise can scatter a small rate both ways.
        /// </summary>
        private double BestRate()
        {
            double Rate(double place) => Math.Sinh(place) / current.Length;
            double top = Math.Asinh(current.Length / 4.0);
            double[] grid = Generate.LinearSpaced(2 + (int)(1.5 * (top + 1)), -1, top);
            double best = grid.MinBy(place => Linear(Rate(place)).Squares),
                spacing = grid[1] - grid[0];

            // Golden section within that bracket, which unlike a general minimiser never leaves the range.
            var (low, high) = (Math.Max(-1, best - spacing), Math.Min(top, best + spacing));
            double Squares(double place) => Linear(Rate(place)).Squares;
            double inner = high - (high - low) / Constants.GoldenRatio,
                atInner = Squares(inner);
            for (int i = 0; i < 24; i++)
            {
                double other = low + high - inner,
                    atOther = Squares(other);
                if (atOther < atInner)
                {
                    (inner, atInner, other) = (other, atOther, inner);
                }

                (low, high) = other < inner ? (other, high) : (low, other);
            }

            // On a plain resistor any rate fits, and a fast one would leave Ra to be shared with the transfer resistance.
            bool isChance = inner > 1 && Squares(0) - atInner < 25 * atInner / kept.Length;
            return isChance ? 0 : Rate(inner);
        }

        private (double[] Terms, double Squares) Linear(double rate)
        {
            double[][] columns = [current, Filter(current, rate), ones, Filter(ones, rate)];
            var normal = Normal(columns);

            // Noise in the current adds to its power and not to its product with the voltage, which would shrink Ra.
            normal[0, 0] -= kept.Length * currentNoise * currentNoise;
            double[] terms = (Inverse(normal) * CreateVector.Dense(4, c => Dot(columns[c], voltage))).ToArray();
            double squares = 0;
            foreach (int i in kept)
            {
                double miss = voltage[i] - terms[0] * current[i] - terms[1] * columns[1][i] - terms[2] - terms[3] * columns[3][i];
                squares += miss * miss;
            }

            return (terms, squares);
        }

        /// <summary>
        /// The current's noise passes through the circuit, so its part of the misfit wanders and does not average as the
        /// voltage's does. Running each column backwards through the circuit gives what one sample of it does to each term.
        /// </summary>
        private Matrix<double> Covariance(double[][] columns, double[] terms, double rate, double scatter)
        {
            double[][] echoes =
            [
                .. columns.Select(column =>
                {
                    var masked = new double[column.Length];
                    Array.ForEach(kept, i => masked[^(i + 1)] = column[i]);
                    return Filter(masked, rate).Select((sum, i) => terms[1] * sum + terms[0] * masked[i]).ToArray();
                }),
            ];
            var normal = Normal(columns);
            var wander = Matrix<double>.Build.Dense(5, 5, (a, b) => echoes[a].Zip(echoes[b], (x, y) => x * y).Sum());
            double fromCurrent = currentNoise * currentNoise;
            double fromVoltage = Math.Max(scatter - terms[0] * terms[0] * fromCurrent, Math.Pow(SampleNoise.Of(voltage), 2));
            var inverse = Inverse(normal);
            return fromVoltage * inverse + fromCurrent * inverse * wander * inverse;
        }

        private Matrix<double> Normal(double[][] columns)
        {
            var normal = Matrix<double>.Build.Dense(columns.Length, columns.Length);
            for (int a = 0; a < columns.Length; a++)
            {
                for (int b = 0; b <= a; b++)
                {
                    normal[a, b] = normal[b, a] = Dot(columns[a], columns[b]);
                }
            }

            return normal;
        }

        private double Dot(double[] a, double[] b)
        {
            double sum = 0;
            foreach (int i in kept)
            {
                sum += a[i] * b[i];
            }

            return sum;
        }
    }
}
