using RetinaHil.Controller.Records;
using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Engine;

/// <summary>
/// One quantity over many captures, in constant memory. It fails if the mean is out of tolerance and clear of the noise,
/// or if any one capture is out of tolerance by more than its uncertainty. It passes only if the mean is known to within the
/// tolerance. So whatever fails one tolerance fails every tighter one.
/// </summary>
internal sealed class RunningStatistics(string electrode, string name, string unit)
{
    private readonly Pool errors = new();
    private double expectedSum;
    private double toleranceSum;
    private int readings;
    private (double Expected, double Tolerance) asked;
    private (double Error, double Tolerance, double Excess)? worst;

    public void Add(double expected, Reading? reading, double tolerance)
    {
        asked = (expected, tolerance);
        if (reading is not { } read)
        {
            return;
        }

        double error = read.Value - expected;
        double excess = Math.Abs(error) / (tolerance + read.Doubt);
        worst = worst?.Excess >= excess ? worst : (error, tolerance, excess);
        errors.Add(read with { Value = error });
        expectedSum += expected;
        toleranceSum += tolerance;
        readings++;
    }

    /// <param name="mayPass">False if a capture without a reading may hide an error of any size.</param>
    public MeasurementRecord ToRecord(bool mayPass = true)
    {
        double tolerance = toleranceSum / readings;
        MeasurementStatus status;
        if (errors.Mean is not { } mean)
        {
            status = MeasurementStatus.NotMeasured;
        }
        else if (!(Math.Abs(mean.Value) <= Math.Max(tolerance, mean.Doubt) && worst?.Excess <= 1))
        {
            status = MeasurementStatus.Fail;
        }
        else if (mayPass && mean.Doubt <= tolerance)
        {
            status = MeasurementStatus.Pass;
        }
        else
        {
            status = MeasurementStatus.NotMeasured;
        }

        double expected = expectedSum / readings;
        return status == MeasurementStatus.NotMeasured
            ? new(electrode, name, unit, status, asked.Expected, null, null, asked.Tolerance, readings)
            : new(
                electrode,
                name,
                unit,
                status,
                expected,
                expected + errors.Mean!.Value.Value,
                worst!.Value.Error,
                worst.Value.Tolerance,
                readings
            );
    }
}
