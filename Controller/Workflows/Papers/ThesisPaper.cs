using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Controller.Reports.Light;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Morphologies;
using RetinaHil.Models.Cells.Populations;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;
using Generate = MathNet.Numerics.Generate;

namespace RetinaHil.Controller.Workflows.Papers;

internal static class ThesisPaper
{
    /// <summary>The number of cells, which is also the number of axons (section 3.3.3).</summary>
    public const int Members = 250;

    private const double OffsetUm = 100,
        FarUm = 1500;

    private const string SamplingCause =
        "It rests on the few cells and axons nearest to the disks, and so on their random places.";

    private static readonly double[] TablePhasesMs = [0.1, 2, 50];

    private static readonly (double DiskUm, string Site, double[] Ua)[] Table8 =
    [
        (125, "axon", [4.21, 0.49, 0.16]),
        (125, "soma", [2.37, 0.49, 0.14]),
        (500, "axon", [26.7, 1.73, 0.33]),
        (500, "soma", [13.29, 1.77, 0.31]),
    ];

    private static Cell Midget => CellType.Midget.Reference;

    public static IEnumerable<string> Caveats(Choices choices) =>
        choices.Population == Members
            ? []
            :
            [
                $"The population has {choices.Population} cells and as many axons, not the thesis's {Members}, "
                    + "so its claims are no test of the thesis.",
            ];

    public static IEnumerable<Figure> Redraw(Choices choices, WorkMonitor monitor)
    {
        // The slowest computation runs first and as one batch, so that its progress is nearly the total progress.
        var population = Population.Scatter(choices.Population, choices.Population, choices.Seed);
        var found = Thresholds.Find(
            [
                .. Scheme.All.SelectMany(scheme => population.Cases(scheme, Population.UsualOffsetUm)),
                .. population.Cases(Scheme.All[0], OffsetUm),
            ],
            monitor
        );
        var results = Recruitment.Of(population, [.. Scheme.All, Scheme.All[0]], found);
        return [Disks(monitor), Sites(monitor), OneCathode(results[0], results[^1], choices), Schemes(results[..^1])];
    }

    private static Preparation Over(double xUm, double yUm, double diskUm, double offsetUm = OffsetUm) =>
        new(
            Midget,
            new CurrentSource(
                new Position(xUm, yUm, Midget.Shape[Midget.Probe].Centre.ZUm + offsetUm),
                diskUm,
                CellType.Midget.ResistivityOhmCm
            ),
            PulseShape.Cathodic
        );

    private static Figure Disks(WorkMonitor monitor)
    {
        double[] phasesMs = [.. TablePhasesMs.Union([0.2, 0.5, 1, 5, 10, 20]).Order()];
        Threshold[] Find(double[] widthsMs, double offsetUm) =>
            Thresholds.Find(
                [
                    .. Table8.SelectMany(row =>
                        widthsMs.Select(Over(row.Site == "axon" ? FarUm : 0, 0, row.DiskUm, offsetUm).Case)
                    ),
                ],
                monitor
            );
        var found = Find(phasesMs, OffsetUm);
        double[] higher =
        [
            .. Find(TablePhasesMs, OffsetUm + Population.FibreLayerUm)
                .Zip(Table8.SelectMany(row => row.Ua), (t, ua) => t.Ua / ua ?? double.NaN),
        ];
        string cause =
            "Not known. NEURON gives our values for our cell, and the thesis gives no time step, starting state, spike criterion "
            + "or compartment size. If its offset counts from the top of a fibre layer above the axon, "
            + $"ours are {higher.Min():F2} to {higher.Max():F2} of its values.";
        var rows = Table8
            .Zip(found.Chunk(phasesMs.Length), (row, own) => (row.DiskUm, row.Site, Printed: row.Ua, Ours: own))
            .ToArray();
        Chart Draw(double diskUm) =>
            CellCharts.Curves(
                $"A {diskUm} µm disk.",
                "pulse width (ms)",
                "threshold (µA)",
                rows.Where(row => row.DiskUm == diskUm)
                    .SelectMany(
                        (row, i) =>
                            new Series[]
                            {
                                new(row.Site, phasesMs.Zip(row.Ours, (ms, t) => (ms, t.Ua))) { Hue = i },
                                new(
                                    $"{row.Site}, thesis",
                                    TablePhasesMs.Zip(row.Printed, (ms, ua) => (ms, (double?)ua)),
                                    Joined: false
                                )
                                {
                                    Hue = i,
                                    Published = true,
                                },
                            }
                    ),
                logX: true,
                logY: true,
                height: 320
            );
        return new(
            "Table 8 and Fig. 15: one cell under a disk",
            $"Cathodic pulses from {OffsetUm} µm above the axon, over the soma or {FarUm} µm along.",
            [
                .. from row in rows
                from cell in TablePhasesMs.Zip(row.Printed, (ms, ua) => (Ms: ms, Ua: ua))
                select new Claim(
                    "Table 8",
                    $"Threshold over the {row.Site}: {row.DiskUm} µm disk, {cell.Ms} ms",
                    Tolerance.Approximate.Of(cell.Ua),
                    row.Ours[Array.IndexOf(phasesMs, cell.Ms)].Ua,
                    "µA"
                )
                {
                    Cause = cause,
                },
            ],
            [Draw(125), Draw(500)]
        );
    }

