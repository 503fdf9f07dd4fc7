using MathNet.Numerics;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;
using static RetinaHil.HilTests.Light.Lamps;

namespace RetinaHil.HilTests.Light;

[Trait("Speed", "Slow")]
public sealed class PixelTests : CliTest
{
    private static readonly PixelArray Few = PixelArray.Prima with { Count = 19 };

    /// <summary>From ngspice 39, with a step of 5 µs.</summary>
    [Theory]
    [InlineData("prima", 150, 3, 9.8, 30, 15, 17.2151, 13.7567)]
    [InlineData("prima", 150, 3, 0.7, 30, 15, 1.4223, 1.4056)]
    [InlineData("prima", 50, 3, 9.8, 30, 15, 18.9242, 15.4672)]
    [InlineData("prima", 150, 8, 10, 30, 15, 31.7863, 18.6478)]
    [InlineData("pixels-40", 280, 1, 10, 30, 40, 4.3118, 1.2198)]
    [InlineData("pixels-40", 280, 1, 10, 2, 40, 4.3118, 2.5887)]
    [InlineData("pixels-40", 280, 5, 4, 50, 10, 5.1864, 1.2605)]
    public void A_pixel_gives_the_charges_that_ngspice_does(
        string name,
        double kohm,
        double level,
        double ms,
        double hertz,
        int pulses,
        double first,
        double last
    )
    {
        var json = Cli(
            "predict",
            "pixel",
            "--json",
            "--implant",
            name,
            "--access-resistance",
            $"{kohm}kohm",
            "--irradiance",
            $"{level}mW/mm2",
            "--pulse",
            $"{ms * 1000:F0}us",
            "--frequency",
            $"{hertz}Hz",
            "--pulses",
            $"{pulses}"
        ).Json;
        Near(first, json.Number("first_charge_nc"), 0.001);
        Near(last, json.Number("last_charge_nc"), 0.001);

        // The same through the projector, where the circuit takes its own long steps.
        var usual = name == "prima" ? PixelArray.Prima : PixelArray.Fine;
        var array = usual with { Count = 1, Circuit = usual.Circuit with { AccessMohm = kohm / 1e3 } };
        var program = Pulsed(new FullField(), level, ms, hertz, pulses / hertz).On(Projector());
        var (chip, volts) = (new Chip(array, program.Device), new double[1]);
        double[] charges = [.. Enumerable.Range(0, pulses).Select(i => chip.Show(program, i, volts)[0] * ms)];
        Near(first, charges[0], 0.005);
        Near(last, charges[^1], 0.005);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(10)]
    [InlineData(40)]
    public void A_flat_pixel_in_a_uniform_medium_has_the_field_of_its_disk_and_its_ring(double z)
    {
        static double Ring(double inner, double outer, double z) =>
            1e4 * (double.Hypot(outer, z) - double.Hypot(inner, z)) / (Math.PI * (outer * outer - inner * inner));
        var field = new AxialField(new([], 1000), [new(0, 8, 0, 1), new(19, 21, 0, -1)]);
        Near(Ring(0, 8, z) - Ring(19, 21, z), field.Millivolts(0, z), 0.02);
    }

    [Fact]
    public void With_all_lit_each_shape_has_the_field_of_its_unit_cell()
    {
        const double Area = 40 * 40 * 0.8660254;
        double Drop(PixelShape shape, double x, double from, double to)
        {
            var field = new ArrayField(PixelArray.Werginz with { Shape = shape });
            return Enumerable
                .Range(0, 1000)
                .Sum(pixel => field.Millivolts(pixel, x, 0, from) - field.Millivolts(pixel, x, 0, to));
        }

        // Ohm's law, up through the retina and up the honeycomb's cavity.
        Near(1e4 * 40 / Area, Drop(PixelShape.FlatMonopolar, 0, 50, 90), 0.02);
        Near(1e4 * 4 / (Area * 0.81), Drop(PixelShape.Honeycomb, 11.9, 12, 16), 0.05);

        // From a separate program: finite volumes of 0.5 µm in three dimensions, on the true hexagons with every pillar and wall.
        Near(2.506 / 0.2, Drop(PixelShape.Pillar, 0, 25, 55), 0.02);
        Near(24.37 / 0.2, Drop(PixelShape.Honeycomb, 0, 15, 55), 0.06);

        // A Fourier series over the hexagonal lattice.
        static double Disk(double g, double radius) => 2 * Math.PI * radius * SpecialFunctions.BesselJ(1, g * radius) / g;
        var (inner, outer) = (Math.Sqrt(0.81 * Area / Math.PI), Math.Sqrt(Area / Math.PI));
        double series = (
            from m in Enumerable.Range(-12, 25)
            from n in Enumerable.Range(-12, 25)
            let g = 4 * Math.PI / (Math.Sqrt(3) * 40) * Math.Sqrt(m * m + m * n + n * n)
            where g > 0
            select 1e4
                / Area
                * (Disk(g, 8) / (Math.PI * 64) - (Disk(g, outer) - Disk(g, inner)) / (0.19 * Area))
                * Math.Exp(-5 * g)
                / g
        ).Sum();
        Near(series, Drop(PixelShape.FlatBipolar, 0, 5, 100), 0.02);
    }

