using MathNet.Numerics.Interpolation;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Controller.Workflows.Papers;

internal static class WerginzPaper
{
    private const string OwnSynapse =
        "We found no code for the paper, so our synapse is a reading of its text, laid over the model of Sikora 2005.";

    private static readonly Preparation Bipolar = Preparation.OfWerginz;

    private static readonly Tolerance About = Tolerance.Approximate;

    public static IEnumerable<Figure> Redraw(WorkMonitor monitor)
    {
        var clamp = Bipolar.Run([Pipette.Clamp(Bipolar.Cell, -10, 2000)], monitor)[0];
        yield return Clamp(clamp);
        yield return WerginzThresholds.Redraw(monitor);
        yield return Fields(monitor);
        double?[] ratesHz = [1, 2, 5, 10, 20, 30, 40, 50, 70, 100, null];
        var trains = TrainResponse.Measure(
            Bipolar,
            ratesHz.Select(rate => (rate, Flicker.AmplitudeUa, Flicker.PhaseMs)),
            monitor
        );
        TrainResponse At(double? hertz) => trains.First(train => train.RateHz == hertz);
        yield return Traces(At, clamp);
        yield return Rates(trains, At);
        yield return Widths(monitor);
        yield return Gratings(monitor);
    }

    private static Figure Clamp(Recording r)
    {
        const string Fitted = "the paper slowed the synapse's rates until they gave this.";
        double At(float[] trace, double ms) => r.Between(trace, 0, ms)[^1];
        Claim Sustained(double ms) =>
            new(
                "2.4",
                $"Sustained release of a terminal, after {Wording.Time(1000 * ms)}",
                About.Of(0.5),
                At(r.ReleasePerMs, ms) / Bipolar.Cell.Terminals.Length,
                "1/ms"
            )
            {
                Tuning = Fitted,
                Cause =
                    "Ours goes on falling as the ribbons drain, and the paper does not say when it read its value. " + OwnSynapse,
            };
        return new(
            "Section 2.4: the ribbon synapse",
            "The terminals are stepped from −60 to −10 mV. All release here is the mean of the stochastic synapse.",
            [
                new("2.4", "Fast pool emptied after 20 ms", About.Of(100), 100 * (1 - At(r.FullShare, 20)), "%")
                {
                    Origin = Origin.Worded,
                    Tuning = Fitted,
                },
                Sustained(100),
                Sustained(2000),
            ],
            ReleaseCharts.SynapseCharts(r, 100)
        );
    }

    private static Figure Fields(WorkMonitor monitor)
    {
        var fields = new PixelFields(PixelArray.Werginz, 0.2);
        double AllOverOne(PixelShape shape)
        {
            var talk = Crosstalk.Of(fields.Shapes.First(field => field.Array.Shape == shape));
            return 1 + talk.NeighboursMv / talk.OneLitMv;
        }

        Claim Isolated(PixelShape shape) =>
            new(
                "3.2",
                $"Voltage across a cell, all lit over one lit: {Wording.Words(shape)}",
                About.Of(1),
                AllOverOne(shape),
                Claim.Ratio
            )
            {
                Origin = Origin.Worded,
                Cause =
                    "The paper says only that local returns should make brightness independent of what else is lit. In our "
                    + "field the lit neighbours' returns polarise the cell the other way.",
            };
        return new(
            "Fig. 3: the shape of a pixel",
            "1,000 pixels of 40 µm, each lit one giving 0.2 µA. Ours are solved by finite volumes, with hexagons as circles.",
            [
                Claim.Greater(
                    "3.2",
                    "Voltage across a cell, all lit over one lit: flat monopolar",
                    AllOverOne(PixelShape.FlatMonopolar)
                ),
                Isolated(PixelShape.FlatBipolar),
                Isolated(PixelShape.Honeycomb),
                UniformField(monitor),
            ],
            [.. fields.Draw()]
        );
    }