    private static Figure Sites(WorkMonitor monitor)
    {
        double[] axis = Generate.LinearSpaced(10, -45, 45);
        var found = Thresholds.FindWithSites([.. from y in axis from x in axis select Over(x, y, 0).Case(0.1)], monitor);
        int narrow = found.Count(t => t.Site is { } site && Midget.Shape[site].Region == Region.NarrowSegment);
        return new(
            "Fig. 18: the site of initiation",
            $"A cathodic point source of 0.1 ms, {OffsetUm} µm above the axon, at 100 places around the soma.",
            [
                new("Fig. 18", "Places where the spike begins in the narrow segment", Expectation.Exactly(100), narrow, "places")
                {
                    Origin = Origin.Worded,
                },
            ],
            [RetinaMaps.Thresholds(Midget.Shape, axis, axis, found), RetinaMaps.Sites(Midget.Shape, axis, axis, found)]
        );
    }

    private static Figure OneCathode(Recruitment usual, Recruitment near, Choices choices) =>
        new(
            "Figs. 19 to 21 and 25 to 27: recruitment by one cathode",
            $"{choices.Population} cells and as many axons (seed {choices.Seed}), under a 200 µm disk 200 µm above the fibre layer, "
                + "with one 0.4 ms pulse. The dynamic range runs from the first cell to the first axon. The phosphene is the "
                + "smallest circle around the somas that are active in the middle of that range.",
            [
                new("3.3.3.1", "Dynamic range of one cathode", Tolerance.Approximate.Of(1), usual.DynamicRangeUa, "µA")
                {
                    Cause = SamplingCause,
                },
                new(
                    "Figs. 26, 27",
                    "Current at which one cathode fires its first axon",
                    Expectation.Between(5, 6),
                    usual.FirstAxonUa,
                    "µA"
                )
                {
                    Cause = "Our thresholds are lower, by about as much as in Table 8.",
                },
                new(
                    "3.4.3.1",
                    "Distance of one cathode's phosphene from its centre",
                    Expectation.Below(150),
                    OffCentre(usual),
                    "µm"
                )
                {
                    Note = "Ours is taken within the dynamic range. Past the first axon it moves further, as the plot shows.",
                    Cause = SamplingCause,
                },
                new(
                    "Fig. 21",
                    "Dynamic range of one cathode from 100 µm, where axons come first",
                    Expectation.Below(0),
                    near.DynamicRangeUa,
                    "µA"
                )
                {
                    Origin = Origin.Worded,
                    Cause = SamplingCause,
                },
            ],
            [
                .. PopulationResults.Charts(usual),
                .. PopulationResults.Growth(usual),
                .. PopulationResults.Charts(near).Select(chart => chart with { Caption = $"From 100 µm. {chart.Caption}" }),
            ]
        );

