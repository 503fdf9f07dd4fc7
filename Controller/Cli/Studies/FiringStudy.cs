using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class FiringStudy()
    : Study("firing", "Firing rate against current injected into a ganglion cell's soma (the thesis, Fig. 12)")
{
    private const double DurationMs = 1000;

    /// <summary>The thesis's Table 7: the superfast and slow classes' 10, 20 and 40 pA, scaled to the midget's soma.</summary>
    private static readonly double[] UsualPa = [2.4739, 4.4189, 4.9478, 8.8378, 9.8956, 17.6756];

    private readonly PreparationFlags setting = new(CellType.Midget);
    private readonly Flag currents = new(
        "currents",
        "LIST",
        "Such as 5pA,10pA [default: six of the thesis's, from 2.5 to 17.7 pA]"
    );

    protected override IEnumerable<Flag> Flags => [setting.Cell, setting.Swc, currents];

    protected override void Run(Request request)
    {
        var cell = setting.ReadCell(request);
        if (cell.Synapse is not null)
        {
            throw request[setting.Cell]!.Error("a bipolar cell does not fire; see 'predict clamp'");
        }

        double[] picoamps = request
            .List(currents)
            ?.Select(node => 1e6 * node.Within(Dimension.Current, -0.01, 0.01, "-10 nA to 10 nA"))
            .ToArray()
            ?? UsualPa;
        var results = picoamps
            .Zip(
                request.Compute(monitor =>
                    TrialRunner.RunAll(
                        cell,
                        Cell.UsualStepMs,
                        [.. picoamps.Select(pa => Pipette.Inject(cell, pa, DurationMs))],
                        monitor
                    )
                ),
                (pa, r) => (Pa: pa, Trace: r, Hz: Pipette.FiringRateHz(r))
            )
            .ToArray();
        var strongest = results.MaxBy(r => r.Pa);
        new Findings(
            "Firing rate against injected current",
            [
                $"{cell.Name}, with a steady current into its soma for 1 s. Spikes are counted far along the axon, and the "
                    + "rate is that between the first and the last.",
            ],
            [
                ResultTable.Of(
                    "rates",
                    results,
                    ("current_pa", r => r.Pa),
                    ("spikes", r => r.Trace.SpikesMs.Count),
                    ("rate_hz", r => r.Hz)
                ),
            ],
            () =>
                [
                    CellCharts.Curves("Firing rate.", "current (pA)", "rate (Hz)", [new("", results.Select(r => (r.Pa, r.Hz)))]),
                    CellCharts.Curves(
                        $"The soma at {Wording.Number(strongest.Pa)} pA.",
                        "time (ms)",
                        "mV",
                        [CellCharts.Trace("", strongest.Trace.Between(strongest.Trace.SomaMv, 0, 250), strongest.Trace.StepMs)]
                    ),
                ]
        ).Show(request);
    }
}