    /// <summary>A source a hundred cell lengths away gives a field that is uniform to 2 %.</summary>
    private static Claim UniformField(WorkMonitor monitor)
    {
        const double DropMv = 10;
        Position[] ends = [.. Bipolar.Cell.Shape.Compartments.Select(c => c.Centre).OrderBy(at => at.ZUm)];
        double Depolarisation(CurrentSource source)
        {
            double ua = DropMv / (source.PotentialMv(ends[0]) - source.PotentialMv(ends[^1]));
            var trial = Recording.Of(Bipolar.Cell, (Bipolar with { Source = source }).Feeds(ua, 4));
            float[] mv = Bipolar.Run([trial], monitor)[0].ProbeMv;
            return mv.Max() - mv[^1];
        }

        double gain = Depolarisation(Bipolar.Source with { Centre = new Position(0, 0, -7200) }) / Depolarisation(Bipolar.Source);
        return new(
            "3.2",
            "More depolarisation in a uniform field than by the point source",
            Expectation.Between(18, 31),
            100 * (gain - 1),
            "%"
        )
        {
            Note = $"Both fields drop by {DropMv} mV from the cell's lowest compartment to its highest.",
            Cause =
                "Not known. The point source's drop depends on how near the dendrites come to it, and ours are not those "
                + "of the paper's traced cell.",
        };
    }

    private static Figure Traces(Func<double?, TrainResponse> at, Recording clamp)
    {
        var (slow, steady) = (at(2).Recording, at(null));
        float[] mv = slow.ProbeMv;
        double restMv = mv[^1],
            targetMv = restMv + (1 - 1 / Math.E) * (mv.Max() - restMv);
        int past = Array.FindIndex(mv, v => v >= targetMv);
        double chargingMs = slow.StepMs * (past + (targetMv - mv[past - 1]) / (mv[past] - mv[past - 1]));
        Series Voltage(double? hertz, double untilMs) =>
            CellCharts.Trace(CellWording.Rate(hertz), slow.Between(at(hertz).Recording.ProbeMv, 0, untilMs), slow.StepMs);
        return new(
            "Fig. 4: trains",
            "Pulses of 4 µA and 4 ms from a point source 15 µm below the soma.",
            [
                new("3.3", "Charging time of the terminals", About.Of(0.2), chargingMs, "ms")
                {
                    Note = "Ours is the time to 63 % of the peak.",
                },
                new(
                    "3.3",
                    "Depolarisation: 50 Hz over 2 Hz",
                    About.Of(1),
                    (at(50).Recording.Between(at(50).Recording.ProbeMv, 1000, 2000).Max() - restMv) / (mv.Max() - restMv),
                    Claim.Ratio
                )
                {
                    Origin = Origin.Worded,
                },
                new(
                    "4.2",
                    "Transient over sustained release",
                    About.Of(50),
                    steady.Recording.ReleasePerMs.Max() / steady.SteadyRelease,
                    Claim.Ratio
                )
                {
                    Note = "Under continuous drive: the peak over the rate after 2 s.",
                    Cause =
                        "4 µA takes our terminals past the voltage of most release. Under the clamp to −10 mV the ratio is "
                        + $"{Wording.Number(clamp.ReleasePerMs.Max() / clamp.ReleasePerMs[^1], 2)}. {OwnSynapse}",
                },
            ],
            [
                CellCharts.Curves(
                    "Voltage of the terminals.",
                    "time (ms)",
                    "mV",
                    [Voltage(50, 250), Voltage(10, 250), Voltage(null, 250)]
                ),
                CellCharts.Curves("The first pulse.", "time (ms)", "mV", [Voltage(2, 7) with { Legend = "" }]),
                .. new double?[] { 2, 10, 50, null }
                    .Select(at)
                    .SelectMany(ReleaseCharts.Traces),
            ]
        );
    }

