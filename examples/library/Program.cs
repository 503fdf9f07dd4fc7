using LabProgram;
using RetinaHil.Controller;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Stimuli;

// A bench with a driver of our own. For a real device, IsSimulated is false here and in the driver.
var driver = new OwnStimulator(PrintingStimulator.DataSheet, clock => new PrintingStimulator(clock)) { IsSimulated = true };
var bench = LabBench.Parse(
    """
    stimulator: {device: own}
    array: {type: argus-i}
    """,
    new OwnDevices { Stimulator = driver }
);

static ProtocolFile TrainOf(string amplitude)
{
    var stimulus = new { Electrode = "A1", Amplitude = amplitude, Phase = "450 us", Frequency = "50 Hz", Pulses = 25 };
    return ProtocolFile.Build(new { Name = "One train", Steps = new[] { new { Stimulus = stimulus } } });
}

// A check fires nothing.
foreach (var broken in bench.Check(TrainOf("400 uA")).Violations)
{
    Console.WriteLine($"400 uA breaks {broken.Rule}: {broken.Value:G3} against {broken.Limit:G3} {broken.Unit}");
}

// Ctrl-C must stop the run, and not end the program while the device plays.
using var stop = new CancellationTokenSource();
Console.CancelKeyPress += (_, key) =>
{
    key.Cancel = true;
    stop.Cancel();
};
var run = await bench.RunAsync(TrainOf("50 uA"), cancel: stop.Token);
Console.WriteLine($"{run.Verdict}, with {run.NotMeasured} quantities not measured. Simulated: {run.IsSimulated}. {run.Message}");
Console.WriteLine($"Report: {run.ReportPath}");

// A model cell's threshold: 100 µs of cathodic current, from a disk over the axon.
var threshold = new CellStimulation
{
    Cell = CellType.Midget,
    Electrode = new CurrentSource { Centre = new(1500, 0, 140), DiameterUm = 125, ResistivityOhmCm = 7900 },
    Pulse = Pulse.FromSegments([new PulseSegment(-1, 100)]),
}.FindThreshold(stop.Token);
Console.WriteLine($"Threshold of a midget ganglion cell: {threshold.AmplitudeUa:F2} uA");

return run.Verdict == Verdict.Pass ? 0 : 1;
