using RetinaHil.Controller.Input;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Perception;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>One row of a cases table: a symmetric biphasic train.</summary>
internal sealed record HorsagerCase(Mapping Row, Train Train, PerceptLevel Level);

internal static class HorsagerCases
{
    public const string Amplitude = "amplitude_ua";

    public static readonly string[] Numbers = ["phase_ms", "gap_ms", "frequency_hz", "pulses"];

    private static readonly string[] Words = ["first_phase", "level"];

    /// <param name="measured">True if each row's <c>amplitude_ua</c> is needed. Otherwise the trains are at 1 µA.</param>
    public static (Table Table, HorsagerCase[] Cases) Read(TextFile file, bool measured)
    {
        string[] numbers = measured ? [.. Numbers, Amplitude] : Numbers;
        var table = Table.Read(file, [.. numbers, .. Words]);
        return (table, [.. table.Select(numbers, Words).Select(row => ReadRow(row, measured))]);
    }

    /// <summary>The thresholds at θ, and at the low and high ends of θ's range.</summary>
    public static double[] Thresholds(HorsagerCase row, HorsagerModel model, Node? thetaNode)
    {
        var theta = PerceptionReader.ReadTheta(thetaNode, model);
        double peak = StimulusReader.Locate(row.Row, () => model.PeakResponse(row.Train));
        double[] thresholds =
        [
            model.ScaleToReach(peak, theta.Value),
            model.ScaleToReach(peak, theta.Low),
            model.ScaleToReach(peak, theta.High),
        ];
        return thresholds.All(double.IsFinite)
            ? thresholds
            : throw row.Row.Error("the model does not respond to this train at any amplitude");
    }

    /// <summary>The model with a lab's own constants, which hold for one level.</summary>
    public static HorsagerModel OwnModel(Node constants, HorsagerVariant variant, HorsagerCase[] cases, Node? thetaNode)
    {
        if (thetaNode is null)
        {
            throw constants.Error("give --theta too: the θ of the paper's electrodes does not hold for other constants");
        }

        if (cases.FirstOrDefault(row => row.Level != cases[0].Level) is { } odd)
        {
            throw odd.Row.Error(
                "thresholds and brightness matches have different constants; predict each level from its own file"
            );
        }

        return new(variant, cases[0].Level) { Parameters = HorsagerConstants.Read(constants) };
    }

    /// <summary>The θ that fits measured thresholds best, and the RMS error in log10 that it leaves.</summary>
    public static (HorsagerModel Model, Theta Theta, double RmsLog10) Calibrate(HorsagerCase[] cases, Node? variant)
    {
        if (cases.FirstOrDefault(row => row.Level != cases[0].Level) is { } odd)
        {
            throw odd.Row.Error("thresholds and brightness matches have different θ; fit each level from its own file");
        }

        var model = new HorsagerModel(PerceptionReader.ReadVariant(variant), cases[0].Level);
        Array.ForEach(cases, row => StimulusReader.Locate(row.Row, () => Theta.Calibrate(model, [row.Train])));
        var theta = Theta.Calibrate(model, cases.Select(row => row.Train));
        double Error(Train train) => Math.Log10(model.ThresholdUa(train, theta.Value) / train.Pulse.AmplitudeUa);
        return (model, theta, Math.Sqrt(cases.Average(row => Math.Pow(Error(row.Train), 2))));
    }

    private static HorsagerCase ReadRow(Mapping row, bool measured) => StimulusReader.Locate(row, () =>
        {
            var pulse = Pulse.Biphasic(
                measured ? row.Required(Amplitude).Positive(Dimension.Number) : 1,
                1000 * row.Required("phase_ms").Positive(Dimension.Number),
                1000 * row.Required("gap_ms").NotNegative(Dimension.Number),
                StimulusReader.ReadPolarity(row.Required("first_phase"))
            );
            int pulses = row.Required("pulses").Count(1, (int)Timing.MaxPulses);

            // A single pulse has no rate, so its frequency_hz may be empty or zero.
            row["frequency_hz"]?.NotNegative(Dimension.Number);
            var timing =
                pulses == 1 ? Timing.Once() : Timing.ByCount(row.Required("frequency_hz").Positive(Dimension.Number), pulses);
            var level = row.Required("level")
                .OneOf(
                    ("threshold", PerceptLevel.Threshold),
                    ("supra", PerceptLevel.Supra),
                    ("suprathreshold", PerceptLevel.Supra)
                );
            return new HorsagerCase(row, new Train("", pulse, timing), level);
        });
}