    private static Figure Rates(TrainResponse[] trains, Func<double?, TrainResponse> at)
    {
        double Ratio(double hertz, double baseHz, Func<TrainResponse, double> value) => value(at(hertz)) / value(at(baseHz));
        TrainResponse[] pulsed = trains[..^1];
        double? levelHz = pulsed
            .TakeWhile(t => t.Recording.ReleasePerMs.Max() < 1.05 * at(1).Recording.ReleasePerMs.Max())
            .Last()
            .RateHz;
        Chart ByRate(string caption, string unit, Func<TrainResponse, double> value) =>
            CellCharts.Curves(
                caption,
                "rate (Hz)",
                unit,
                [new("", pulsed.Select(t => (t.RateHz!.Value, (double?)value(t))))],
                logX: true
            );
        return new(
            "Fig. 5: calcium and release against rate",
            "Trains of 2 s. The steady figures are from the last period. Panel D's recordings from rats are left out.",
            [
                Claim.Smaller("3.3", "Ripple in calcium: 100 Hz over 10 Hz", Ratio(100, 10, t => t.CalciumRippleMicromolar)),
                new("3.4", "Occupancy of the ribbons at 10 Hz", About.Of(80), 100 * at(10).SteadyOccupancy, "%"),
                Claim.Smaller("3.4", "Occupancy: 100 Hz over 10 Hz", Ratio(100, 10, t => t.SteadyOccupancy)),
                new("3.4", "Rate above which peak release rises", About.Of(50), levelHz, "Hz")
                {
                    Note = "Ours is the fastest rate tried whose peak is within 5 % of that at 1 Hz.",
                    Cause = "One pulse of ours leaves enough of the fast pool for the second to release faster. " + OwnSynapse,
                },
                Claim.Smaller(
                    "3.4",
                    "Ripple in release: the largest step from one rate to the next",
                    pulsed.Zip(pulsed[1..], (a, b) => b.ReleaseRipple / a.ReleaseRipple).Max()
                ),
                Claim.Smaller("3.4", "Mean steady release: 20 Hz over 1 Hz", Ratio(20, 1, t => t.SteadyRelease)) with
                {
                    Cause =
                        "Ours is the mean over a whole period, and rises with the number of pulses. The paper's is \"for each "
                        + "pulse\" and may be over a fixed window. Our vesicles per pulse do fall, to a ratio of "
                        + $"{Wording.Number(Ratio(20, 1, t => t.SteadyRelease) / 20, 2)}.",
                },
                Claim.Greater("3.4", "Vesicles in the first second: 100 Hz over 1 Hz", Ratio(100, 1, t => t.FirstSecondVesicles)),
            ],
            [
                .. ReleaseCharts.RateCharts(trains),
                ReleaseCharts.OccupancyChart(new double?[] { 1, 10, 50, 100, null }.Select(at)),
                ByRate("Release in the first second.", "vesicles", t => t.FirstSecondVesicles),
                ByRate("Ripple in release, against that at 1 Hz.", "%", t => 100 * t.ReleaseRipple / at(1).ReleaseRipple),
            ]
        );
    }

