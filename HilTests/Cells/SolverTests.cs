using System.Numerics;
using RetinaHil.HilTests.Support;
using RetinaHil.HilTests.Yardsticks;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Membranes;
using RetinaHil.Models.Cells.Morphologies;
using RetinaHil.Models.Cells.Solver;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Cells;

[Trait("Speed", "Slow")]
public class SolverTests
{
    private static readonly CableGolden[] Golden = CableGolden.Parse(
        File.ReadAllText(Repository.PathOf("HilTests/Data/cable-golden.csv"))
    );

    private static readonly Membrane Passive = new(100, -60, 1, Werginz2020.Bipolar.Calcium, [new(_ => 0.5, -60)]);

    private static CableGolden Row(string id) => Golden.Single(row => row.Id == id);

    private static Threshold Find(ThresholdCase one) => Thresholds.Find([one], new WorkMonitor())[0];

    [Theory]
    [InlineData(0, 44.904)]
    [InlineData(125, 84.468)]
    [InlineData(500, 53.326)]
    public void The_potential_on_an_electrodes_axis_is_the_closed_form(double diameterUm, double millivolts) =>
        Assert.Equal(
            millivolts,
            new CurrentSource(new Position(5, 6, 140), diameterUm, 7900).PotentialMv(new Position(5, 6, 0)),
            0.001
        );

    [Fact]
    public void A_disk_is_at_one_potential_and_from_afar_is_two_points()
    {
        CurrentSource disk = new(default, 100, 1000),
            point = disk with { DiameterUm = 0 };
        Assert.All([0, 30, 50], r => Assert.Equal(10.0 * 1000 / (4 * 50), disk.PotentialMv(new Position(r, 0, 0)), 1e-6));
        Assert.Equal(2, disk.PotentialMv(new Position(3e4, 0, 4e4)) / point.PotentialMv(new Position(3e4, 0, 4e4)), 1e-5);
    }

    [Theory]
    [InlineData("midget-rgc", 383, 10118.9, 358, -66.116, -66.355)]
    [InlineData("alpha-rgc", 915, 13451.6, 905, -64.482, -64.011)]
    [InlineData("on-bc", 57, 744.6, 0, -59.999, 0)]
    public void A_reference_cell_has_NEURONs_area_and_resting_potential(
        string name,
        int rows,
        double areaUm2,
        int probeRow,
        double somaMv,
        double probeMv
    )
    {
        var cell = CellType.All.Single(type => type.Name == name).Reference;
        var solver = new CableSolver(cell.Shape, cell.Membrane, 0.025);
        solver.Restore(1, cell.Rest);
        Assert.Equal(rows, cell.Shape.Count);
        Assert.Equal(areaUm2, cell.Shape.Compartments.Sum(c => c.AreaUm2), 0.06);
        Assert.Equal(somaMv, solver.VoltageMv(1, 0), 0.005);
        if (cell.Synapse is null)
        {
            Assert.Equal(probeRow, cell.Shape[cell.Probe].Id);
            Assert.Equal(probeMv, solver.VoltageMv(1, cell.Probe), 0.005);
        }
        else
        {
            Assert.Equal(0.2347, solver.CalciumMicromolar(cell.Probe)[1], 0.0002);
        }
    }

    [Theory]
    [InlineData(200)]
    [InlineData(20_000)]
    public void A_passive_cable_fed_at_one_end_settles_to_Ralls_solution_however_finely_it_is_cut(int pieces)
    {
        // λ = √(d·Rm / 4Ri), and V(x) = I·ri·λ·cosh((L − x)/λ) / sinh(L/λ).
        const double LengthUm = 400,
            DiameterUm = 2,
            Picoamps = 100;
        double lambdaUm = 1e4 * Math.Sqrt(DiameterUm * 1e-4 * 2000 / (4 * 100)),
            ohmPerUm = 1e4 * 100 / (Math.PI * DiameterUm * DiameterUm / 4);
        var shape = Morphology.StraightAxon(LengthUm, DiameterUm, pieces);
        var solver = new CableSolver(shape, Passive, 0.1);
        for (int step = 0; step < 300; step++)
        {
            solver.Inject(2, 0, Picoamps);
            solver.Step();
        }

        Assert.All([0, pieces / 2, pieces - 1], i =>
        {
            double fromEndUm = LengthUm / 2 - shape[i].Centre.XUm;
            Assert.Equal(
                1e-9 * Picoamps * ohmPerUm * lambdaUm * Math.Cosh(fromEndUm / lambdaUm) / Math.Sinh(LengthUm / lambdaUm),
                solver.VoltageMv(2, i) + 60,
                0.005
            );
            Assert.Equal(-60, solver.VoltageMv(3, i), 1e-5);
        });
    }

