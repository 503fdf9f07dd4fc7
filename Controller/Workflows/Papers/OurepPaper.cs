using MathNet.Numerics.RootFinding;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Controller.Reports.Light;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells.Morphologies;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Photovoltaics;
using static RetinaHil.Controller.Messages.Wording;
using Generate = MathNet.Numerics.Generate;

namespace RetinaHil.Controller.Workflows.Papers;

internal static class OurepPaper
{
    private const string ChosenTree =
        "the paper shows the cell's branching only in a figure. Of several guesses, we kept the one nearest to its baseline.";

    private const string Insulating =
        "the paper does not say what unlit film is held at. We let it insulate, because grounded film misses these values.";

    private const string Isopotential =
        "Our cell is nearly isopotential, so how it divides the field between its two ends follows where its membrane "
        + "lies. The heights of the sections are our guess, and the channels are borrowed.";

    private static readonly OurepSpot Baseline = new();

    public static IEnumerable<Figure> Redraw() => [Field(), Resistivity(), Spots(), Potentials(), Gaps(), Offsets(), Shapes()];

    private static Figure Field()
    {
        const double SettledMs = 500;
        var r = Baseline.Solve();
        float[] course = (Baseline with { PulseMs = SettledMs }).Solve().Active.TerminalMv;
        double settlesMs = OurepCell.StepMs * (1 + Array.FindLastIndex(course, mv => Math.Abs(mv / course[^1] - 1) > 0.05));
        var field = new SpotField(Baseline.Film.Tissue(), Baseline.DiameterUm);
        double[] heights = [1, Baseline.Film.GapUm, Baseline.Film.GapUm + Baseline.Cells().Active.SpanUm];
        var across = Generate.LinearRange(0.0, 10, 500).Select(x => (X: x, Shares: field.At(x, heights))).ToArray();
        Series Across(double height, int i) =>
            new(
                $"at {Amount(height, "um")}",
                across.SelectMany(p => new[] { -p.X, p.X }, (p, x) => (x, (double?)(Baseline.PotentialMv * p.Shares[i]))),
                Marked: false
            );
        const string Unbounded = "Our layers are unbounded. The paper grounds them at a radius that it does not give.";
        return new(
            "Fig. 5: the baseline",
            "A 200 µm spot at 100 mV, across a gap of 40 µm. This is the paper's model, and no validated physics of the film.",
            [
                new("3.2", "Potential outside the dendrites", Tolerance.SameEquations.Of(68.3), r.DendriteMv, "mV")
                {
                    Note = Unbounded,
                    Tuning = Insulating,
                },
                new("3.2", "Potential outside the terminal", Tolerance.SameEquations.Of(38.8), r.TerminalMv, "mV")
                {
                    Note = Unbounded,
                    Tuning = Insulating,
                },
                new("3.2", "Time to a steady response", Expectation.Below(40), settlesMs, "ms")
                {
                    Note = $"Ours is when the terminal stays within 5 % of where it is after {SettledMs} ms.",
                },
            ],
            [
                Cut(Baseline, 600),
                Profiles("On the axis.", [("ours", Baseline)], 340, Printed((heights[1], 68.3), (heights[2], 38.8))),
                CellCharts.Curves(
                    "Across the spot: on the film, at the dendrites and at the terminal.",
                    "x (µm)",
                    "mV",
                    heights.Select(Across)
                ),
                OurepCharts.Course(r),
            ]
        );
    }

    private static Figure Resistivity()
    {
        (double, double)[] ofRetina = [(100, 22.5), (1000, 26.9), (10_000, 26.8)],
            ofGap = [(100, 18.1), (1000, 4.2), (10_000, 0.4)];
        var (retina, gap) = (OurepSweep.RetinaResistivity.Run(Baseline), OurepSweep.GapResistivity.Run(Baseline));
        return new(
            "Fig. 6: resistivity",
            "Of the retina, and then of the fluid in the gap.",
            [
                .. Depolarisations("3.3.1", retina, v => $"with a retina of {v} Ω·cm", ofRetina),
                .. Depolarisations("3.3.1", gap, v => $"with gap fluid of {v} Ω·cm", ofGap),
            ],
            [
                Profiles(retina, "Ω·cm", 100, 1000, 10_000),
                retina.Draw(Printed(ofRetina)),
                Profiles(gap, "Ω·cm", 100, 1000, 10_000),
                gap.Draw(Printed(ofGap)),
            ]
        );
    }