    private static Figure Widths(WorkMonitor monitor)
    {
        double[] widthsMs = [0.5, 1, 2, 3, 4, 5, 7, 10, 14, 20],
            amplitudesUa = [1, 1.5, 2, 2.5, 3, 4, 5, 8, 12, 16, 20];
        var byWidth = PulseRelease.Measure(Bipolar, [2, 3, 4, 5], widthsMs, monitor);
        var byAmplitude = PulseRelease.Measure(Bipolar, amplitudesUa, [1, 2, 4, 10], monitor);
        double[] peaks = [.. byWidth.Where(p => p.Ua == 4).Select(p => p.Peak)];
        int top = 1 + Array.IndexOf(peaks, peaks.Max());
        double levelMs = LinearSpline.Interpolate(peaks[..top], widthsMs[..top]).Interpolate(0.95 * peaks.Max());
        var examples = TrainResponse.Measure(
            Bipolar,
            new[] { 10.0, 4, 2, 1 }.Select(ms => ((double?)PulseRelease.RateHz, 4.0, ms)),
            monitor
        );
        Series Fourth(TrainResponse t) =>
            CellCharts.Trace(
                Wording.Time(1000 * t.PhaseMs),
                t.Recording.Between(t.Recording.ReleasePerMs, 1500, 1600),
                t.Recording.StepMs
            );
        return new(
            "Fig. 6: pulse width and amplitude",
            "Pulses at 2 Hz, of which the fourth is measured. The last plot is of a grating on a 50 Hz carrier.",
            [
                new("3.4", "Pulse width at which peak release levels off, at 4 µA", Expectation.Between(7, 10), levelMs, "ms")
                {
                    Note = "Ours is where it reaches 95 % of its highest. With longer pulses ours falls again.",
                },
                new(
                    "3.4",
                    "Peak release above 15 µA, against the highest",
                    About.Of(10),
                    100 * byAmplitude.Where(p => p.Ua > 15).Average(p => p.Peak) / byAmplitude.Max(p => p.Peak),
                    "%"
                )
                {
                    Note = "Ours is the mean of 16 and 20 µA, at four widths.",
                    Cause =
                        "Not known. So strong a pulse holds the terminals above calcium's reversal potential, and calcium "
                        + "enters only in a brief tail as it ends.",
                },
            ],
            [
                CellCharts.Curves(
                    "Release for the fourth pulse of 4 µA.",
                    "time (ms)",
                    "vesicles per ms",
                    examples.Select(Fourth),
                    wide: true
                ),
                ReleaseCharts.ByWidth(byWidth),
                ReleaseCharts.ByAmplitude(byAmplitude),
                Transients(monitor),
            ]
        );
    }

    private static Chart Transients(WorkMonitor monitor)
    {
        double[] amplitudesUa = [0.6, 0.9, 1.2, 1.6, 2, 2.5, 3, 4, 5, 6, 8, 12];
        Series Of(double? phaseMs) =>
            new(
                phaseMs is { } ms ? Wording.Time(1000 * ms) : "continuous",
                amplitudesUa.Zip(
                    GratingResponse.Measure(
                        Bipolar,
                        [.. amplitudesUa.Select(ua => (phaseMs is null ? (double?)null : 50, ua, phaseMs ?? 0))],
                        monitor
                    ),
                    (ua, r) => (ua, (double?)r.TransientVesicles)
                )
            );
        return CellCharts.Curves(
            "Release between two reversals, above the sustained rate.",
            "amplitude (µA)",
            "vesicles",
            new double?[] { 1, 4, 10, null }.Select(Of),
            logX: true,
            wide: true
        );
    }

    private static Figure Gratings(WorkMonitor monitor)
    {
        var responses = GratingResponse.Measure(Bipolar, 4, 4, ReleaseCharts.GratingCarriersHz, monitor);
        var steady = responses.First(r => r.CarrierHz is null);
        return new(
            "Fig. 7: a reversing grating",
            "Two cells under opposite stripes, which reverse at 1 Hz. The paper gives no amplitude; ours is 4 µA, in 4 ms pulses.",
            [
                new(
                    "3.5",
                    "Strongest frequency in the summed release",
                    Expectation.Exactly(2),
                    Enumerable.Range(1, 10).MaxBy(hertz => GratingResponse.Harmonic(steady.Sum, hertz)),
                    "Hz"
                )
                {
                    Origin = Origin.Worded,
                    Note = "Under continuous drive. The paper calls it frequency doubling.",
                },
                .. responses
                    .Where(r => r.CarrierHz >= 50)
                    .Select(r =>
                        Claim.Greater(
                            "3.5",
                            $"Release after a reversal over that before: {CellWording.Rate(r.CarrierHz)} carrier",
                            r.AfterReversal / r.BeforeReversal
                        )
                    ),
            ],
            [.. responses.Select(ReleaseCharts.GratingChart)]
        );
    }
}
