using RetinaHil.Models.Light;
using static RetinaHil.HilTests.Light.Lamps;

namespace RetinaHil.HilTests.Light;

public sealed class PatternTests
{
    private static readonly LightDevice Fine = Projector(mirrors: 400, mirrorUm: 1);

    /// <summary>The picture is 60 by 30 µm, so at these pitches its edges, and its pixels', lie on a grid of 0.05 µm.</summary>
    [Theory]
    [InlineData(0.25)]
    [InlineData(0.6)]
    [InlineData(1)]
    [InlineData(2.5)]
    [Trait("Speed", "Slow")]
    public void A_mirror_is_in_as_many_planes_as_the_mean_grey_under_it(double pitchUm)
    {
        var random = new Random(1);
        var picture = new Picture(60, 30, [.. Enumerable.Range(0, 1800).Select(_ => random.NextSingle())]);
        var grid = new MirrorGrid(300, 140, pitchUm);
        var planes = new Rasterizer(grid).Planes(new Pictures([picture], 60), 0, 14);
        int points = (int)Math.Round(pitchUm / 0.05);
        double Grey(double x, double y) =>
            Math.Abs(x) < 30 && Math.Abs(y) < 15 ? picture.Light[(int)(15 - y) * 60 + (int)(x + 30)] : 0;
        double Along(int point) => (point + 0.5) / points - 0.5;
        for (int row = 0; row < grid.Rows; row += 3)
        {
            for (int column = 0; column < grid.Columns; column++)
            {
                double mean = Enumerable
                    .Range(0, points * points)
                    .Average(i => Grey(grid.XUm(column + Along(i % points)), grid.YUm(row + Along(i / points))));
                Assert.Equal(14 * mean, planes.Count(plane => plane[column, row]), 0.501);
            }
        }
    }

    [Fact]
    public void Each_shape_lights_its_own_area()
    {
        (Pattern Shape, double AreaUm2)[] cases =
        [
            (new FullField(), 160_000),
            (new Spot(200) { XUm = 50, YUm = -70 }, Math.PI * 1e4),
            (new Spot(200, 100), Math.PI * 7500),
            (new Bar(30, 200) { AngleDeg = 33 }, 6000),
            (new Bar(30, double.PositiveInfinity) { AngleDeg = 90 }, 12_000),
            (new Grating(20, 200, false) { AngleDeg = 45 }, 20_000),
            (new Grating(25, double.PositiveInfinity, true, Checked: true), 80_000),
            (new LandoltC(200), Math.PI * 6400 - 40 * 40.45),
            (new Letters("HE", 100), 400 * (13 + 17)),
        ];
        Assert.All(cases, c => Near(c.AreaUm2, First(c.Shape).Lit, 0.01));
    }

    [Fact]
    public void Up_is_up_and_angles_go_anticlockwise()
    {
        Assert.Equal(["#....", "#....", "#....", "#....", "#####"], Text(new Letters("L", 5)));
        Assert.Equal([".#.#.", "#...#", "#...#", "#...#", ".###."], Text(new LandoltC(5) { AngleDeg = 90 }));
        Assert.Equal([".....", "....#", ".....", ".....", "....."], Text(new Spot(1) { XUm = 2, YUm = 1 }));
    }

    [Fact]
    public void A_reversal_is_the_complement_and_a_moving_bar_advances_evenly()
    {
        var grating = new LightStimulus(new Grating(13, 1e4, true) { AngleDeg = 20 }, 1, 2e6) { FrameUs = 5e5 }.On(Fine);
        var (a, b) = (grating.Table[0].Plane, grating.Table[1].Plane);
        Assert.Equal((160_000, 0, 2), (a.Lit + b.Lit, a.And(b).Lit, grating.Repeats));
        var bar = new LightStimulus(new Bar(20, 50, 200, 4), 1, 4e5) { FrameUs = 1e5 }.On(Fine);
        Assert.Equal([115, 165, 215, 265], bar.Table.Select(exposure => exposure.Plane.Box.Left));
    }

