using MathNet.Numerics.Statistics;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Workflows.Optimization;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Perception;
using RetinaHil.Safety.Limits;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Workflows.Papers;

internal static class HorsagerPaper
{
    private const string OwnFit = "the paper fitted the model's constants to this feature of its data.";

    public static IEnumerable<string> Caveats(PatientCurve[] patients)
    {
        string[] missing = [.. HorsagerPanel.All.Where(panel => panel.Among(patients).Length == 0).Select(panel => panel.Name)];
        if (patients.Length == 0)
        {
            yield return "Horsager's Figs. 3 to 7 show the model alone. To compare it with the patients, give "
                + "pulse2percept's horsager2009.csv with --data.";
        }
        else if (missing.Length > 0)
        {
            yield return $"The data has no curve for Horsager's {string.Join(", ", missing)}; those show the model alone.";
        }
    }

    public static IEnumerable<Figure> Redraw(PatientCurve[] patients)
    {
        Figure Panels(int number, string title, string text, Func<HorsagerPanel[], IEnumerable<Claim>>? claims = null)
        {
            HorsagerPanel[] panels = [.. HorsagerPanel.All.Where(panel => panel.Figure == number)];
            return new(
                $"Fig. {number}: {title}",
                text,
                [.. claims?.Invoke(panels) ?? [], .. panels.SelectMany(panel => panel.Compare(patients))],
                [.. panels.Select(panel => panel.Draw(patients))]
            );
        }

        yield return Panels(
            3,
            "single pulses",
            "The gap is as long as a phase. Solid lines read equation 3 as it is published; dashed ones are our leaky reading."
        );
        yield return Panels(4, "trains of 200 ms", "The paper gives no gap between the phases, and we take none.", p =>
            [Steeper("threshold", p)]
        );
        yield return Panels(5, "trains of 2 and 15 pulses", "Phases and gap are 0.075 ms.", p => p.Select(Asymptote));
        yield return Panels(
            6,
            "equal brightness",
            "Trains of 200 ms that are as bright as one of 5 Hz at twice its threshold.",
            p => [Steeper("match", p)]
        );
        yield return Panels(7, "triplets", "Bursts of three 0.45 ms pulses over 500 ms, matched in brightness.");
        yield return Efficiency();
        if (patients.Length > 0)
        {
            yield return Errors(patients);
        }
    }

    private static Claim Steeper(string level, HorsagerPanel[] panels)
    {
        double Ratio(HorsagerVariant variant)
        {
            double Fall(HorsagerPanel p) => Math.Log(p.TypicalUa(p.Settings[0], variant) / p.TypicalUa(p.Settings[^1], variant));
            return Fall(panels[0]) / Fall(panels[1]);
        }

        return Claim.Greater(
            "Discussion",
            $"Slope of log {level} on log rate: 0.075 ms over 0.975 ms pulses",
            Ratio(HorsagerVariant.Published)
        ) with
        {
            Note = $"The margin is slight. The leaky reading gives {Number(Ratio(HorsagerVariant.Leaky), 3)}.",
            Tuning = OwnFit,
        };
    }

    /// <summary>
    /// Stops at 500 Hz. At higher rates, successive pulses add up in the fast filter, which is a separate effect.
    /// </summary>
    private static Claim Asymptote(HorsagerPanel panel)
    {
        double slowest = panel.TypicalUa(3),
            level = panel.TypicalUa(500);
        return new Claim(
            "Discussion",
            $"Rate at which the threshold of {panel.Subject} levels off",
            Expectation.Between(100, 200),
            Enumerable.Range(3, 498).First(hertz => panel.TypicalUa(hertz) <= level + 0.05 * (slowest - level)),
            "Hz"
        )
        {
            Note = "Ours is where it has made 95 % of its fall from 3 to 500 Hz.",
            Cause = "The paper gives one rough range for all its trains, and no criterion. A shorter train levels off sooner.",
            Tuning = OwnFit,
        };
    }

    private static Figure Efficiency()
    {
        var model = new HorsagerModel();
        var optimizer = new ChargeOptimizer(
            model,
            Theta.Population(model).Value,
            GapUs: 0,
            DurationUs: 500e3,
            ElectrodeArray.SingleDisk(260, Material.PlatinumGray).Electrodes[0],
            BenchReader.Default.DataSheet,
            LimitProfiles.Horsager2009
        );
        var best = optimizer.Optimize()!;
        string With(double? gapUs, double theta) => Time((optimizer with { GapUs = gapUs, Theta = theta }).Optimize()!.PhaseUs);
        return new(
            "Fig. 8: the least charge",
            "A 500 ms train at threshold on a 260 µm disk, with no gap and the median θ, inside the paper's limits. "
                + "What breaks a limit is veiled.",
            [
                new("Fig. 8", "Rate of the train with the least charge", Tolerance.SameEquations.Of(50), best.FrequencyHz, "Hz")
                {
                    Note = "It lies on the flicker limit, as the paper's does.",
                },
                new(
                    "Fig. 8",
                    "Pulse width of the train with the least charge",
                    Tolerance.SameEquations.Of(0.089),
                    best.PhaseUs / 1000,
                    "ms"
                )
                {
                    Cause =
                        $"The paper gives neither its gap nor its θ. A gap as long as the phase gives {With(null, optimizer.Theta)}. "
                        + $"A gap of 75 µs gives {With(75, 1090)} with θ at 1090, which is chosen so that the 200 µA limit binds there.",
                },
            ],
            new EfficiencyMap(optimizer, best).Draw()
        );
    }

    private static Figure Errors(PatientCurve[] patients)
    {
        var curves = patients
            .Select(c => (c.Type, Published: c.Errors(HorsagerVariant.Published), Leaky: c.Errors(HorsagerVariant.Leaky)))
            .ToArray();
        var rows = curves
            .Concat(curves.Select(curve => curve with { Type = "all" }))
            .GroupBy(
                curve => curve.Type,
                (type, own) =>
                    (
                        Type: type,
                        Published: own.SelectMany(c => c.Published).ToArray(),
                        Leaky: own.SelectMany(c => c.Leaky).ToArray()
                    )
            );
        return new(
            "All of the patients' data",
            "Errors in log10 of predicted over measured, with one θ for each curve. The supplement's curves are among them.",
            [],
            []
        )
        {
            Table = ResultTable.Of(
                "errors",
                rows,
                ("stimulus", r => r.Type.Replace('_', ' ')),
                ("points", r => r.Published.Length),
                ("published_reading,_RMS", r => Math.Round(r.Published.RootMeanSquare(), 3)),
                ("its_median", r => Math.Round(r.Published.Select(Math.Abs).Median(), 3)),
                ("leaky_reading,_RMS", r => Math.Round(r.Leaky.RootMeanSquare(), 3)),
                ("its_median", r => Math.Round(r.Leaky.Select(Math.Abs).Median(), 3))
            ),
        };
    }
}
