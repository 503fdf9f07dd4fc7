using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Membranes;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;
using Generate = MathNet.Numerics.Generate;

namespace RetinaHil.Controller.Workflows.Papers;

/// <summary>Fig. 2 of Werginz 2020: strength and duration, and what sets a bipolar cell's chronaxie.</summary>
internal static class WerginzThresholds
{
    /// <summary>
    /// Weiss's law in its original form, charge against width. All claims use it, so no fit is chosen to suit a claim.
    /// </summary>
    private const WeissMethod Method = WeissMethod.Charge;

    private static readonly double[] PhasesMs = StrengthDurationStudy.UsualMs,
        Scales = [0.5, 1, 1.5, 2];

    private static readonly Preparation Bipolar = Preparation.OfWerginz;

    private static readonly Membrane Membrane = Bipolar.Cell.Membrane;

    private static readonly Channel Calcium = Membrane.Channels.First(channel => channel.CarriesCalcium);

    public static Figure Redraw(WorkMonitor monitor)
    {
        double[] Curve(Preparation p) =>
            [.. Thresholds.Find([.. PhasesMs.Select(p.Case)], monitor).Select(t => t.Ua ?? double.NaN)];
        double[] bipolar = Curve(Bipolar),
            ganglion = Curve(
                Bipolar with
                {
                    Cell = CellType.Alpha.Reference,
                    Source = Bipolar.Source with { Centre = new Position(0, 0, -95) },
                }
            );
        double? Chronaxie(Membrane changed) => Fit(Curve(Bipolar with { Cell = Bipolar.Cell.With(changed) }))?.ChronaxieMs;
        double?[] Chronaxies(Func<double, Membrane> scaled) =>
            [.. Scales.Select(scale => scale == 1 ? Fit(bipolar)?.ChronaxieMs : Chronaxie(scaled(scale)))];
        double?[] byGate = Chronaxies(scale => With(Calcium with { Gates = [Slowed(scale), .. Calcium.Gates[1..]] })),
            byPump = Chronaxies(scale =>
                Membrane with
                {
                    Calcium = Membrane.Calcium with { TauMs = scale * Membrane.Calcium.TauMs },
                }
            );
        double? denser = Chronaxie(With(Calcium with { DensityMsCm2 = region => 2 * Calcium.DensityMsCm2(region) }));
        var sodium = CellType.Alpha.Reference.Membrane.Channels[0].Gates[0];
        Chart ByScale(string what, double usualMs, double?[] chronaxies) =>
            CellCharts.Curves(
                $"Bipolar chronaxie against {what}.",
                "time constant (ms)",
                "chronaxie (ms)",
                [new("", Scales.Zip(chronaxies, (scale, ms) => (scale * usualMs, ms)))]
            );
        return new(
            "Fig. 2: strength and duration",
            "An anodic point source, 15 µm below the bipolar cell's soma and 95 µm below the ganglion cell's. The paper does not "
                + "say how it fitted Weiss's law; every fit here is a straight line through charge against width.",
            [
                Fitted("3.1", "Bipolar rheobase", Tolerance.Approximate.Of(0.7), bipolar, fit => fit.RheobaseUa, "µA"),
                Fitted("4.4", "Bipolar chronaxie", Tolerance.Approximate.Of(3.5), bipolar, fit => fit.ChronaxieMs, "ms") with
                {
                    Tuning = "we knew that this fit is the one of three that gives it.",
                },
                Fitted("3.1", "Ganglion chronaxie", Expectation.Below(1), ganglion, fit => fit.ChronaxieMs, "ms"),
                new(
                    "3.1",
                    "Longest time constant of calcium activation",
                    Tolerance.Approximate.Of(1),
                    LongestMs(Slowed(1)),
                    "ms"
                ),
                new(
                    "3.1",
                    "Longest time constant of activation: calcium over sodium",
                    Expectation.Between(10, 100),
                    LongestMs(Slowed(1)) / LongestMs(sodium),
                    Claim.Ratio
                ),
                Claim.Greater("3.1", "Chronaxie: calcium activation twice as slow over twice as fast", byGate[^1] / byGate[0]),
                Claim.Greater("3.1", "Chronaxie: calcium removal twice as slow over twice as fast", byPump[^1] / byPump[0]),
                new(
                    "3.1",
                    "Change in chronaxie: by removal over by activation",
                    Expectation.Below(0.5),
                    (byPump[^1] - byPump[0]) / (byGate[^1] - byGate[0]),
                    Claim.Ratio
                )
                {
                    Origin = Origin.Worded,
                    Note =
                        "The paper's words are \"much smaller\". Each of our time constants goes from half to twice its value.",
                    Cause =
                        "Not known. The paper may compare the slopes of its two plots, and for each ms of time constant our "
                        + "removal does count for much less.",
                },
                new(
                    "3.1",
                    "Chronaxie: twice the calcium channels over the usual",
                    Tolerance.Approximate.Of(1),
                    denser / byGate[1],
                    Claim.Ratio
                )
                {
                    Origin = Origin.Worded,
                },
            ],
            [
                CellCharts.Curves(
                    "Thresholds, and Weiss's law.",
                    "pulse width (ms)",
                    "threshold (µA)",
                    [.. Drawn("bipolar cell", bipolar, 1), .. Drawn("ganglion cell", ganglion, 0)],
                    logX: true,
                    logY: true
                ),
                CellCharts.Curves(
                    "Time constants of activation. The dashed ones are calcium's, halved and doubled.",
                    "voltage (mV)",
                    "time constant (ms)",
                    [
                        Taus("calcium", Slowed(1)) with
                        {
                            Hue = 6,
                        },
                        Taus("", Slowed(0.5)) with
                        {
                            Hue = 6,
                            Dashed = true,
                        },
                        Taus("", Slowed(2)) with
                        {
                            Hue = 6,
                            Dashed = true,
                        },
                        Taus("sodium", sodium) with
                        {
                            Hue = 2,
                        },
                    ],
                    logY: true
                ),
                ByScale("calcium's activation", LongestMs(Slowed(1)), byGate),
                ByScale("calcium's removal", Membrane.Calcium.TauMs, byPump),
            ]
        );
    }