    [Fact]
    public void Grey_is_pulse_width_in_steps_of_the_clinical_drive()
    {
        var ramp = new Picture(15, 1, [.. Enumerable.Range(0, 15).Select(i => i / 14f)]);
        var light = Pulsed(new Pictures([ramp], 300), 3, 9.8, 30, 1);
        int[] Widths(LightProgram p) =>
            [.. Enumerable.Range(0, 15).Select(i => p.Table.Where(e => e.Plane[60 + 20 * i, 200]).Sum(e => e.OnUs))];
        Assert.Equal(Enumerable.Range(0, 15).Select(i => 700 * i), Widths(light.On(Fine)));
        Assert.Equal(
            Enumerable.Range(0, 15).Select(i => 2450 + 175 * i),
            Widths((light with { Brightness = 0.5, Background = 0.5 }).On(Fine))
        );
        Assert.Equal((33_334, 30), (light.On(Fine).Table.Sum(e => e.OnUs + e.DarkUs), light.On(Fine).Repeats));
    }

    [Fact]
    public void A_picture_finer_than_the_mirrors_becomes_its_mean()
    {
        var checks = new Picture(600, 600, [.. Enumerable.Range(0, 360_000).Select(i => (float)((i + i / 600) % 2))]);
        var only = Assert.Single(Pulsed(new Pictures([checks], 100), 1, 10, 50, 1).On(Fine).Table);
        Assert.Equal((10_000, 5000), (only.Plane.Lit, only.OnUs));
    }

    [Theory]
    [InlineData(3)]
    [InlineData(4)]
    [InlineData(7)]
    public void Groups_take_turns_and_light_each_mirror_once_and_never_two_neighbours(int groups)
    {
        var table = (new LightStimulus(new FullField(), 1, 1e6) { Pulses = new(2000, 50, groups, 40) }).On(Fine).Table;
        Assert.Equal((groups, 160_000, 20_000), (table.Length, table.Sum(e => e.Plane.Lit), table.Sum(e => e.OnUs + e.DarkUs)));
        int GroupAt(double x, double y) => table.Index().Single(e => e.Item.Plane[(int)(200 + x), (int)(200 - y)]).Index;
        Assert.All(Enumerable.Range(0, 6), i =>
            Assert.NotEqual(GroupAt(0, 0), GroupAt(40 * double.CosPi(i / 3.0), 40 * double.SinPi(i / 3.0)))
        );
        Assert.All(Enumerable.Range(0, 12), i =>
            Assert.Equal(GroupAt(0, 0), GroupAt(18 * double.CosPi(i / 6.0), 18 * double.SinPi(i / 6.0)))
        );
    }

    [Fact]
    public void The_drive_gives_the_most_light_that_is_not_too_much()
    {
        var curve = new DriveCalibration(
            "squares",
            [.. new[] { 0.0, 32, 64, 128, 192, 255 }.Select(d => new DrivePoint(d, d * d / 1e4))]
        );
        Assert.Equal((128, 127), (curve.DriveFor(1.6384), curve.DriveFor(1.6383)));
        Assert.Equal(160, curve.DriveFor(2.57)!.Value, 1.0);
        Assert.Equal(100, new DriveCalibration("saturated", [new(0, 0), new(100, 5), new(255, 5)]).DriveFor(5));
    }

    private static MirrorPlane First(Pattern pattern) => new Rasterizer(Fine.Grid).Planes(pattern, 0, 1)[0];

    private static string[] Text(Pattern pattern)
    {
        var plane = new Rasterizer(new(5, 5, 1)).Planes(pattern, 0, 1)[0];
        return
        [
            .. Enumerable
                .Range(0, 5)
                .Select(row => string.Concat(Enumerable.Range(0, 5).Select(column => plane[column, row] ? '#' : '.'))),
        ];
    }
}
