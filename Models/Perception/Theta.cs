using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Perception;

/// <summary>Where a value of θ comes from, and so what its range means.</summary>
public enum ThetaBasis
{
    /// <summary>Uncalibrated: the median and the 5 to 95 % spread of the paper's electrodes.</summary>
    Population,

    /// <summary>Fitted to measured thresholds, with a 95 % interval.</summary>
    Calibrated,

    /// <summary>Given by the user, without an interval.</summary>
    Given,
}

/// <summary>θ of equation 6, the one free parameter of an electrode, with what is known of its range.</summary>
/// <param name="Value">The peak response at which the criterion is reached. A larger θ needs more current.</param>
/// <param name="Low">The low end of its range.</param>
/// <param name="High">The high end of its range.</param>
/// <param name="Basis">Where the value comes from, and what the range means.</param>
public sealed record Theta(double Value, double Low, double High, ThetaBasis Basis)
{
    /// <summary>Curves of one electrode scatter by this much in log10 amplitude in the paper's data.</summary>
    private const double ScatterLog10 = 0.15;

    /// <summary>
    /// The model's own error on the paper's thresholds. No interval is narrower, however well the measurements agree.
    /// </summary>
    private const double ResidualLog10 = 0.07;

    /// <summary>The scatter of a calibration's own thresholds about the model, in log10 amplitude. It is not stored.</summary>
    private double OwnScatterLog10 { get; init; }

    /// <summary>A θ that you know, with no range.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The value is not a finite number above zero.</exception>
    public static Theta Given(double value) =>
        value > 0 && double.IsFinite(value)
            ? new Theta(value, value, value, ThetaBasis.Given)
            : throw new ArgumentOutOfRangeException(nameof(value), value, "theta must be a finite number above zero");

    /// <summary>
    /// From one θ fitted to each of the paper's 60 threshold curves or 24 brightness matches. Two subjects only.
    /// </summary>
    public static Theta Population(HorsagerModel model) =>
        (model.Level, model.Variant) switch
        {
            (PerceptLevel.Threshold, HorsagerVariant.Published) => new(184, 8.2, 1870, ThetaBasis.Population),
            (PerceptLevel.Threshold, HorsagerVariant.Refit) => new(82, 11, 695, ThetaBasis.Population),
            (PerceptLevel.Threshold, _) => new(150, 6.4, 1570, ThetaBasis.Population),
            (_, HorsagerVariant.Published) => new(0.40, 0.036, 0.78, ThetaBasis.Population),
            (_, HorsagerVariant.Refit) => new(0.391, 0.0253, 0.997, ThetaBasis.Population),
            _ => new(0.218, 0.0244, 0.355, ThetaBasis.Population),
        };

    /// <summary>
    /// Least squares in log amplitude, with Student's interval. One measurement has no scatter of its own, so it
    /// takes that of the paper's electrodes.
    /// </summary>
    /// <param name="atThreshold">Trains, each at the amplitude that was measured as its threshold.</param>
    public static Theta Calibrate(HorsagerModel model, IEnumerable<Train> atThreshold) =>
        FromPeaks(model, atThreshold.Select(model.PeakResponse));

    /// <summary>
    /// The RMS error of a threshold in log10, when θ comes from another waveform on the same electrode. In the paper's data,
    /// θ of each electrode's single pulses predicts its other thresholds this well.
    /// </summary>
    internal static double TransferErrorLog10(HorsagerVariant variant) => variant == HorsagerVariant.Refit ? 0.13 : 0.2;

    /// <summary>
    /// The range of θ that a predicted threshold must allow for. A calibration's interval shrinks with more measurements,
    /// but the model's error for another waveform does not, so the two add in quadrature.
    /// </summary>
    internal Theta ForPrediction(HorsagerModel model)
    {
        if (Basis != ThetaBasis.Calibrated)
        {
            return this;
        }

        double errorLog10 = Math.Max(TransferErrorLog10(model.Variant), OwnScatterLog10);
        double transfer = Normal.InvCDF(0, 1, 0.975) * errorLog10 * model.Parameters.Beta;
        double factor = Math.Pow(10, double.Hypot(Math.Log10(High / Value), transfer));
        return this with { Low = Value / factor, High = Value * factor };
    }

    /// <summary>Calibrates from the model's peak response at each threshold.</summary>
    internal static Theta FromPeaks(HorsagerModel model, IEnumerable<double> peaks)
    {
        double[] logs = [.. peaks.Select(Math.Log10)];
        if (logs.Length == 0 || !logs.All(double.IsFinite))
        {
            throw new StimulusException(
                StimulusPart.Amplitude,
                "calibration needs at least one measured threshold, and each must excite the model"
            );
        }

        double mean = logs.Mean();
        double reach =
            logs.Length == 1
                ? Normal.InvCDF(0, 1, 0.975) * ScatterLog10 * model.Parameters.Beta
                : Math.Max(
                    StudentT.InvCDF(0, 1, logs.Length - 1, 0.975) * logs.StandardDeviation(),
                    Normal.InvCDF(0, 1, 0.975) * ResidualLog10 * model.Parameters.Beta
                ) / Math.Sqrt(logs.Length);
        return new Theta(Math.Pow(10, mean), Math.Pow(10, mean - reach), Math.Pow(10, mean + reach), ThetaBasis.Calibrated)
        {
            OwnScatterLog10 = logs.Length == 1 ? 0 : logs.StandardDeviation() / model.Parameters.Beta,
        };
    }
}
