using RetinaHil.Controller.Records;
using ScottPlot;

namespace RetinaHil.Controller.Reports.Light;

/// <summary>A lamp's curve, as a power meter read it.</summary>
internal static class CalibrationChart
{
    /// <summary>Null unless a calibration has made a table.</summary>
    public static Chart? Draw(LightCalibrationRecord? calibration)
    {
        if (calibration is not { Points: [.., var top] })
        {
            return null;
        }

        var (scale, unit) = top.IrradianceMwMm2 < 0.1 ? (1e3, "µW/mm²") : (1, "mW/mm²");
        Coordinates[] points =
        [
            .. calibration.Points.Select(point => new Coordinates(point.Drive, scale * point.IrradianceMwMm2)),
        ];
        var plot = Chart.Start("drive code", $"irradiance ({unit})");
        Chart.Line(plot, points, Chart.Measured, 1.5f);
        Chart.Points(plot, points, Chart.Measured, 6);
        return Chart.Finish(plot, "The irradiance on the sample, as the meter read it.", wide: true);
    }
}