    [Theory]
    [InlineData("M04")]
    [InlineData("B06")]
    [InlineData("A12")]
    public void The_plain_solver_brackets_NEURONs_threshold(string id)
    {
        Assert.True(PlainCable.RespondsTo(Row(id).Case, 1.002 * Row(id).ThresholdUa));
        Assert.False(PlainCable.RespondsTo(Row(id).Case, 0.998 * Row(id).ThresholdUa));
    }

    [Fact]
    public void A_finer_step_gives_NEURONs_thresholds_at_that_step()
    {
        CableGolden[] rows = [Row("M04"), Row("M21"), Row("B01"), Row("A01"), Row("A12")];
        var found = Thresholds.Find([.. rows.Select(row => row.Case with { StepMs = 0.005 })], new WorkMonitor());
        Assert.All(rows.Zip(found), pair => Assert.Equal(1, pair.Second.Ua!.Value / pair.First.FineThresholdUa, 0.003));
    }

    [Theory]
    [InlineData("midget-rgc", 60, 300, 12)]
    [InlineData("alpha-rgc", -150, -40, 8)]
    [InlineData("on-bc", -50, -16, 12)]
    public void Other_places_electrodes_and_pulses_give_the_plain_solvers_threshold(
        string name,
        double lowUm,
        double highUm,
        int count
    )
    {
        var type = CellType.All.Single(t => t.Name == name);
        var random = new Random(4);
        double Between(double low, double high) => low + (high - low) * random.NextDouble();
        Feed Draw(int delaySteps)
        {
            var place = new Position(Between(-0.3, 0.6) * highUm, Between(-0.3, 0.3) * highUm, Between(lowUm, highUm));
            var shape = type == CellType.Bipolar ? (PulseShape)(1 + 2 * random.Next(2)) : (PulseShape)random.Next(4);
            var preparation = new Preparation(
                type.Reference,
                new CurrentSource(place, random.Next(2) * Between(10, 200), type.ResistivityOhmCm),
                shape,
                0.025 * random.Next(8)
            );
            return preparation.Feeds(1, 0.025 * random.Next(type == CellType.Bipolar ? 40 : 4, 80))[0] with
            {
                DelayUs = 25 * delaySteps,
            };
        }

        ThresholdCase[] cases =
        [
            .. Enumerable
                .Range(0, count)
                .Select(i => new ThresholdCase(type.Reference, i % 3 == 0 ? [Draw(0), Draw(7)] : [Draw(0)])),
        ];
        foreach (var (one, found) in cases.Zip(Thresholds.Find(cases, new WorkMonitor())))
        {
            Assert.True(PlainCable.RespondsTo(one, 1.002 * found.Ua!.Value), $"{one.Feeds[0].Source} at {found}");
            Assert.False(PlainCable.RespondsTo(one, 0.997 * found.Ua.Value), $"{one.Feeds[0].Source} at {found}");
        }
    }

    [Fact]
    public void A_threshold_is_the_same_alone_in_a_batch_and_on_any_number_of_cores()
    {
        ThresholdCase[] cases = [.. Golden.Where(row => row.Case.Feeds[0].EndMs < 1).Select(row => row.Case)];
        var together = Thresholds.Find(cases, new WorkMonitor { Cores = 1 });
        Assert.Equal(together, Thresholds.Find([.. cases.Reverse()], new WorkMonitor { Cores = 3 }).Reverse());
        Assert.Equal(together[..3], cases[..3].Select(Find));
    }

