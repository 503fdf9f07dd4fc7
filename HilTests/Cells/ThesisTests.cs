using RetinaHil.HilTests.Yardsticks;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Morphologies;
using RetinaHil.Models.Cells.Populations;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;

namespace RetinaHil.HilTests.Cells;

[Trait("Speed", "Slow")]
public class ThesisTests
{
    private static Preparation Midget(double x, double z, PulseShape shape = PulseShape.Cathodic, double resistivity = 7900) =>
        new(CellType.Midget.Reference, new CurrentSource(new Position(x, 0, z), 0, resistivity), shape);

    [Fact]
    public void Firing_rises_with_injected_current_and_there_is_none_without()
    {
        var recordings = Midget(0, 140)
            .Run(
                new[] { 0, 4.4189, 8.8378, 17.6756 }.Select(pa => Pipette.Inject(CellType.Midget.Reference, pa, 400)),
                new WorkMonitor()
            );
        double?[] rates = [.. recordings.Select(Pipette.FiringRateHz)];
        Assert.Empty(recordings[0].SpikesMs);
        Assert.Null(rates[0]);
        Assert.True(rates[1] > 0 && rates[2] > 1.5 * rates[1] && rates[3] > 1.5 * rates[2]);
    }

    [Fact]
    public void A_spike_begins_in_the_narrow_segment_near_the_soma_and_under_the_electrode_on_the_axon()
    {
        var shape = CellType.Midget.Reference.Shape;
        var found = Thresholds.FindWithSites(
            [Midget(0, 140).Case(0.1), Midget(-45, 140).Case(0.1), Midget(1500, 65).Case(0.1)],
            new WorkMonitor()
        );
        Assert.Equal([Region.NarrowSegment, Region.NarrowSegment, Region.Axon], found.Select(t => shape[t.Site!.Value].Region));
        Assert.Equal(1500, shape[found[2].Site!.Value].Centre.XUm, 15.0);
    }

    [Fact]
    public void A_cell_and_an_axon_under_one_cathode_have_NEURONs_thresholds()
    {
        // Golden rows M18 and M19: the disk is 200 µm above the axon, which is 40 µm above its soma.
        ThresholdCase[] cases = [.. new Population([new(0, 0, -5)], [new(0, 0, 35)]).Cases(Scheme.All[0], 200)];
        var found = Thresholds.Find(cases, new WorkMonitor());
        Assert.Equal(2.2109, found[0].Ua!.Value, 0.005);

        // M19's axon has a soma 1.5 mm away and this one has none, so the exact check is the plain solver's.
        Assert.Equal(3.7625, found[1].Ua!.Value, 0.05);
        Assert.Equal(
            (false, true),
            (
                PlainCable.RespondsTo(cases[1], 0.997 * found[1].Ua!.Value),
                PlainCable.RespondsTo(cases[1], 1.002 * found[1].Ua!.Value)
            )
        );
    }

    [Fact]
    public void The_schemes_are_those_of_table_6()
    {
        Assert.Equal(Enumerable.Range(1, 18), Scheme.All.Select(scheme => scheme.Number));
        Assert.Equal(
            18,
            Scheme.All.Select(scheme => string.Concat(scheme.Poles.OrderBy(pole => (pole.XUm, pole.YUm)))).Distinct().Count()
        );
        Assert.Equal(
            [-1, 1, -2, 2, 0, 0, -2, 2, 0, 0, -2, 2, 0, 0, -2, 2, 0, 0],
            Scheme.All.Select(scheme => scheme.Poles.Sum(pole => pole.Sign))
        );
        Assert.All(
            [
                (5, -200, 0),
                (6, 200, 0),
                (9, 0, 200),
                (10, 0, -200),
                (13, -200, 200),
                (14, 200, -200),
                (17, 200, 200),
                (18, -200, -200),
            ],
            cathode => Assert.Contains(new Pole(cathode.Item2, cathode.Item3, -1), Scheme.All[cathode.Item1 - 1].Poles)
        );
    }

