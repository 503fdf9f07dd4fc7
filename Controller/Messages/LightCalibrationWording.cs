using RetinaHil.Controller.Records;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Messages;

/// <summary>The sentences about a light source's calibration: in the run that makes it, and in the runs that use it.</summary>
internal static class LightCalibrationWording
{
    /// <summary>Null unless a calibration has failed.</summary>
    public static string? Failed(IEnumerable<StepRecord> steps) =>
        steps
            .Select(step => step.LightCalibration?.Problem)
            .OfType<string>()
            .Select(why => $"Not calibrated: {why}.")
            .FirstOrDefault();

    /// <summary>What a run says of its light source.</summary>
    public static IEnumerable<string> Lines(RunRecord run)
    {
        if (run.Steps is [{ LightCalibration: { } found }])
        {
            return Made(found).Concat(found.Notes);
        }

        var lines = LightWording.Source(run.Bench.Light);
        return run.Bench.Light is { CalibratedOn: { } day } source ? lines.Append(Drift(run, source, day)) : lines;
    }

    private static IEnumerable<string> Made(LightCalibrationRecord found)
    {
        yield return $"Meter: {found.Meter}. It read {Amount(found.DarkUw, "µW", 3)} in the dark, which was taken off.";
        if (found is { PhotodiodeGainVPerMw: { } gain, GainUncertaintyPercent: { } percent })
        {
            yield return $"The photodiode's gain is {gain:G4} V/mW ± {Number(percent, 2)} %, for the bench file's share.";
        }
    }

    private static string Drift(RunRecord run, LightSourceRecord source, DateOnly day)
    {
        int days = DateOnly.FromDateTime(run.Started.LocalDateTime).DayNumber - day.DayNumber;
        string since = $"Drift since the calibration of {day:yyyy-MM-dd}{(days > 0 ? $", {Count(days, "day")} before" : "")}";
        if (run.LightDriftPercent is { } percent)
        {
            return $"{since}: {Signed(Math.Round(percent, 1), "%", 3)}, by the photodiode.";
        }

        return source is { GainOverCalibrated: { } ratio, HasCalibratedGain: false }
            ? $"{since}: not measured. The bench file's gain for the photodiode is {Number(ratio, 4)} times that of that day."
            : $"{since}: not measured.";
    }
}
