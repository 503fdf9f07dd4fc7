using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Light;
using RetinaHil.Models.Percepts;
using RetinaHil.Models.Photovoltaics;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Steps.Light;

internal sealed record LightPrediction(
    LightResponse? Response,
    ImmutableArray<MapRecord> Maps,
    ImmutableArray<CurveRecord> Curves,
    PerceptRecord? Percept = null
);

/// <summary>
/// Draws a run's light, and follows it through the implant's model. It takes up to seconds a step, so it waits for the
/// run's end.
/// </summary>
internal sealed class LightPredictor(Implant? implant, PerceptModel? percept, CancellationToken cancel)
{
    private const int MaxPrograms = 100,
        MapCells = 128;

    private readonly Dictionary<(LightProgram, bool), LightPrediction> known = [];
    private (Chip Chip, CellFields ToCells)? prepared;

    /// <param name="shown">Whether the light was shown in full. If not, it is drawn and no response is predicted.</param>
    public LightPrediction Of(LightProgram program, bool shown)
    {
        if (known.TryGetValue((program, shown), out var prediction) || program.LongestOnUs == 0)
        {
            return prediction ?? new(null, [], []);
        }

        if (known.Count >= MaxPrograms)
        {
            return new(
                shown && implant is not null
                    ? None($"A run is predicted for its first {MaxPrograms} different stimuli only.")
                    : null,
                [],
                []
            );
        }

        try
        {
            cancel.ThrowIfCancellationRequested();
            return known[(program, shown)] = (shown ? implant : null) switch
            {
                OurepFilm film => OfFilm(film, program),
                PixelArray array => OfPixels(array, program),
                _ => Drawn(program, null),
            };
        }
        catch (Exception failure)
        {
            // The light has been shown by now, so a model that fails must not cost the run its record.
            string why = cancel.IsCancellationRequested ? "the operator stopped it" : failure.Message;
            return new(shown && implant is not null ? None($"There is no prediction: {why}.") : null, [], []);
        }
    }

    private static LightResponse None(string why) => new("none", [why]);

    private static LightPrediction Drawn(LightProgram program, LightResponse? response)
    {
        var grid = program.Device.Grid;
        var field = Map.Blank(0, 0, Math.Max(grid.Columns, grid.Rows) * grid.PitchUm, MapCells);
        return new(response, [Pattern(program, LightImage.BrightestFrame(program), field)], []);
    }

    private static MapRecord Pattern(LightProgram program, int frame, Map over)
    {
        var grey = LightImage.Of(program, frame, Map.Blank(over.XUm, over.YUm, over.SideUm, MapCells)).Grey;
        string which = program.Frames.Length > 1 ? $", frame {frame + 1} of {program.Frames.Length}" : "";
        return new("pattern", "% of white", $"The light on the sample{which}.", Rounded(grey.Fill(i => 100 * grey.Values[i])));
    }

    /// <summary>To four decimal places below the largest value, which keeps the store small.</summary>
    private static Map Rounded(Map map)
    {
        int places = (int)Math.Clamp(4 - Math.Log10(map.Values.Max(Math.Abs)), 0, 15);
        var small = map.Shrink(MapCells);
        return small.Fill(i => Math.Round(small.Values[i], places));
    }

    private static LightPrediction OfFilm(OurepFilm film, LightProgram program)
    {
        if (program.IrradianceMwMm2 * Photometry.LuxPerMwMm2(program.Device.WavelengthNm) is not { } lux)
        {
            return Drawn(program, None("The film was measured in lux, so there is no prediction for infrared or far-red light."));
        }

        int frame = LightImage.BrightestFrame(program);
        double filmMv = film.Curve.Mv(lux);
        string measured = $"The film was measured up to {FilmWording.Lux(film.Curve.MostLux)}";
        if (lux > 10 * film.Curve.MostLux)
        {
            return Drawn(program, None($"{measured}, so there is no prediction for {Number(lux, 3)} lux."));
        }

        var solved = OurepPattern.Solve(film, program, frame, filmMv);
        string followed = program.IsMeantSteady ? "frame" : "pulse";
        string?[] notes =
        [
            solved.IsIdle ? $"Warning: {OurepSpot.IdleWarning}." : null,
            solved.IsCoarse
                ? $"The pattern is fine for the model's cells of {Amount(solved.OutsideMv.CellUm, "um", 2)}, "
                    + "so the maps are rough."
                : null,
            film.Curve.Source is null ? null : $"The film's fitted curve: {FilmWording.Describe(film.Curve)}.",
            lux > film.Curve.MostLux * 1.001 ? $"{measured}; its potential here is extrapolated." : null,
            program.Frames[frame].Any(flash => flash.Slices is [var first, ..] && first.OnUs < program.WhiteUs)
                ? "Grey is taken as a lower potential, so dim film draws current from bright film. The paper has no grey."
                : null,
            !program.IsMeantSteady || program.Frames.Length > 1
                ? $"The film is taken to follow the light at once, and the cell is followed from rest through one {followed}."
                : null,
        ];
        return new(
            new($"OUReP, {FilmWording.Model(film.Curve)}", [.. notes.OfType<string>()])
            {
                FilmMv = filmMv,
                DepolarizationMv = solved.Peak.DepolarizationMv,
            },
            [
                Pattern(program, frame, solved.OutsideMv),
                new("potential", "mV", "The potential at the dendrites.", Rounded(solved.OutsideMv)),
                new("depolarization", "mV", "Depolarisation of a bipolar cell's terminal.", Rounded(solved.DepolarizationMv)),
            ],
            [
                new(
                    "depolarization",
                    "mV",
                    "The terminal of the cell that is driven hardest.",
                    OurepCell.StepMs,
                    solved.Peak.TerminalMv
                ),
            ]
        );
    }