    [Fact]
    public void A_pair_of_opposite_disks_gives_the_plain_solvers_threshold_and_none_midway_between_them()
    {
        ThresholdCase[] cases = [.. new Population([new(-300, 150, -20)], [new(0, 0, 10)]).Cases(Scheme.All[9 - 1], 200)];
        var found = Thresholds.Find(cases, new WorkMonitor());
        Assert.True(PlainCable.RespondsTo(cases[0], 1.002 * found[0].Ua!.Value));
        Assert.False(PlainCable.RespondsTo(cases[0], 0.997 * found[0].Ua!.Value));
        Assert.Equal(new Threshold(ThresholdOutcome.NoThresholdInRange), found[1]);
    }

    [Fact]
    public void A_population_fills_its_layers_and_repeats_with_its_seed()
    {
        var population = Population.Scatter(2000, 2000, 7);
        (double, double) Span(IEnumerable<double> values, double unit) =>
            (Math.Round(values.Min() / unit) * unit, Math.Round(values.Max() / unit) * unit);
        Assert.Equal((-900, 900), Span(population.Somas.Select(at => at.XUm), 20));
        Assert.Equal((-900, 900), Span(population.Axons.Select(at => at.YUm), 20));
        Assert.Equal((-30, 0), Span(population.Somas.Select(at => at.ZUm), 1));
        Assert.Equal((0, 35), Span(population.Axons.Select(at => at.ZUm), 1));
        Assert.Equal(population.Axons.Take(5), Population.Scatter(3, 5, 7).Axons);
        Assert.NotEqual(population.Somas[0], Population.Scatter(1, 1, 8).Somas[0]);
    }

    [Fact]
    public void The_bounding_circle_is_the_smallest_that_holds_every_point()
    {
        Assert.Null(Circle.Around([]));
        Assert.Equal(new Circle(1, 0, 2), Circle.Around([(-1, 0), (0, 0), (0, 0), (3, 0), (1, 1)]));

        // An acute triangle on a circle, with any number of points inside it.
        var random = new Random(3);
        static (double, double) On(double radius, double angle) => (7 + radius * Math.Cos(angle), -2 + radius * Math.Sin(angle));
        var circle = Circle.Around([
            .. Enumerable.Range(0, 500).Select(_ => On(4.99 * random.NextDouble(), 7 * random.NextDouble())),
            On(5, 0),
            On(5, 2),
            On(5, 4),
        ])!;
        Assert.Equal((7, -2, 5), (Math.Round(circle.XUm, 6), Math.Round(circle.YUm, 6), Math.Round(circle.RadiusUm, 6)));
    }

    [Fact]
    public void The_dynamic_range_the_phosphene_and_the_virtual_electrode_follow_from_the_thresholds()
    {
        var population = new Population([new(-60, 0, 0), new(80, 0, 0), new(300, 0, 0)], [default]);
        Recruitment With(double axonUa) =>
            new(
                population,
                Scheme.All[2],
                [new(ThresholdOutcome.Found, 2), new(ThresholdOutcome.Found, 3), new(ThresholdOutcome.Found, 5)],
                [new(ThresholdOutcome.Found, axonUa)]
            );
        Assert.Equal((4, new Circle(10, 0, 70), true), (With(6).DynamicRangeUa, With(6).Phosphene, With(6).IsVirtualElectrode));
        Assert.Equal((new Circle(120, 0, 180), false), (With(9).Phosphene, With(9).IsVirtualElectrode));
        Assert.Equal((-1, null, false), (With(1).DynamicRangeUa, With(1).Phosphene, With(1).IsVirtualElectrode));
    }

    [Fact]
    public void Ribbon_synapses_lower_the_midget_cells_threshold_only_where_the_bipolar_cell_is_driven_first()
    {
        ThresholdCase Coupled(Preparation preparation, double phaseMs) =>
            new Circuit(Circuit.UsualQuantumNs).Case(preparation.Feeds(1, phaseMs));
        ThresholdCase above = Coupled(Midget(0, 65), 0.1),
            below = Coupled(Midget(0, -105, PulseShape.Anodic, 1000), 4);
        var found = Thresholds.Find([above, below, below with { InputAt = null }], new WorkMonitor());

        // Golden rows M13, and B06, the bipolar cell's own threshold.
        Assert.Equal(0.32598, found[0].Ua!.Value, 0.001);
        Assert.InRange(found[1].Ua!.Value, 1.1602, found[2].Ua!.Value / 2);
    }
}