    private static Figure Spots()
    {
        var spots = (OurepSweep.Spot with { Values = [.. OurepSweep.Spot.Values.Union([125, 175, 225, 250]).Order()] }).Run(
            Baseline
        );
        double bestUm = spots.Points.MaxBy(point => point.Response.Active.DepolarizationMv).Value;
        return new(
            "Fig. 7: the size of the spot",
            "A wide spot has little gradient along the cell.",
            [
                new("3.3.2", "Spot that depolarises most", Tolerance.Approximate.Of(200), bestUm, "µm")
                {
                    Note = "Ours is sought in steps of 25 µm, and the peak is flat.",
                },
            ],
            [
                Cut(Baseline with { DiameterUm = 50 }, 600),
                Cut(Baseline with { DiameterUm = 2000 }, 3000),
                Profiles(spots, "µm", 50, 200, 500, 2000),
                spots.Draw(),
            ]
        );
    }

    private static Figure Potentials()
    {
        (double, double)[] printed = [(100, 19.5), (150, 29.6)];
        var potentials = (OurepSweep.Potential with { Values = Generate.LinearRange(0.0, 25, 200) }).Run(Baseline);
        return new(
            "Fig. 8: the film's potential",
            "The paper takes 100 mV for 300 lux and 150 mV for 500.",
            [.. Depolarisations("3.3.3", potentials, v => $"with {v} mV on the film", printed)],
            [Profiles(potentials, "mV", 50, 100, 150, 200), potentials.Draw(Printed(printed))]
        );
    }

    private static Figure Gaps()
    {
        var gaps = OurepSweep.Gap.Run(Baseline);
        var r = gaps[Baseline.Film.GapUm];
        return new(
            "Fig. 9: the gap",
            "The dendrites stand on the gap, so the whole cell moves with it.",
            [
                Claim.Greater(
                    "3.3.4",
                    "Depolarisation: a gap of 1 µm over the next best",
                    gaps[1].Active.DepolarizationMv / gaps.Points[1..].Max(p => p.Response.Active.DepolarizationMv)
                ),
                Claim.Greater(
                    "3.3.4",
                    "Depolarisation: active over passive cell",
                    r.Active.DepolarizationMv / r.Passive.DepolarizationMv
                ),
                Claim.Smaller(
                    "3.3.4",
                    "Hyperpolarisation: active over passive cell",
                    r.Active.HyperpolarizationMv / r.Passive.HyperpolarizationMv
                ) with
                {
                    Note =
                        "The margin is slight, because ours peaks before the channels act. As the light ends, the ratio is "
                        + $"{Number(r.Active.DendriteMv[^1] / r.Passive.DendriteMv[^1], 2)}.",
                },
            ],
            [Profiles(gaps, "µm", 1, 40, 100, 200), gaps.Draw()]
        );
    }

    private static Figure Offsets()
    {
        var small = Baseline with { DiameterUm = 50 };
        var (wide, narrow) = (OurepSweep.Offset.Run(Baseline), OurepSweep.Offset.Run(small));
        double WidthUm(Func<SpotResponse, Polarization> cell)
        {
            double Share(double um) =>
                cell((small with { OffsetUm = um }).Solve()).DepolarizationMv / cell(narrow[0]).DepolarizationMv;
            return 2 * Brent.FindRoot(um => Share(um) - 0.5, 0, 500, 0.001);
        }

        return new(
            "Fig. 10: a cell beside the spot",
            "The width of this response is the paper's estimate of resolution.",
            [
                new(
                    "3.3.4",
                    "Full width at half maximum under a 50 µm spot",
                    Tolerance.Approximate.Of(150),
                    WidthUm(r => r.Active),
                    "µm"
                )
                {
                    Cause =
                        "The paper estimates it from its plot. Our borrowed channels narrow it: the passive cell gives "
                        + $"{Amount(WidthUm(r => r.Passive), "um", 3)}.",
                },
            ],
            [
                Profiles(wide, "µm", 0, 100, 200, 500),
                wide.Draw() with
                {
                    Caption = "The largest change from rest beside a 200 µm spot.",
                },
                narrow.Draw() with
                {
                    Caption = "The same beside a 50 µm spot.",
                },
            ]
        );
    }

