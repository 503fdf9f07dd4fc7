using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Fits;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>The quantities and the curves of a pixel test.</summary>
internal sealed class PixelResults(TestSettings settings, string subject)
{
    /// <summary>A pixel saturates where its charge for each unit of light has fallen to this share.</summary>
    private const double Saturated = 0.9;

    private const int CoursePoints = 600;

    private static readonly Dimension Responsivity = new("a responsivity", "0.4 A/W", new Unit("A/W", 0), new Unit("mA/W", -3));

    private readonly Spec current = settings.Limit(new("current", Dimension.Current, "uA", LimitDirection.AtLeast)),
        charge = settings.Limit(new("charge", Dimension.Charge, "nC", LimitDirection.AtLeast)),
        error = settings.Limit(Spec.Percent("current_error", 10)),
        discharge = settings.Limit(new("discharge", Dimension.Percent, "%", LimitDirection.AtLeast)),
        responsivity = settings.Limit(new("responsivity", Responsivity, "A/W", LimitDirection.AtLeast)),
        saturation = settings.Limit(new("saturation", Dimension.Irradiance, "mW/mm2", LimitDirection.AtLeast));

    public void Add(TestRun run, PixelPoint point)
    {
        run.Add(current, subject, point.ChargeNc?.Times(1 / point.OnMs), point.Condition, point.Problem);
        run.Add(charge, subject, point.ChargeNc, point.Condition, point.Problem);
        run.Add(error, subject, point.ErrorPercent, point.Condition, point.Problem);
        run.Add(discharge, subject, point.DischargePercent, point.Condition, point.Problem);
    }

    /// <summary>What takes all the points.</summary>
    public void Conclude(TestRun run, IReadOnlyList<PixelPoint> points)
    {
        var best = points
            .Where(point => point.ResponsivityAPerW is not null)
            .MinBy(point => point.ResponsivityAPerW!.Value.Doubt);
        string whyNot = points[0].Problem ?? "every flash saturates the pixel; add a dimmer or a shorter one";
        run.Add(responsivity, subject, best?.ResponsivityAPerW, note: best is null ? whyNot : $"from {best.Condition}");
        foreach (var alike in points.GroupBy(point => point.OnMs))
        {
            if (alike.DistinctBy(point => point.AskedMwMm2).Count() > 1 || (saturation.Min ?? saturation.Max) is not null)
            {
                var found = SaturationMwMm2(alike);
                string? note = found is null ? "it takes two irradiances whose charge stands clear of the noise" : null;
                run.Add(saturation.Judge(subject, found, Wording.Time(1e3 * alike.Key), note));
            }

            Draw(run, "by irradiance", "mW/mm²", Wording.Amount(alike.Key, "ms"), alike, point => point.MwMm2);
        }

        foreach (var alike in points.GroupBy(point => point.AskedMwMm2))
        {
            Draw(run, "by its width", "ms", Wording.Amount(alike.Key, "mW/mm2"), alike, point => point.OnMs);
        }

        if (points.Where(point => point.Currents is not null).MaxBy(point => point.AskedMwMm2 * point.OnMs) is { } strongest)
        {
            var course = strongest.Currents!.Course(CoursePoints);
            run.Draw(
                TestCurve.Of("The current in the strongest train, and the discharge.", "ms", "µA", strongest.Condition, course)
            );
        }
    }

    /// <summary>Between the two irradiances that enclose it. A lower bound if none saturates the pixel.</summary>
    private static Estimate? SaturationMwMm2(IEnumerable<PixelPoint> points)
    {
        PixelPoint[] clear =
        [
            .. points.Where(p => p.ChargeNc?.Doubt < (1 - Saturated) * p.ChargeNc?.Value).OrderBy(p => p.MwMm2),
        ];
        if (clear.DistinctBy(point => point.AskedMwMm2).Count() < 2)
        {
            return null;
        }

        double Share(PixelPoint point) =>
            point.ChargeNc!.Value.Value / point.MwMm2 * clear[0].MwMm2 / clear[0].ChargeNc!.Value.Value;
        int beyond = Array.FindIndex(clear, point => Share(point) < Saturated);
        if (beyond < 0)
        {
            return new(null, clear[^1].MwMm2, null);
        }

        var (low, high) = (clear[beyond - 1], clear[beyond]);
        return new(
            double.Lerp(low.MwMm2, high.MwMm2, (Share(low) - Saturated) / (Share(low) - Share(high))),
            low.MwMm2,
            high.MwMm2
        );
    }

    private static void Draw(
        TestRun run,
        string by,
        string unit,
        string legend,
        IEnumerable<PixelPoint> points,
        Func<PixelPoint, double> x
    ) =>
        run.Draw(
            TestCurve.Of(
                $"The mean current in a pulse, {by}.",
                unit,
                "µA",
                legend,
                points.Select(point => (x(point), point.ChargeNc?.Value / point.OnMs ?? double.NaN))
            )
        );
}
