using RetinaHil.Controller.Records;
using RetinaHil.Models.Photovoltaics;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Messages;

/// <summary>A film's curve in words and lines, for tests and predictions alike.</summary>
internal static class FilmWording
{
    /// <summary>The legend of the curve that holds a film's readings.</summary>
    public const string Measured = "measured";

    public const string Inverted = "The readings fall in the light. Their sign was reversed.";

    public static string Lux(double lux) => $"{Number(lux, 4)} lux";

    /// <summary>What a prediction rests on.</summary>
    public static string Model(FilmCurve curve) =>
        OurepFilm.Label + (curve.Source is null ? "" : $" with the film of {curve.Source}");

    public static string Describe(FilmCurve curve)
    {
        string power = curve.Exponent == 1 ? "" : $", with an exponent of {Number(curve.Exponent, 3)}";
        string shape = (curve.HalfLux, curve.Exponent) switch
        {
            ({ } half, _) => $"half saturated at {Number(half, 3)} lux{power}",
            (_, 1) => "in proportion to the light",
            _ => $"a power of the light{power}",
        };
        return $"{Amount(curve.MvAt300Lux, "mV", 3)} at {Lux(FilmCurve.ReferenceLux)}, {shape}";
    }

    /// <summary>A film's readings and its curve, beside the paper's.</summary>
    public static IEnumerable<TestCurve> Curves(IReadOnlyList<FilmPoint> points, FilmCurve fitted)
    {
        const int Steps = 60;
        static TestCurve Of(string legend, CurveStyle? style, IEnumerable<(double, double)> points) =>
            TestCurve.Of("The film's potential, from that of the dark.", "lux", "mV", legend, points) with { Style = style };
        static IEnumerable<(double, double)> Line(FilmCurve curve) =>
            Enumerable.Range(0, Steps + 1).Select(i => curve.MostLux * i / Steps).Select(lux => (lux, curve.Mv(lux)));
        return
        [
            Of(Measured, CurveStyle.Points, points.Select(point => (point.Lux, point.Mv.Value))),
            Of("fit", null, Line(fitted)),
            Of("the paper", CurveStyle.Reference, Line(FilmCurve.Paper)),
            Of("its readings", CurveStyle.Published, FilmCurve.PaperReadings),
        ];
    }
}
