using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class ResponseCommand()
    : StudyCommand("response", "Show one cell's traces after one pulse, with its spikes or its vesicles")
{
    private readonly PreparationFlags setting = new(CellType.Bipolar);
    private readonly Flag amplitude = new("amplitude", "CURRENT", "Of the pulse [default: 4 uA]"),
        phase = new("phase", "TIME", "Its width [default: 4 ms]"),
        runs = new("runs", "N", "Runs of the stochastic synapse, beside its mean [default: 20]"),
        seed = new("seed", "N", "Seeds them [default: 1]");

    protected override IEnumerable<Flag> Flags =>
        [setting.Cell, .. setting.Shape.All, amplitude, phase, .. setting.Electrode, runs, seed];

    protected override void Run(Request request)
    {
        var preparation = setting.Read(request);
        double amplitudeUa = PreparationFlags.Amplitude(request[amplitude]) ?? 4,
            phaseMs = PreparationFlags.Phase(request[phase]) ?? 4;
        if (preparation.Cell.Synapse is null && (request[runs] ?? request[seed]) is { } unused)
        {
            throw unused.Error($"the {preparation.Cell.Name} has no synapse, so nothing about it is random");
        }

        int count = request[runs]?.Count(2, 10_000) ?? 20,
            seeded = request[seed]?.Count(0, int.MaxValue) ?? 1;
        request.Show(request.Compute(monitor => ResponseStudy.Run(preparation, amplitudeUa, phaseMs, count, seeded, monitor)));
    }
}