    private static WeissFit? Fit(double[] thresholdsUa, WeissMethod method = Method) =>
        WeissFit.Of(method, PhasesMs, thresholdsUa);

    private static Claim Fitted(
        string where,
        string text,
        Expectation published,
        double[] curve,
        Func<WeissFit, double> value,
        string unit
    )
    {
        double? By(WeissMethod method) => Fit(curve, method) is { } fit ? value(fit) : null;
        string Other(WeissMethod method) => $"{Wording.Number(By(method) ?? double.NaN, 3)} {unit} on {Wording.Words(method)}";
        return new(where, text, published, By(Method), unit)
        {
            Note = $"Other fits give {Other(WeissMethod.LogCurrent)} and {Other(WeissMethod.Current)}.",
            Cause = "The curve is not of Weiss's form, so the result depends on the fit. No one fit gives both chronaxies.",
        };
    }

    private static Membrane With(Channel calcium) => Membrane with { Channels = Membrane.Channels.Replace(Calcium, calcium) };

    private static Gate Slowed(double scale) =>
        Calcium.Gates[0] with
        {
            At = mv =>
            {
                var (steady, tauMs) = Calcium.Gates[0].At(mv);
                return (steady, scale * tauMs);
            },
        };

    private static Series Taus(string legend, Gate gate) =>
        new(legend, Generate.LinearRange(-80.0, 0.5, 40).Select(mv => (mv, (double?)gate.At(mv).TauMs)), Marked: false);

    private static double LongestMs(Gate gate) => Taus("", gate).Points.Max(point => point.Y)!.Value;

    private static IEnumerable<Series> Drawn(string legend, double[] curve, int hue)
    {
        yield return new(legend, PhasesMs.Zip(curve, (ms, ua) => (ms, (double?)ua)), Joined: false) { Hue = hue };
        if (Fit(curve) is { } fit)
        {
            yield return StrengthDurationStudy.Fitted(fit, PhasesMs) with
            {
                Legend = "",
                Hue = hue,
            };
        }
    }
}