    private static Figure Shapes()
    {
        (double, double)[] up = [(20, 5.2), (200, 24.1)],
            down = [(20, -2.2), (200, -17.9)];
        var lengths = OurepSweep.CellLength.Run(Baseline);
        Claim Down((double Percent, double Mv) p) =>
            OfCell(
                "3.3.5",
                $"Hyperpolarisation at {p.Percent} % of the length",
                p.Mv,
                lengths[p.Percent].Active.HyperpolarizationMv
            ) with
            {
                Note = $"Ours is the peak. As the light ends it is {Amount(lengths[p.Percent].Active.DendriteMv[^1], "mV", 3)}.",
            };
        Claim Widened(Region region, double publishedMv)
        {
            double At(double scale) => (Baseline with { Widened = region, CellDiameter = scale }).SolvePassive().DepolarizationMv;
            return OfCell(
                "3.3.5",
                $"Change in depolarisation from 20 to 200 % {Words(region)} diameter",
                publishedMv,
                Math.Abs(At(2) - At(0.2))
            ) with
            {
                Note = "Ours is of the passive cell, since the borrowed channels do not hold every such shape at rest.",
                Cause =
                    "The paper says that it kept the resistance per length constant. In our cell both that and the "
                    + "membrane's area follow the diameter.",
            };
        }

        return new(
            "Fig. 11: the cell's shape",
            "Every section is stretched alike. Diameters are changed in one region at a time.",
            [
                .. Depolarisations("3.3.5", lengths, v => $"at {v} % of the length", up),
                .. down.Select(Down),
                Widened(Region.Dendrite, 0.04),
                Widened(Region.Axon, 0.22),
            ],
            [lengths.Draw(Printed([.. up, .. down]))]
        );
    }

    private static Claim OfCell(string where, string text, double publishedMv, double mv) =>
        new(where, text, Tolerance.BorrowedChannels.Of(publishedMv), mv, "mV") { Tuning = ChosenTree, Cause = Isopotential };

    private static IEnumerable<Claim> Depolarisations(
        string where,
        OurepSweep.Result swept,
        Func<double, string> setting,
        (double Value, double Mv)[] printed
    ) => printed.Select(p => OfCell(where, $"Depolarisation {setting(p.Value)}", p.Mv, swept[p.Value].Active.DepolarizationMv));

    private static Series Printed(params (double X, double Mv)[] points) =>
        new("paper", points.Select(p => (p.X, (double?)p.Mv)), Joined: false) { Published = true, Hue = 6 };

    private static Chart Profiles(OurepSweep.Result swept, string unit, params double[] values) =>
        Profiles(
            $"The potential along the cell's axis, by {swept.Sweep.Name.Replace('-', ' ')}.",
            values.Select(value => ($"{value} {unit}", swept.Sweep.Set(Baseline, value))),
            280
        );

    private static Chart Profiles(
        string caption,
        IEnumerable<(string Legend, OurepSpot Spot)> spots,
        int height,
        params Series[] more
    )
    {
        double[] heights = [1, .. Generate.LinearRange(5.0, 5, 400)];
        Series Of((string Legend, OurepSpot Spot) one)
        {
            double[] shares = new SpotField(one.Spot.Film.Tissue(), one.Spot.DiameterUm).At(one.Spot.OffsetUm, heights);
            return new(
                one.Legend,
                heights.Zip(shares, (z, share) => (z, (double?)(share * one.Spot.PotentialMv))),
                Marked: false
            );
        }

        return CellCharts.Curves(caption, "height above the film (µm)", "mV", [.. spots.Select(Of), .. more], height: height);
    }

    private static Chart Cut(OurepSpot spot, double sideUm)
    {
        const int Cells = 60;
        var (field, map) = (new SpotField(spot.Film.Tissue(), spot.DiameterUm), Map.Blank(0, sideUm / 2, sideUm, Cells));
        double[] heights = [.. Enumerable.Range(0, Cells).Select(row => map.Place(row * Cells).YUm)];
        double[][] left = [.. Enumerable.Range(0, Cells / 2).Select(column => field.At(-map.Place(column).XUm, heights))];
        map = map.Fill(i => spot.PotentialMv * left[Math.Min(i % Cells, Cells - 1 - i % Cells)][i / Cells]);
        return LightCharts.Draw(
            new("cut", "mV", $"The potential over a {Amount(spot.DiameterUm, "um")} spot.", map),
            "height (µm)",
            width: 510,
            height: 340
        );
    }
}