    [Fact]
    public void Ending_a_trial_when_the_cell_is_back_at_rest_saves_work_and_changes_no_threshold()
    {
        // An input, even one that does nothing, keeps a trial running through its whole window.
        ThresholdCase[] cases = [.. Golden.Where(row => row.Id[0] == 'M' && row.Case.Feeds[0].EndMs < 3).Select(row => row.Case)];
        WorkMonitor early = new() { Cores = 1 },
            whole = new() { Cores = 1 };
        Assert.Equal(
            Thresholds.Find([.. cases.Select(one => one with { InputAt = _ => (_, _) => { } })], whole),
            Thresholds.Find(cases, early)
        );
        Assert.InRange((double)early.CompartmentSteps / whole.CompartmentSteps, 0.1, 0.8);
    }

    [Fact]
    public void Channels_that_the_solver_has_never_seen_follow_the_plain_solver()
    {
        // Three gates, a reversal that partly follows calcium, and a channel that needs both voltage and calcium.
        Gate opens = new(1, v => (Gate.Sigmoid((v + 42) / 3), 2)),
            closes = new(1, v => (Gate.Sigmoid(-(v + 71) / 8), 60)),
            slow = new(2, v => (Gate.Sigmoid((v + 60) / 20), 9));
        var membrane = Passive with
        {
            CapacitanceUfCm2 = 1.1,
            SettleMs = 300,
            Channels = Passive.Channels.AddRange(
                new Channel(_ => 8, -32, opens, closes, slow) { NernstShare = 0.45, CarriesCalcium = true },
                new Channel(region => region == Region.Soma ? 3 : 0, -58, slow) { CalciumGate = new(0.2, 1) }
            ),
        };
        var cell = new Cell("new", CellType.Bipolar.Reference.Shape, membrane, 0, 0);
        var (plain, tuned) = (PlainCable.AtRest(cell), new CableSolver(cell.Shape, membrane, 0.025));
        tuned.Restore(0, cell.Rest);
        double[] field = [.. cell.Shape.Compartments.Select(c => -1.5 * c.Centre.ZUm)];
        tuned.SetField(0, field);
        for (int step = 0; step < 800; step++)
        {
            plain.Step(0.025, field);
            tuned.Step();
            Assert.Equal(plain.VoltageMv[^1], tuned.VoltageMv(0, cell.Shape.Count - 1), 0.03);
        }

        Assert.InRange(plain.CalciumMicromolar[^1], 5, 1000);
        Assert.Equal(1, tuned.CalciumMicromolar(cell.Shape.Count - 1)[0] / plain.CalciumMicromolar[^1], 0.002);
    }

    [Fact]
    public void The_portable_table_lookup_gives_the_gates_exact_step_and_the_same_bits_as_the_wide_one()
    {
        var gate = FohlmeisterMiller1997.Midget.Channels[0].Gates[0];
        var table = RateTable.Of(gate, 0.025);
        foreach (float first in new[] { -5000f, -90.13f, -30f, 12.7f, 1010f })
        {
            var millivolts = Vector.CreateSequence(first, 3.37f);
            var before = Vector.CreateSequence(0.1f, 0.05f);
            var node = default(Node);
            RateTable.Locate(millivolts, out node.RowOffsets, out node.RowFraction);
            var after = RateTable.AdvanceInFours(ref table.First, ref node, before);
            Assert.Equal(RateTable.Advance(ref table.First, ref node, before), after);
            for (int lane = 0; lane < CableSolver.Lanes; lane++)
            {
                var (steady, tauMs) = gate.At(millivolts[lane]);
                Assert.Equal(steady + (before[lane] - steady) * Math.Exp(-0.025 / tauMs), after[lane], 1e-4);
            }
        }
    }