    private static double? Contrast(ChipResponse response)
    {
        float top = response.CurrentsUa.Max();
        double? Mean(Func<float, bool> counts) =>
            response.Vesicles.Where((_, i) => counts(response.CurrentsUa[i])).Select(v => (double?)v).Average();
        var (lit, dark) = (Mean(ua => ua > 0.75 * top), Mean(ua => ua < 0.25 * top));
        return lit + dark > 0.1 ? 100 * (lit - dark) / (lit + dark) : null;
    }

    private LightPrediction OfPixels(PixelArray array, LightProgram program)
    {
        if (prepared is null)
        {
            var made = new Chip(array, program.Device);
            prepared = (made, ChipResponse.ToCells(made.Field));
        }

        var (chip, toCells) = prepared.Value;
        var response = new ChipResponse(chip, toCells, program, new(cancel: cancel));
        var potential = chip.Potential(response.CurrentsUa);
        var (lattice, pixels) = (
            new HexLattice(array.PitchUm),
            array.Sites().Index().ToDictionary(site => site.Item, site => site.Index)
        );
        var square = Map.Blank(0, 0, potential.SideUm, MapCells);
        Map Tiled(float[] values) =>
            Rounded(
                square.Fill(i =>
                    pixels.TryGetValue(lattice.Nearest(square.Place(i).XUm, square.Place(i).YUm), out int pixel)
                        ? values[pixel]
                        : 0
                )
            );
        double[] charges = [.. response.ChargesNc.Where(nc => nc > 1e-6).DefaultIfEmpty()];
        string?[] notes =
        [
            charges[0] == 0 ? "Warning: the light falls on no pixel." : null,
            response.FollowedMs < program.DurationUs / 1e3 - 1
                ? $"The prediction follows the first {Time(response.FollowedMs * 1e3)}."
                : null,
            array.Shape == PixelShape.FlatMonopolar && response.CurrentsUa.Sum() > 10 * response.CurrentsUa.Max()
                ? "Pixels with a common return hold back each other's current. The circuit leaves that out, "
                    + "so with this many lit it overstates the response."
                : null,
            Math.Abs(program.Device.WavelengthNm - PixelCircuit.RatedNm) > 50
                ? "The pixels' responsivity is known at 880 nm, and scaled from there."
                : null,
        ];
        return new(
            new($"the {array.Name} circuit with the bipolar cell of Werginz 2020", [.. notes.OfType<string>()])
            {
                FirstChargeNc = charges[0],
                LastChargeNc = charges[^1],
                Vesicles = response.Vesicles.Max(),
                ContrastPercent = Contrast(response),
            },
            [
                Pattern(program, response.Frame, potential),
                new("current", "µA", "Each pixel's current in that frame's first pulse.", Tiled(response.CurrentsUa)),
                new("potential", "mV", $"Their potential {Chip.SomaUm} µm above the electrodes.", Rounded(potential)),
                new("release", "vesicles", "Release from the cell on each pixel in that frame.", Tiled(response.Vesicles)),
            ],
            [new("release", "vesicles per ms", "Release, as the mean of all cells.", ChipResponse.BinMs, response.ReleasePerMs)],
            PixelPercept.Of(array, response.CurrentsUa, percept)
        );
    }
}