    /// <summary>The findings of Werginz 2020, section 3.2.</summary>
    [Fact]
    public void Common_returns_add_up_and_raised_electrodes_reach_deeper()
    {
        var json = Cli("predict", "pixel-fields", "--json").Json;
        var shapes = json.List("shapes").ToDictionary(row => row.Text("shape"));
        Assert.True(shapes["flat-monopolar"].Number("crosstalk_percent") > 300);
        Assert.True(shapes["flat-monopolar"].Number("contrast_percent") < 30);
        Assert.All(["flat-bipolar", "pillar", "honeycomb"], shape =>
            Assert.InRange(shapes[shape].Number("crosstalk_percent"), -100, 0)
        );
        double At20(string shape) =>
            json.List("profiles").Single(row => row.Text("shape") == shape && row.Number("height_um") == 20).Number("all_lit_mv");
        Assert.All(["pillar", "honeycomb"], shape => Assert.True(At20(shape) > 3 * At20("flat-bipolar")));
    }

    [Fact]
    public void The_prepared_map_is_the_sum_of_all_pixels_fields()
    {
        var chip = new Chip(PixelArray.Prima, Projector());
        var map = chip.Potential([.. Enumerable.Repeat(1f, 378)]);
        double Sum(int i) =>
            Enumerable.Range(0, 378).Sum(pixel => chip.Field.Millivolts(pixel, map.Place(i).XUm, map.Place(i).YUm, Chip.SomaUm));
        Assert.All(Enumerable.Range(0, 95).Select(i => 97 * i), i =>
            Assert.Equal(Sum(i), map.Values[i], 0.005 * map.Values.Max())
        );
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(30, 0.03)]
    public void A_pixel_gets_the_share_of_its_diodes_that_is_lit_and_blur_spills_over(double blurUm, double leastSpilt)
    {
        var device = Projector(mirrors: 200, mirrorUm: 4) with { BlurUm = blurUm };
        var rightHalf = MirrorPlane.Of(200, 200, (column, _) => column >= 100);
        foreach (var ((x, _), share) in Few.Centres().Zip(new PixelOptics(Few, device).Shares(rightHalf)))
        {
            var (least, most) = x switch
            {
                0 => (0.49, 0.51),
                -50 => (leastSpilt, 0.01 + 6 * leastSpilt),
                < 0 => (0, 0.02),
                _ => (0.8, 1.0),
            };
            Assert.InRange(share, least, most);
        }
    }

    /// <summary>
    /// The reference takes one cell at a time through the solver's even steps, in a field that is summed afresh.
    /// </summary>
    [Theory]
    [InlineData(9.8, 3, 0.1)]
    [InlineData(1.4, 8, 0.025)]
    public void Steps_that_grow_in_the_dark_give_the_release_of_even_ones(double ms, double mwMm2, double stepMs)
    {
        var device = Projector(mirrors: 128, mirrorUm: 5);
        var (chip, cell) = (new Chip(Few, device), CellFields.Cell);
        var program = Pulsed(new Spot(100) { XUm = 100 }, mwMm2, ms, 30, 0.1).On(device);
        var (pieces, volts) = (new List<(double EndMs, float[] Ua)>(), new double[Few.Count]);
        for (int flash = 0; flash < program.Flashes; flash++)
        {
            chip.Show(program, flash, volts, (endMs, ua) => pieces.Add((endMs, ua)));
        }

        int lit = Array.IndexOf(Few.Centres(), (100, 0));
        double[] heights = [2, 5, 9, 15, 22, 30, 40, 52, 64, 76];
        double[] Field(float[] ua)
        {
            var onAxis = Interpolate.Linear(
                heights,
                heights.Select(z => ua.Select((i, n) => i * chip.Field.AtCell(n, lit, z)).Sum())
            );
            return [.. cell.Shape.Compartments.Select(c => onAxis.Interpolate(c.Centre.ZUm + Chip.SomaUm))];
        }

        var fields = pieces
            .Append((EndMs: double.MaxValue, Ua: new float[Few.Count]))
            .Select(p => (p.EndMs, Mv: Field(p.Ua)))
            .ToList();
        var response = new ChipResponse(chip, ChipResponse.ToCells(chip.Field), program, new());
        double released = 0;
        var reference = new WholeTrial(Drive.StepsIn(response.ReleasePerMs.Length * ChipResponse.BinMs, stepMs) + 1)
        {
            Input = (lane, step) =>
            {
                lane.Solver.SetField(lane.Index, fields.First(piece => piece.EndMs > (step + 0.5) * stepMs).Mv);
                released = lane.Ribbons!.Released(lane.Index);
            },
        };
        TrialRunner.RunAll(cell, stepMs, [reference], new());
        Assert.InRange(released, 3, 3000);
        Near(released, response.Vesicles[lit], 0.015);
    }

    [Fact]
    public void Only_the_cell_on_the_lit_pixel_releases_and_more_for_a_longer_pulse()
    {
        var device = Projector(mirrors: 128, mirrorUm: 5);
        var chip = new Chip(Few, device);
        ChipResponse Show(double ms) =>
            new(chip, ChipResponse.ToCells(chip.Field), Pulsed(new Spot(100) { XUm = 100 }, 3, ms, 30, 0.03).On(device), new());
        var (brief, full, lit) = (Show(0.7), Show(9.8), Array.IndexOf(Few.Centres(), (100, 0)));
        Assert.True(full.Vesicles[lit] > 30 && full.Vesicles[lit] > 10 * brief.Vesicles[lit]);
        Assert.All(full.Vesicles.Where((_, i) => i != lit), vesicles => Assert.InRange(vesicles, 0, 0.1));
        Assert.Equal(
            100,
            chip.Potential(full.CurrentsUa) is var map ? map.Place(Array.IndexOf(map.Values, map.Values.Max())).XUm : 0,
            7.0
        );
    }

    private sealed class WholeTrial(int steps) : Trial(null, 1, steps)
    {
        protected override bool EndsEarly => false;
    }
}
