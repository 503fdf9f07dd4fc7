using RetinaHil.Controller.Records;
using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Experiments;

/// <summary>One quantity over many captures, in constant memory. One capture out of tolerance fails it.</summary>
internal sealed class Tally(string electrode, string name, string unit)
{
    private double expectedSum,
        measuredSum;
    private int readings;
    private (double Expected, double Tolerance) asked;
    private (double Error, double Tolerance) worst;

    /// <summary>
    /// A reading whose doubt exceeds the tolerance cannot show that it is kept. It counts only if it is so far off that
    /// it fails even with the benefit of that doubt.
    /// </summary>
    public void Add(double expected, Reading? reading, double tolerance)
    {
        asked = (expected, tolerance);
        if (reading is not { } r || (r.Doubt > tolerance && Math.Abs(r.Value - expected) <= tolerance + r.Doubt))
        {
            return;
        }

        double error = r.Value - expected;
        if (readings++ == 0 || Math.Abs(error) * worst.Tolerance > Math.Abs(worst.Error) * tolerance)
        {
            worst = (error, tolerance);
        }

        expectedSum += expected;
        measuredSum += r.Value;
    }

    public MeasurementRecord ToRecord() =>
        readings == 0
            ? new(electrode, name, unit, MeasurementStatus.NotMeasured, asked.Expected, null, null, asked.Tolerance, 0)
            : new(
                electrode,
                name,
                unit,
                Math.Abs(worst.Error) <= worst.Tolerance ? MeasurementStatus.Pass : MeasurementStatus.Fail,
                expectedSum / readings,
                measuredSum / readings,
                worst.Error,
                worst.Tolerance,
                readings
            );
}