    [Fact]
    public void Stepping_allocates_nothing()
    {
        var cell = CellType.Bipolar.Reference;
        long Allocated(int steps)
        {
            var trials = new Queue<Trial>([new Trial(Row("B06").Case.ToDrive(), 0.5, steps)]);
            long before = GC.GetAllocatedBytesForCurrentThread();
            TrialRunner.Run(cell, 0.025, () => trials.TryDequeue(out var next) ? next : null, _ => { }, new WorkMonitor());
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Allocated(100);

        // The smallest object is 24 bytes, so one a step would add 480 kB.
        Assert.InRange(Allocated(20_100) - Allocated(100), -20_000, 20_000);
    }

    [Fact]
    public void A_pulse_cut_into_samples_has_the_threshold_of_the_whole_pulse()
    {
        var whole = Row("M18").Case;
        var sampled = Pulse.FromSegments(Enumerable.Repeat(new PulseSegment(-1, 400.0 / 57), 57));
        Assert.Equal(
            Row("M18").ThresholdUa,
            Find(whole with { Feeds = [whole.Feeds[0] with { Current = new Waveform(sampled) }] }).Ua!.Value,
            0.005
        );
    }

    [Fact]
    public void What_has_no_threshold_is_named_and_has_no_number()
    {
        var alpha = CellType.Alpha.Reference;
        var leaky = alpha.Membrane with { Channels = alpha.Membrane.Channels.SetItem(4, new(_ => 0.5, -62)) };
        Assert.Equal(
            new Threshold(ThresholdOutcome.FiresAtRest),
            Find(Row("A01").Case with { Cell = new Cell("leaky", alpha.Shape, leaky, alpha.Probe, 3) })
        );
        Assert.Equal(
            new Threshold(ThresholdOutcome.FiresAtRest),
            Find(Row("A01").Case with { InputAt = _ => (lane, _) => lane.Solver.Inject(lane.Index, alpha.Probe, 500) })
        );
        Assert.Equal(new Threshold(ThresholdOutcome.NoThresholdInRange), Find(Row("M18").Case with { CeilingUa = 2.2 }));
        Assert.Equal(ThresholdOutcome.Found, Find(Row("M18").Case with { CeilingUa = 2.22 }).Outcome);
    }

    [Theory]
    [InlineData(0, 0, 4.9, 0, true)]
    [InlineData(1502, 0.4, 40, 0, true)]
    [InlineData(1502, 0.6, 40, 0, false)]
    [InlineData(1502, 49, 40, 100, true)]
    [InlineData(1502, 51, 40, 100, false)]
    [InlineData(1502, 0, 40.6, 100, false)]
    public void An_electrode_is_inside_the_cell_only_if_it_touches_a_compartment(
        double x,
        double y,
        double z,
        double diameterUm,
        bool inside
    ) =>
        Assert.Equal(
            inside,
            CellType.Midget.Reference.Shape.TouchedBy(new CurrentSource(new Position(x, y, z), diameterUm, 1000)) is not null
        );

    [Fact]
    public void A_window_of_response_between_two_doublings_is_not_missed()
    {
        var narrow = new Preparation(
            CellType.Bipolar.Reference,
            new CurrentSource(new Position(0, 0, -20), 260, 1000),
            PulseShape.AnodicFirst
        ).Case(1);
        double found = Find(narrow).Ua!.Value;
        Assert.Equal(
            [false, false, true, false],
            new[] { 25.6, 0.997 * found, 1.002 * found, 51.2 }.Select(ua => PlainCable.RespondsTo(narrow, ua))
        );
    }

    [Fact]
    public void A_threshold_below_the_first_rung_is_still_found()
    {
        // The field is proportional to the resistivity.
        var usual = Row("M13").Case;
        var strong = usual with
        {
            Feeds = [usual.Feeds[0] with { Source = usual.Feeds[0].Source with { ResistivityOhmCm = 79_000 } }],
        };
        Assert.Equal(Row("M13").ThresholdUa / 10, Find(strong).Ua!.Value, 1e-4);
    }

    [Fact]
    public void A_search_reports_its_progress_and_stops_when_cancelled()
    {
        using var stop = new CancellationTokenSource();
        var reports = new List<(int, int)>();
        var monitor = new WorkMonitor(
            (done, expected) =>
            {
                reports.Add((done, expected));
                stop.Cancel();
            },
            stop.Token
        );
        Assert.ThrowsAny<OperationCanceledException>(() =>
            Thresholds.Find([.. Enumerable.Repeat(Row("M04").Case, 1000)], monitor)
        );
        Assert.Equal((1, 1000), reports[0]);
        Assert.InRange(reports.Count, 1, CableSolver.Lanes * monitor.Cores);
    }
}
