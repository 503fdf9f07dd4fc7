using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Perception;
using RetinaHil.Models.Psychophysics.Methods;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.Procedures;

/// <summary>Where the Horsager model expects the threshold of a condition of current.</summary>
internal static class ModelledThreshold
{
    /// <summary>What to expect before the first trial, on the methods' scale, and what the model itself predicts.</summary>
    public static (Prior Prior, double? Predicted) Expect(
        Design design,
        Condition condition,
        LevelGrid grid,
        Perception perception
    )
    {
        var (low, high) = (grid.Levels[0], grid.Levels[^1]);
        var prior = new Prior(
            design.Varied.InvertIfFalling(Math.Sqrt(low * high)),
            Math.Max(Prior.UsualSdLog10, Math.Log10(high / low) / 4)
        );
        double? predicted = null;
        if (design.Question == Question.Seen && TrainOf(condition, high) is { } train)
        {
            var theta = perception.ThetaOf(train.Electrode);
            if (Find(design, condition, grid, perception.Model, theta.Value) is { } found)
            {
                var (level, power) = found;
                double sd = theta.Basis == ThetaBasis.Calibrated ? perception.CalibratedSdLog10 : Prior.UsualSdLog10;
                (prior, predicted) = (new Prior(level, sd / power, Prior.UsualSlope * power), level);
            }
        }

        return (
            prior with
            {
                Level = design.Start is { } start ? design.Varied.InvertIfFalling(start) : prior.Level,
                SdLog10 = design.Start is not null && predicted is null ? Prior.UsualSdLog10 : prior.SdLog10,
                Slope = design.Slope ?? prior.Slope,
            },
            predicted
        );
    }

    /// <summary>
    /// The level at which the model reaches θ, and the exponent p for which level^p acts like amplitude there. Null if the
    /// model does not cross θ among the grid's widths or rates.
    /// </summary>
    public static (double Level, double Power)? Find(
        Design design,
        Condition condition,
        LevelGrid grid,
        HorsagerModel model,
        double theta
    )
    {
        double Drive(double level) => 1 / model.ScaleToReach(Peak(model, TrainOf(condition, level)!), theta);
        if (design.Varied.Variable == Variable.Amplitude)
        {
            double drive = Drive(grid.Levels[^1]);
            return drive > 0 ? (grid.Levels[^1] / drive, 1) : null;
        }

        var (before, driveBefore) = (grid.Levels[0], Drive(grid.Levels[0]));
        foreach (double level in grid.Levels.Skip(1))
        {
            double drive = Drive(level);
            if (driveBefore is > 0 and < 1 && drive >= 1)
            {
                double power = Math.Log(drive / driveBefore) / Math.Log(level / before);
                return (before * Math.Pow(1 / driveBefore, 1 / power), Math.Clamp(power, 0.2, 1));
            }

            (before, driveBefore) = (level, drive);
        }

        return null;
    }

    public static Train? TrainOf(Condition condition, double level) => condition.TryAt(level)?.Trains.FirstOrDefault();

    public static int PulsesOf(Train train) => (int)Math.Min(HorsagerModel.DecidingPulses(train), HorsagerModel.MaxPulses);

    public static double Peak(HorsagerModel model, Train train) => model.PeakResponse(Waveform.Of(train, PulsesOf(train)));
}
