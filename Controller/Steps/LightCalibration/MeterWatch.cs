using MathNet.Numerics.Statistics;
using RetinaHil.Controller.Messages;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Pm100;
using RetinaHil.Models.Light;
using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Steps.LightCalibration;

/// <summary>What a power meter reads during one level of a sweep.</summary>
/// <param name="ceilingMw">The reading at which the light is over the sweep's ceiling.</param>
internal sealed class MeterWatch(PowerMeter meter, double ceilingMw)
{
    private const int LeastReadings = 4;

    /// <summary>How long a level lasts after the sensor has settled, and how much of its end no reading may touch.</summary>
    private static readonly TimeSpan Steady = TimeSpan.FromMilliseconds(600),
        Margin = TimeSpan.FromMilliseconds(50);

    private readonly List<double> settledMw = [];
    private bool wasOverRange;

    public TimeSpan Duration => meter.Settling + Steady;

    public List<LightReading> OfPhotodiode { get; } = [];

    public bool IsSaturated { get; private set; }

    /// <summary>The reading that was over the ceiling, if one was.</summary>
    public double? ExcessMw { get; private set; }

    public DeviceException? Failure { get; private set; }

    public bool MustEnd => IsSaturated || ExcessMw is not null || Failure is not null;

    /// <summary>Null if too few readings came while the light was steady.</summary>
    public Reading? Mw => settledMw.Count >= LeastReadings ? Mean(settledMw) : null;

    public static Reading Mean(List<double> readings) =>
        new(readings.Mean(), readings.StandardDeviation() / Math.Sqrt(readings.Count));

    /// <param name="shown">For how long the light has been on.</param>
    public void Poll(TimeSpan shown, TimeSpan now)
    {
        try
        {
            if (shown < Duration - Margin && !MustEnd && meter.Poll() is { } reading)
            {
                Take(reading.Mw, isSettled: shown - (now - reading.AskedAt) >= meter.Settling);
                meter.Poll();
            }
        }
        catch (DeviceException failure)
        {
            Failure = failure;
        }
    }

    public string Describe() =>
        (ExcessMw ?? Mw?.Value) is { } mw && !IsSaturated
            ? $"The meter read {Wording.Amount(mw, "mW", 5)}."
            : "The meter gave no value.";

    /// <summary>A meter may be over its range for one reading, until it has chosen a higher one.</summary>
    private void Take(double mw, bool isSettled)
    {
        (IsSaturated, wasOverRange) = (double.IsInfinity(mw) && wasOverRange, double.IsInfinity(mw));
        if (wasOverRange)
        {
            return;
        }

        if (mw > ceilingMw)
        {
            ExcessMw = mw;
        }
        else if (isSettled)
        {
            settledMw.Add(mw);
        }
    }
}