    private static Figure Schemes(Recruitment[] results)
    {
        Recruitment Of(int scheme) => results[scheme - 1];
        Claim Wider(string where, int scheme) =>
            Claim.Greater(
                where,
                $"Dynamic range: scheme {scheme} over one cathode",
                Of(1).DynamicRangeUa > 0 ? Of(scheme).DynamicRangeUa / Of(1).DynamicRangeUa : null
            ) with
            {
                Cause = SamplingCause,
            };
        Claim Count(string where, string text, int published, Func<Recruitment, bool> counts) =>
            new(where, text, Expectation.Exactly(published), results.Count(counts), "schemes")
            {
                Origin = Origin.Worded,
                Cause = SamplingCause,
            };
        double? FromOneCathode(Recruitment r) =>
            (r.Phosphene, Of(1).Phosphene) is ({ } own, { } single)
                ? double.Hypot(own.XUm - single.XUm, own.YUm - single.YUm)
                : null;
        return new(
            "Table 6 and Figs. 28 to 40: the 18 schemes",
            "Pairs are 400 µm apart, or 566 µm on a diagonal, and our y is the thesis's z. The schemes that the thesis shows "
                + "in detail are drawn. A cathodic phosphene holds few cells, so its figures depend on the seed.",
            [
                Wider("3.3.3.2", 2),
                new(
                    "3.4.3.2",
                    "Distance of one anode's phosphene from its centre",
                    Expectation.Between(300, 500),
                    OffCentre(Of(2)),
                    "µm"
                )
                {
                    Cause = SamplingCause,
                },
                Wider("3.3.3.3", 3),
                new(
                    "3.3.3.4",
                    "Dynamic range of scheme 6, where axons come first",
                    Expectation.Below(0),
                    Of(6).DynamicRangeUa,
                    "µA"
                )
                {
                    Origin = Origin.Worded,
                    Note = "Where ours is near zero, another seed can change its sign.",
                    Cause = SamplingCause,
                },
                Wider("3.3.3.5", 7),
                Wider("3.3.3.6", 10),
                new(
                    "3.3.3.6",
                    "Scheme 10's phosphene along y, towards the anode",
                    Expectation.Above(0),
                    Of(10).Phosphene?.YUm,
                    "µm"
                )
                {
                    Origin = Origin.Worded,
                    Cause =
                        "The thesis contradicts itself: its results put this phosphene at the anode, and its discussion "
                        + "(3.4.3.6) at the cathode, where ours is.",
                },
                Count("Fig. 38", "Schemes in which axons come first", 1, r => r.DynamicRangeUa < 0),
                Count("3.4.3.7", "Pairs of cathodes whose phosphene is centred within one cathode's", 4, r =>
                    r.Scheme.Poles is [{ Sign: < 0 }, { Sign: < 0 }] && FromOneCathode(r) < Of(1).Phosphene?.RadiusUm
                ),
                Count("3.4.3.7", "Pairs that make a virtual electrode", 0, r => r.IsVirtualElectrode == true) with
                {
                    Note = "We count a pair as one if every active soma lies in the gap between its disks.",
                },
            ],
            [
                PopulationResults.DynamicRanges(results),
                CellCharts.Curves(
                    "How far each scheme's phosphene is from that of one cathode.",
                    "scheme",
                    "µm",
                    [
                        new("centre to centre", results.Select(r => ((double)r.Scheme.Number, FromOneCathode(r))), Joined: false),
                        new(
                            "centre to its edge",
                            results.Select(r => ((double)r.Scheme.Number, FromOneCathode(r) - Of(1).Phosphene?.RadiusUm)),
                            Joined: false
                        ),
                    ],
                    wide: true
                ),
                .. ((int[])[2, 3, 6, 7, 10]).Select(Of).SelectMany(PopulationResults.Charts),
            ]
        )
        {
            Table = PopulationResults.Summary(results),
        };
    }

    private static double? OffCentre(Recruitment result) =>
        result.Phosphene is { } circle ? double.Hypot(circle.XUm, circle.YUm) : null;
}
